"""Takes a Qiskit circuit where one is given, and otherwise leaves Qiskit unloaded."""

from __future__ import annotations

import sys
from os import PathLike
from typing import TYPE_CHECKING

from ketway.ir.circuit import Circuit

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def from_qiskit(circuit: QuantumCircuit) -> Circuit:
    """A Qiskit circuit as ketway's, with its global phase. Qubit i stays qubit i.

    Each `Parameter` becomes an input of the same name. A transpiled circuit keeps its layout.

    Raises:
        KetwayError: At an instruction that has no definition, or that computes with durations.
    """
    if not is_qiskit(circuit):
        raise TypeError(f"expected a Qiskit QuantumCircuit, not {type(circuit).__name__}")
    from ketway.ir.formats.qiskit.read import read_qiskit

    return read_qiskit(circuit)


def is_qiskit(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("qiskit"), "QuantumCircuit", ()))


def as_circuit(circuit: Circuit | QuantumCircuit) -> Circuit:
    """What a public function was given as a circuit, or a `TypeError` that says how to get one."""
    if isinstance(circuit, Circuit):
        return circuit
    if is_qiskit(circuit):
        return from_qiskit(circuit)
    kind = type(circuit).__name__
    raise TypeError(f"expected a Circuit or a Qiskit QuantumCircuit, not {kind}{_way_out(circuit)}")


def _way_out(value: object) -> str:
    if isinstance(value, str | bytes | PathLike):
        return ": read a file with ketway.load, or a text with ketway.loads"
    if isinstance(value, list | tuple):
        return ": pass one at a time"
    if hasattr(value, "circuit"):
        return f": pass its .circuit{'()' if callable(value.circuit) else ''}"
    return ": ketway.builder.build gives a function's circuit" if callable(value) else ""
