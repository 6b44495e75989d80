import inspect

import pytest

import ketway
from ketway import builder as qb


def refused(function, message, *arguments):
    """Building must fail with this message, at the line marked 'here' or else the first."""
    with pytest.raises(ketway.KetwayError) as caught:
        qb.build(function, *arguments)
    lines, first = inspect.getsourcelines(function)
    marked = next((i for i, line in enumerate(lines) if "# here" in line), 0)
    assert message in caught.value.message
    assert (caught.value.place.file, caught.value.place.line) == (
        function.__code__.co_filename,
        first + marked,
    )
