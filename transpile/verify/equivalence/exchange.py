"""Hands gates to Qiskit, whose tableaux, simulator and circuits the methods borrow."""

from __future__ import annotations

from qiskit import QuantumCircuit

from ketway.ir.gate_run import GateRun

_SHARED = frozenset({"rz", "sx", "x", "h", "s", "cz", "swap"})


def to_qiskit(gates: GateRun, width: int) -> QuantumCircuit:
    """Without the global phase."""
    circuit = QuantumCircuit(width)
    for gate, qubits, angles in gates.lower(_SHARED):
        if qubits:
            getattr(circuit, gate.name)(*angles, *qubits)
    return circuit
