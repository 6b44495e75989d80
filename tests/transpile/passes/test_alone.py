"""Each built-in pass as a function from a circuit to a circuit."""

import random

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import ketway
from ketway import Device, passes
from support.compiled import (
    action,
    assert_legal,
    circuit_of,
    distance,
    random_circuit,
    with_random_errors,
)

BUILT_IN = [getattr(passes, n) for n in passes.__all__ if hasattr(getattr(passes, n), "using")]
GRID = with_random_errors(random.Random(0), Device.load("grid:3x2"))
SOURCE = random_circuit(random.Random(1), 4, 30, "any")


def pairs(circuit):
    return [op.qubits for op in circuit.operations() if len(op.qubits) == 2]


def assert_does_what_the_source_does(circuit):
    layout = (circuit.layout.initial, circuit.layout.final) if circuit.layout else [range(4)] * 2
    expected = action(SOURCE.body, 4, range(4), range(4))
    assert distance(expected, action(circuit.body, circuit.num_qubits, *layout)) < 1e-9


def test_every_pass_of_a_preset_is_public_and_documented():
    used = {each.name for effort in range(4) for each in passes.preset(effort).passes}

    assert used <= {each.name for each in BUILT_IN}
    assert all(getattr(passes, each.name) is each and each.__doc__ for each in BUILT_IN)


@pytest.mark.parametrize("each", BUILT_IN, ids=repr)
def test_a_pass_alone_keeps_the_unitary(each):
    assert Operator(each(SOURCE).to_qiskit()).equiv(SOURCE.to_qiskit())
    assert_does_what_the_source_does(each(SOURCE, GRID))


@pytest.mark.parametrize("each", BUILT_IN, ids=repr)
def test_passes_follow_one_another_on_a_routed_circuit(each):
    result = each(passes.sabre_route(SOURCE, GRID), GRID)

    assert all(GRID.graph.has_edge(*pair) for pair in pairs(result))
    assert_legal(passes.translate(result, GRID), GRID)
    assert_does_what_the_source_does(passes.translate(result, GRID))


@pytest.mark.parametrize(
    ("each", "steps", "expected"),
    [
        (passes.cancel, [("cz", (0, 1)), ("cz", (1, 2)), ("cz", (0, 1))], 1),
        (passes.drop_small_rotations, [("rzz", (0, 1), [1e-6]), ("rzz", (1, 2), [0.1])], 1),
        (passes.resynthesize_two_qubit_blocks, [("cx", (0, 1)), ("cx", (1, 0))] * 3, 0),
        (passes.decompose_toffolis, [("ccx", (0, 1, 2)), ("z", (2,)), ("ccx", (0, 1, 2))], 6),
        (passes.synthesize_pauli_network, [("cx", (0, 1)), ("cx", (1, 2))] * 4, 0),
        (passes.resynthesize_windows, [("cx", (0, 1)), ("cx", (1, 2))] * 4, 0),
    ],
)
def test_a_pass_alone_saves_what_it_is_for(each, steps, expected):
    assert len(pairs(each(circuit_of(3, steps)))) == expected


def test_a_pass_takes_a_qiskit_circuit_and_the_options_of_compile():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)

    assert pairs(passes.propagate_zeros(circuit)) == [(0, 1)]
    assert pairs(passes.propagate_zeros(circuit, assume_zero=True)) == []
    assert ketway.run(passes.translate(circuit, "line:2"), shots=1).counts == {"00": 1}
