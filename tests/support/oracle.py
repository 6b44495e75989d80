"""Qiskit's own gates and operators, as the answer that ketway's code did not produce."""

from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator

from ketway.ir.gate_run import GateRun

_CLASSES = {
    name: gate.base_class for name, gate in library.get_standard_gate_name_mapping().items()
} | {
    "gphase": library.GlobalPhaseGate,
    "rc3x": library.RC3XGate,
    "c3x": library.C3XGate,
    "c3sqrtx": library.C3SXGate,
    "c4x": library.C4XGate,
}


def qiskit_circuit(runs, num_qubits):
    """One run, or a block of nothing but runs, made of Qiskit's gates of the same names."""
    circuit = QuantumCircuit(num_qubits)
    for run in [runs] if isinstance(runs, GateRun) else runs:
        for gate, qubits, angles in run:
            circuit.append(_CLASSES[gate.name](*angles), qubits)
    return circuit


def unitary(runs, num_qubits):
    """The matrix with qubit 0 leftmost, as in ketway's gate table."""
    return Operator(qiskit_circuit(runs, num_qubits)).reverse_qargs().data
