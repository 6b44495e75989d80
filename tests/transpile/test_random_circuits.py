"""Seeded random circuits on random connected graphs, against Qiskit's Operator."""

import random

import pytest

import ketway
from support.compiled import FAMILIES, assert_legal, error_of, random_circuit, random_device

GATE_SETS = [
    (entangler, *others)
    for entangler in ("cz", "cx", "ecr", "rzz")
    for others in (("rz", "sx", "x"), ("rz", "sx"), ("rx", "ry", "rz"), ("rx", "ry"), ("u",))
]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(20))
def test_every_effort_keeps_the_unitary_and_none_is_worse_than_the_one_before(family, seed):
    rng = random.Random(f"{family}{seed}")
    width = rng.randint(2, 5)
    source = random_circuit(rng, width, rng.randint(5, 30), family)
    device = random_device(rng, width + rng.randint(0, 1), GATE_SETS[seed])
    counts = []
    for effort in range(4 if seed % 10 == 0 else 3):
        result = ketway.compile(source, device, effort=effort, seed=seed)
        assert_legal(result.circuit, device)
        assert error_of(source, result) < 1e-9
        counts.append(result.two_qubit_gates)
    assert counts == sorted(counts, reverse=True)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(10))
def test_all_to_all_devices(family, seed):
    rng = random.Random(f"full{family}{seed}")
    source = random_circuit(rng, rng.randint(3, 6), rng.randint(10, 40), family)
    device = ketway.Device("full", source.num_qubits, frozenset(GATE_SETS[2 * seed]))
    result = ketway.compile(source, device, seed=seed)
    assert_legal(result.circuit, device)
    assert error_of(source, result) < 1e-9


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(5))
def test_without_a_device_qubits_stay_where_they_are(family, seed):
    rng = random.Random(f"none{family}{seed}")
    source = random_circuit(rng, rng.randint(1, 5), 30, family)
    result = ketway.compile(source, seed=seed)
    assert result.initial_layout == result.final_layout == tuple(range(source.num_qubits))
    assert {name for run in result.circuit.body for name in run.counts()} <= {"u", "cx"}
    assert error_of(source, result) < 1e-9
