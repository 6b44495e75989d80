"""Random programs on every way of simulating, against their exact distributions."""

import pytest

import ketway
from support.distributions import assert_drawn_from
from support.dynamic import BRANCHES, EVERYTHING, exact_distribution, random_program


@pytest.mark.parametrize("seed", range(10))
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
