"""Right compilations are proved, and proving them changes nothing."""

import json
import math
import random
from pathlib import Path

import pytest

import ketway
from support.campaign import fault_in, random_case
from support.compiled import circuit_of, error_of, random_circuit, random_steps
from support.dynamic import EVERYTHING, random_program

CASES = Path(__file__).parents[2] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
HARD_CASES = [
    *(431, 532, 654),  # One unknown angle comes twice, around a gate that joins a product.
    *(11329, 14118),  # A state is just over 1e-12 from a basis state.
]


@pytest.mark.filterwarnings("ignore::ketway.KetwayWarning")
@pytest.mark.parametrize("name", [name for name in EXPECTED if "probabilities" in EXPECTED[name]])
def test_valid_case_is_proved_and_comes_out_the_same(name):
    circuit = ketway.load(CASES / f"{name}.qasm")
    for device in None, ketway.Device.load("heavy-hex"):
        result = ketway.compile(circuit, device, effort=1, verify=True)
        plain = ketway.compile(circuit, device, effort=1)

        assert result.proof.error_bound < result.approximation_error + 1e-8
        assert (result.circuit, plain.proof) == (plain.circuit, None)


@pytest.mark.parametrize("seed", [*range(100), *HARD_CASES])
def test_short_round_of_the_campaign(seed):
    assert fault_in(random_case(seed)) is None


@pytest.mark.parametrize("seed", range(12))
def test_loops_switches_jumps_and_computed_angles_are_proved(seed):
    program, device = random_program(seed, EVERYTHING), ketway.Device.load("line:4")

    assert ketway.compile(program, device, effort=seed % 2, verify=True).proof.error_bound < 1e-8


def test_the_bound_covers_what_approximations_do():
    steps = [("rzz", (0, 1), [3e-5]), ("cx", (1, 2)), ("rxx", (1, 2), [2e-5]), ("cx", (1, 2))]
    source = circuit_of(3, steps)

    result = ketway.compile(source, ketway.Device.load("line:3"), verify=True)

    assert 1e-5 < error_of(source, result) <= result.proof.error_bound < 2.51e-5


def test_rounding_does_not_grow_as_one_spare_qubit_is_moved_into_again_and_again():
    source = circuit_of(5, random_steps(random.Random(1), 5, 1500, "clifford+t"))

    result = ketway.compile(source, ketway.Device.load("grid:3x2"), effort=0, verify=True)

    assert result.proof.error_bound < 1e-9


@pytest.mark.parametrize("tolerance", [0, 1e-9])
def test_angles_of_every_size_down_to_rounding_are_proved(tolerance):
    steps = []
    for top in range(50):
        steps += [
            ("h", [top]),
            *(("cp", (top, q), [math.pi / 2 ** (q - top)]) for q in range(top + 1, 50)),
        ]

    result = ketway.compile(circuit_of(50, steps), effort=1, tolerance=tolerance, verify=True)

    assert result.proof.error_bound < result.approximation_error + 1e-6


@pytest.mark.parametrize("device", ["line:9", "full"])
def test_a_circuit_that_is_compiled_in_parts_is_proved(device):
    source = random_circuit(random.Random(3), 8, 45_000, "blocks")

    result = ketway.compile(source, ketway.Device.load(device), effort=0, verify=True)

    assert result.proof.error_bound < 1e-7
