"""The programs of tests/cases, each of a kind that other tools get wrong."""

import json
from pathlib import Path

import pytest

import ketway
from support.distributions import assert_drawn_from

CASES = Path(__file__).parents[4] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.mark.filterwarnings("ignore::ketway.KetwayWarning")
@pytest.mark.parametrize("name", [name for name in EXPECTED if "probabilities" in EXPECTED[name]])
def test_valid_case_gives_its_distribution_before_and_after_compiling(name):
    circuit = ketway.load(CASES / f"{name}.qasm")
    compiled = ketway.compile(circuit, ketway.Device.load("line:9"), effort=1).circuit

    for each in (circuit, ketway.loads(compiled.to_qasm3())):
        counts = ketway.run(each, shots=2000, seed=1).counts
        assert_drawn_from(counts, EXPECTED[name]["probabilities"])


@pytest.mark.parametrize("name", [name for name in EXPECTED if "error_line" in EXPECTED[name]])
def test_invalid_case_is_refused_at_its_line(name):
    with pytest.raises(ketway.KetwayError) as caught:
        ketway.load(CASES / f"{name}.qasm")

    assert caught.value.place.line == EXPECTED[name]["error_line"]
