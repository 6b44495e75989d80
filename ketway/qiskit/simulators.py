"""What a simulator's target and noise model ask to be left as it is written.

A simulator runs a wide gate in one step, and attaches noise to gates by their names or labels.
"""

from __future__ import annotations

from typing import Any

from qiskit.circuit import ControlledGate, Gate, library
from qiskit.transpiler import Target

from ketway.ir.formats.qiskit.gates import STANDARD, table_gate

_PULSES = frozenset({"sx", "x", "id"})
_FRAME_CHANGES = frozenset({"rz", "p", "u1"})
_SUFFICIENT = {1: {"u", "u3"}, 2: {"cx", "cz", "ecr"}}
"""By width, gates of which one is enough to compile to."""


class Noise:
    """The names that a backend's noise model, if it has one, attaches errors to."""

    def __init__(self, backend: Any, target: Target) -> None:
        model = getattr(getattr(backend, "options", None), "noise_model", None)
        self.names = frozenset(getattr(model, "noise_instructions", ()))
        self.kept: set[str] = set()
        """Gates that stay as written, since rewriting could trade noisy ones for perfect ones."""
        self.shunned: set[str] = set()
        """Perfect gates that are not compiled to, since noisy ones can do their job."""
        for width, sufficient in _SUFFICIENT.items() if self.names else ():
            gates = {name for name in target.operation_names if _width(name) == width}
            noisy, perfect = gates & self.names, gates - self.names - {"id"}
            is_like_hardware = noisy <= _PULSES and perfect <= _FRAME_CHANGES
            if noisy and perfect and not is_like_hardware and _is_two_way(target, gates):
                self.kept |= gates
                self.shunned |= perfect if noisy & sufficient else set()


def _width(name: str) -> int | None:
    return STANDARD[name].num_qubits if isinstance(STANDARD.get(name), Gate) else None


def _is_two_way(target: Target, gates: set[str]) -> bool:
    """The router cannot turn round a gate that it must not rewrite."""
    return all(on is None or on[::-1] in target[name] for name in gates for on in target[name])


def is_targets_own(op: Any, name: str, target: Target) -> bool:
    """Whether the target has it. A user's gate means its definition, whatever its name."""
    if name not in target:
        return False
    own = target.operation_from_name(name)
    kind = own if isinstance(own, type) else own.base_class
    is_library = op.base_class.__module__.startswith(library.__name__)
    return is_library or (name not in STANDARD and op.base_class is kind)


def is_one_step(op: Any, target: Target, *, is_routed: bool) -> bool:
    """Whether the target runs, on any qubits, an instruction that would become many gates."""
    name = closed_name(op)
    if not is_targets_own(op, name, target) or None not in target[name]:
        return False
    if isinstance(op, library.UCGate):  # Aer knows neither of Qiskit's two shortcuts.
        return not (is_routed or op.up_to_diagonal) and len(op.params) == 2 ** (op.num_qubits - 1)
    if not isinstance(op, Gate):
        return isinstance(op, library.Initialize)
    if op.num_qubits > 2:
        return not is_routed
    return not (name in STANDARD or table_gate(op))


def closed_name(op: Any) -> str:
    """Its name if every control were on |1>."""
    return str(
        op.name.removesuffix(f"_o{op.ctrl_state}") if isinstance(op, ControlledGate) else op.name
    )
