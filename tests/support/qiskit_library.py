"""A wide sample of Qiskit's library. Each is built on demand, and none is wider than 7 qubits."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, PowerModifier
from qiskit.circuit import library as lib
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    Pauli,
    SparseObservable,
    SparsePauliOp,
    random_clifford,
    random_statevector,
    random_unitary,
)
from qiskit.synthesis import LieTrotter, MatrixExponential, SuzukiTrotter

HAMILTONIAN = SparsePauliOp(["XXIY", "IZZI", "YIXZ", "IIII", "ZIIZ", "IIXI"], [1, 2, -1, 0.5, 1, 3])
PROJECTORS = SparseObservable.from_list([("+1X", 0.4), ("r-l", 0.7), ("Z0Y", -0.3)])


def holding(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return circuit


def _phased():
    circuit = QuantumCircuit(2, global_phase=0.7)
    circuit.h(0)
    circuit.crx(0.4, 0, 1)
    circuit.t(1)
    return circuit.to_gate()


def _unitary(width):
    return lib.UnitaryGate(random_unitary(2**width, seed=width))


def _evolution(operator=HAMILTONIAN, **options):
    return lib.PauliEvolutionGate(operator, 0.3, **options)


def _bound(circuit):
    return circuit.assign_parameters(np.linspace(-2, 3, circuit.num_parameters))


def _oracle():
    return holding(lib.PhaseOracleGate("(a | b) & ~c & (b ^ d)"))


SAMPLE = {
    "qft": lambda: lib.QFTGate(5),
    "qft inverse": lambda: lib.QFTGate(4).inverse(),
    "quantum volume": lambda: lib.quantum_volume(5, seed=1),
    "random": lambda: random_circuit(5, 8, max_operands=4, seed=2),
    "efficient su2": lambda: _bound(lib.efficient_su2(5, entanglement="circular")),
    "real amplitudes": lambda: _bound(lib.real_amplitudes(5, entanglement="full")),
    "excitation preserving": lambda: _bound(lib.excitation_preserving(4, mode="fsim", reps=1)),
    "zz feature map": lambda: _bound(lib.zz_feature_map(5)),
    "pauli feature map": lambda: _bound(lib.pauli_feature_map(4, paulis=["Z", "XY", "YZX"])),
    "qaoa": lambda: _bound(lib.qaoa_ansatz(SparsePauliOp(["ZZII", "IZIZ", "ZIZI", "IIZZ"]), 2)),
    "iqp": lambda: lib.random_iqp(5, seed=3),
    "graph state": lambda: lib.GraphStateGate(1 - np.eye(5, dtype=int)),
    "grover": lambda: lib.grover_operator(_oracle()),
    "bit flip oracle": lambda: lib.BitFlipOracleGate("a & b | ~c"),
    "phase estimation": lambda: lib.phase_estimation(3, holding(_phased())),
    "half adder": lambda: lib.HalfAdderGate(3),
    "full adder": lambda: lib.FullAdderGate(2),
    "modular adder": lambda: lib.ModularAdderGate(3),
    "multiplier": lambda: lib.MultiplierGate(2, 2),
    "comparator": lambda: lib.IntegerComparatorGate(4, 5),
    "linear rotations": lambda: lib.LinearPauliRotationsGate(3, 0.4, 0.2),
    "polynomial rotations": lambda: lib.PolynomialPauliRotationsGate(3, [0.1, 0.2, 0.3]),
    "quadratic form": lambda: lib.QuadraticFormGate(3, [[1, 2], [0, 1]], [1, 0], 1),
    "reciprocal": lambda: lib.ExactReciprocalGate(3, 0.1),
    "and": lambda: lib.AndGate(4, [1, -1, 0, 1]),
    "or": lambda: lib.OrGate(4),
    "inner product": lambda: lib.InnerProductGate(3),
    "permutation": lambda: lib.PermutationGate([2, 4, 3, 0, 1]),
    "linear function": lambda: lib.LinearFunction(np.tril(np.ones((5, 5), bool))),
    "clifford": lambda: random_clifford(5, seed=4),
    "diagonal": lambda: lib.DiagonalGate(np.exp(1j * np.arange(16) ** 2)),
    "multiplexer": lambda: lib.UCGate([random_unitary(2, seed=n).data for n in range(4)]),
    "multiplexed ry": lambda: lib.UCRYGate([0.1, 0.5, 0.2, 2, 1, 0.3, 3, -1]),
    "isometry": lambda: lib.Isometry(random_unitary(8, seed=5).data[:, :2], 0, 0),
    "state preparation": lambda: lib.StatePreparation(random_statevector(16, seed=6)),
    "state from a label": lambda: lib.StatePreparation("+l1").inverse(),
    "uniform superposition": lambda: lib.UniformSuperpositionGate(11, 4),
    "pauli": lambda: lib.PauliGate("XYZI"),
    "rv": lambda: lib.RVGate(0.1, 0.7, -1),
    "hamiltonian": lambda: lib.HamiltonianGate(HAMILTONIAN.to_matrix()[:4, :4].real, 0.4),
    **{f"unitary on {n}": lambda n=n: _unitary(n) for n in (1, 2, 3, 4)},
    "controlled unitary": lambda: _unitary(2).control(2, ctrl_state=1, annotated=False),
    "mcx": lambda: lib.MCXGate(5, ctrl_state=0b10110),
    "c3x": lambda: lib.C3XGate(),
    "mcphase": lambda: lib.MCPhaseGate(0.7, 4),
    "mcry": lambda: lib.RYGate(0.7).control(4, ctrl_state=3, annotated=False),
    "mcmt x": lambda: lib.MCMTGate(lib.XGate(), 3, 3, ctrl_state=6),
    "mcmt ry": lambda: lib.MCMTGate(lib.RYGate(0.4), 3, 2),
    "open cu": lambda: lib.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
    "controlled cu": lambda: lib.CUGate(0.1, 0.2, 0.3, 0.4).control(2, annotated=False),
    "controlled open ccx": lambda: lib.CCXGate(ctrl_state=1).control(1, ctrl_state=0),
    "controlled rzz": lambda: lib.RZZGate(0.3).control(2, annotated=False),
    "controlled definition": lambda: _phased().control(2, ctrl_state=2, annotated=False),
    "annotated": lambda: AnnotatedOperation(
        _phased(),
        [InverseModifier(), ControlModifier(2, 1), PowerModifier(3), ControlModifier(1, 0)],
    ),
    "annotated root": lambda: AnnotatedOperation(_phased(), [PowerModifier(2), PowerModifier(0.3)]),
    "annotated clifford": lambda: AnnotatedOperation(lib.SXGate(), ControlModifier(3)),
    "pauli rotation": lambda: lib.PauliProductRotationGate(Pauli("XYZ"), 0.4),
    "lie trotter": lambda: _evolution(synthesis=LieTrotter(reps=2)),
    "suzuki trotter": lambda: _evolution(synthesis=SuzukiTrotter(4, preserve_order=False)),
    "trotter with barriers": lambda: _evolution(synthesis=LieTrotter(insert_barriers=True)),
    "exact evolution": lambda: _evolution(PROJECTORS, synthesis=MatrixExponential()),
    "projector evolution": lambda: _evolution(PROJECTORS),
    "controlled evolution": lambda: _evolution().control(2, ctrl_state=1),
}


def sample(name):
    """The circuit, and the same with each evolution as its product formula, for `Operator`."""
    made = SAMPLE[name]()
    circuit = made if isinstance(made, QuantumCircuit) else holding(made)
    return circuit, circuit.decompose("PauliEvolution")
