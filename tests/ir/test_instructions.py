"""`Circuit.operations` and `Circuit.with_operations`."""

from dataclasses import replace
from pathlib import Path

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import SXdgGate
from qiskit.quantum_info import Operator

import ketway
from ketway.passes import Instruction

CASES = [
    p for p in sorted(Path(__file__).parents[1].glob("cases/*.qasm")) if "error_" not in p.name
]
PROGRAM = ketway.loads("""
    input float t; qubit[3] q; bit c;
    id q[0]; rz(t) q[1]; negctrl @ inv @ sx q[2], q[0]; c = measure q[0];
    if (c) { id q[1]; h q[2]; } barrier q;
""")


@pytest.mark.filterwarnings("ignore::ketway.KetwayWarning")
@pytest.mark.parametrize("file", CASES, ids=lambda path: path.stem)
def test_a_circuit_is_its_operations(file):
    circuit = ketway.load(file)

    assert circuit.with_operations(circuit.operations()) == circuit


def test_operations_are_named_as_in_openqasm():
    listed = [(op.name, op.qubits) for op in PROGRAM.operations()]

    assert listed == [
        ("id", (0,)), ("rz", (1,)), ("negctrl @ inv @ sx", (2, 0)), ("measure", (0,)),
        ("if", (1, 2)), ("barrier", (0, 1, 2)),
    ]  # fmt: skip


def test_blocks_qubits_and_symbolic_angles_can_be_changed():
    _, turn, call, measure, branch, _ = PROGRAM.operations()
    (_, hadamard), otherwise = branch.blocks

    changed = PROGRAM.with_operations(
        [
            replace(turn, angles=(turn.angles[0] * 2,)),
            replace(measure, qubits=(2,)),
            replace(branch, blocks=([hadamard], otherwise)),
            Instruction("reset", (1,)),
        ]
    )

    expected = "qubit[3] q; bit c; rz(1) q[1]; c = measure q[2]; if (c) h q[2]; reset q[1];"
    assert changed.bind({"t": 0.5}).body == ketway.loads(expected).body
    moved = PROGRAM.with_operations([replace(call, qubits=(0, 1))]).bind({"t": 0})
    reference = QuantumCircuit(3)
    reference.append(SXdgGate().control(ctrl_state=0, annotated=True), [0, 1])
    assert Operator(moved.to_qiskit()) == Operator(reference)


@pytest.mark.parametrize(
    ("operation", "kind", "message"),
    [
        (Instruction("cnot", (0, 1)), ValueError, "there is no gate 'cnot'"),
        (Instruction("cx", (0,)), ValueError, "'cx' takes 2 qubits and 0 angles, not 1 and 0"),
        (Instruction("cx", (1, 1)), ValueError, "not all different"),
        (Instruction("x", (3,)), ValueError, "'x' is on qubit 3, but the circuit has 3 qubits"),
        (Instruction("x", (-1,)), ValueError, "'x' is on qubit -1"),
        (Instruction("rz", (0,), (float("nan"),)), ValueError, "must be a finite number"),
        (("x", (0,)), TypeError, "expected an Instruction, not tuple"),
        (
            ketway.loads("qubit q; bit d = measure q;").operations()[0],
            ValueError,
            "no variable 'd'",
        ),
        (replace(PROGRAM.operations()[4], blocks=()), ValueError, "'if' takes 2 blocks, not 0"),
    ],
)
def test_an_operation_that_does_not_fit_is_refused(operation, kind, message):
    with pytest.raises(kind, match=message):
        PROGRAM.with_operations([operation])
