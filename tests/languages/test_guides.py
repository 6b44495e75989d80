import re
from pathlib import Path

import pytest

import ketway
from ketway import qml, quapl
from support.distributions import assert_drawn_from

BELL = {"00": 0.5, "11": 0.5}


def page(name):
    return (Path(__file__).parents[2] / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


@pytest.mark.parametrize(
    ("name", "language", "index", "chances"),
    [
        ("qml", "qml", 0, {"0": 0.5, "1": 0.5}),
        ("qml", "qml", 1, {"0": 0.5, "1": 0.5}),
        ("quapl", "apl", 0, BELL),
    ],
)
def test_program_is_recognised_and_runs(name, language, index, chances):
    circuit = ketway.loads(blocks(name, language)[index])
    assert_drawn_from(ketway.run(circuit, seed=1).counts, chances)


def test_python_example_runs():
    names = {}
    exec(blocks("quapl", "python")[0], names)
    assert names["counts"].keys() == BELL.keys()
    assert abs(names["after"][3 * names["bits"][0], 0]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "module"), [("qml", qml), ("quapl", quapl), ("quapl", quapl.gates)]
)
def test_every_public_name_is_described(name, module):
    assert [word for word in module.__all__ if not re.search(rf"\b{word}\b", page(name))] == []
