import re
from pathlib import Path

import ketway

PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_example_runs():
    names = {}

    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)

    assert '"base_profile"' in names["text"]


def test_every_public_name_is_described():
    assert [name for name in ketway.__all__ if not re.search(rf"`{name}\b", PAGE)] == []
