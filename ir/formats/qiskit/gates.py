"""Which gates the table and Qiskit share. Operands and angles are in the same order in both."""

from __future__ import annotations

from typing import Any

from qiskit.circuit import ControlledGate
from qiskit.circuit.library import get_standard_gate_name_mapping

from ketway.ir.gates import GATES, Gate

STANDARD: dict[str, Any] = get_standard_gate_name_mapping()
"""Qiskit's standard instructions by name, with a free parameter for each angle."""

_RENAMED = {"c3sqrtx": "c3sx", "rc3x": "rcccx", "prx": "r", "gphase": "global_phase"}
SHARED: dict[str, Any] = {
    name: STANDARD[theirs] for name in GATES if (theirs := _RENAMED.get(name, name)) in STANDARD
}
"""Qiskit's gate for each of the table's that it has, by the table's name."""

_BY_CLASS = {operation.base_class: GATES[name] for name, operation in SHARED.items()}


def table_gate(operation: Any) -> Gate | None:
    """The table's gate that an operation is. Its class decides, since any gate can bear a name."""
    gate = _BY_CLASS.get(getattr(operation, "base_class", None))
    is_open = isinstance(operation, ControlledGate) and (
        operation.ctrl_state != 2**operation.num_ctrl_qubits - 1
    )
    return None if is_open else gate


def code_of(operation: Any) -> Any:
    """What a `CircuitInstruction` holds for a standard gate, in place of a Python object."""
    return operation._standard_gate
