"""Random programs on QIR's consumers, against their exact distributions."""

import pytest

from support.distributions import assert_drawn_from
from support.dynamic import BRANCHES, EVERYTHING, exact_distribution, random_program
from support.qir import profile_of, qdk_counts, qirrunner_counts

SHOTS = 400


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("features", [(), BRANCHES, EVERYTHING], ids=["static", "branches", "all"])
def test_qirrunner_and_qdk_give_the_exact_distribution(features, seed):
    circuit = random_program(seed, features)
    version = 1 + seed % 2
    for_qirrunner = circuit.to_qir(version=version, consumer=["portable", "quantinuum"][seed // 2])
    for_qdk = circuit.to_qir(version=version, consumer=["qdk", "portable"][seed // 2])

    expected = exact_distribution(circuit)

    assert profile_of(for_qdk) == ("adaptive_profile" if features else "base_profile")
    assert_drawn_from(qirrunner_counts(for_qirrunner, SHOTS), expected)
    assert_drawn_from(qdk_counts(for_qdk, SHOTS), expected)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("features", [(), (*BRANCHES, "switch", "assign")], ids=["static", "all"])
@pytest.mark.parametrize("consumer", ["portable", "quantinuum"])
def test_quantinuum_accepts_programs_without_loops(consumer, features, seed):
    checker = pytest.importorskip("quantinuum_qircheck")
    text = random_program(seed, features).to_qir(version=1 + seed % 2, consumer=consumer)

    checker.qircheck(text)

    with pytest.raises(ValueError, match="Call"):
        checker.qircheck(text.replace("__mz__", "__m__"))


@pytest.mark.parametrize("seed", [4, 7, 11, 15, 18])
def test_quantinuums_compiler_takes_bits_that_are_measured_or_read_in_branches(seed):
    qir_qis = pytest.importorskip("qir_qis")
    bitcode = qir_qis.qir_ll_to_bc(random_program(seed, EVERYTHING).to_qir(consumer="quantinuum"))

    qir_qis.validate_qir(bitcode)

    assert qir_qis.qir_to_qis(bitcode, target="native").startswith(b"BC")
