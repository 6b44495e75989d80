"""Qiskit's own gates and operators, as the answer that ketway's code did not produce."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator
from scipy.linalg import expm

from ketway.ir.gate_run import GateRun


def _ms(first, second, angle):
    axes = np.kron(*(1j * library.RGate(np.pi, phi).to_matrix() for phi in (second, first)))
    return library.UnitaryGate(expm(-0.5j * angle * axes))


_CLASSES = {
    name: gate.base_class for name, gate in library.get_standard_gate_name_mapping().items()
} | {
    "gphase": library.GlobalPhaseGate,
    "rc3x": library.RC3XGate,
    "c3x": library.C3XGate,
    "c3sqrtx": library.C3SXGate,
    "c4x": library.C4XGate,
    "prx": library.RGate,
    "gpi": lambda phi: library.UnitaryGate(1j * library.RGate(np.pi, phi).to_matrix()),
    "gpi2": lambda phi: library.RGate(np.pi / 2, phi),
    "zz": library.RZZGate,
    "ms": _ms,
}


def qiskit_gate(name, angles):
    return _CLASSES[name](*angles)


def qiskit_circuit(runs, num_qubits):
    """One run, or a block of nothing but runs, made of Qiskit's gates of the same names."""
    circuit = QuantumCircuit(num_qubits)
    for run in [runs] if isinstance(runs, GateRun) else runs:
        for gate, qubits, angles in run:
            circuit.append(qiskit_gate(gate.name, angles), qubits)
    return circuit


def unitary(runs, num_qubits):
    """The matrix with qubit 0 leftmost, as in ketway's gate table."""
    return Operator(qiskit_circuit(runs, num_qubits)).reverse_qargs().data
