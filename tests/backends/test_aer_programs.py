"""Random programs on every way of simulating, against their exact distributions."""

from dataclasses import replace

import pytest

import ketway
from ketway.ir.operations import Measure
from support.distributions import assert_drawn_from
from support.dynamic import BITS, BRANCHES, EVERYTHING, exact_distribution, random_program


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("features", "clifford", "method"),
    [
        ((), False, "statevector"),
        ((), True, "stabilizer"),
        (BRANCHES, False, "statevector"),
        (BRANCHES, True, "stabilizer"),
        (("while", *EVERYTHING), False, "interpreter"),
        (("while", *EVERYTHING), True, "interpreter"),
    ],
)
def test_counts_follow_the_exact_distribution(features, clifford, method, seed):
    circuit = random_program(seed, features, clifford=clifford)

    result = ketway.run(circuit, shots=1000, seed=seed)

    assert result.method == method
    assert_drawn_from(result.counts, exact_distribution(circuit))


@pytest.mark.parametrize("seed", range(10))
def test_many_shots_of_a_clifford_circuit_follow_the_exact_distribution(seed):
    circuit = random_program(seed, clifford=True)
    circuit = replace(circuit, body=(*circuit.body, Measure((1,), (BITS[seed % 5],))))

    counts = ketway.run(circuit, shots=60_000, seed=seed).counts

    assert_drawn_from(counts, exact_distribution(circuit))
