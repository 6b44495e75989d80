"""Puts a device's spare qubits, which are in |0>, to work on gates with many controls.

A Toffoli folds two controls into one spare qubit, and a second one frees it after the gate. The
passes make each such pair in 6 CX, so k controls cost about 6k however little else is free. This
is the clean-ancilla ladder of Maslov (2016, arXiv:1508.03273).
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cache

from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Gate
from ketway.ir.operations import Block, Call, Conjugation, Operation, Subroutine, map_blocks, walk
from ketway.transpile.passes.define import Form, Rule, Settings, built_in


@built_in(Rule.TRUSTED, Form.STRUCTURED)
def use_spare_qubits(circuit: Circuit, settings: Settings) -> Circuit:
    """Folds the controls of gates with many into the device's spare qubits, which widens it."""
    if not settings.device or circuit.physical:
        return circuit
    folder = _Folder()
    with suppress(RecursionError):
        count = min(len(settings.device.live) - circuit.num_qubits, folder.wanted(circuit.body))
        if count > 0:
            width = circuit.num_qubits + count
            body = folder.block(circuit.body, range(circuit.num_qubits, width))
            return replace(circuit, num_qubits=width, body=body, qubit_registers=())
    return circuit


class _Folder:
    """Remembers each subroutine, since one may be called very often."""

    def __init__(self) -> None:
        self._wanted_by = cache(lambda subroutine: self.wanted(subroutine.body))
        self._widened = cache(self._widen)

    def wanted(self, block: Block) -> int:
        calls = (op for op in walk(block) if isinstance(op, Call))
        return max((_folds(call) + self._wanted_inside(call) for call in calls), default=0)

    def _wanted_inside(self, call: Call) -> int:
        """A subroutine that may be raised to its power as a matrix is left as it is."""
        opens = isinstance(call.target, Subroutine) and call.target.body and abs(call.power) == 1
        return self._wanted_by(call.target) if opens else 0

    def block(self, block: Block, ancillas: range) -> Block:
        return tuple(self._operation(op, ancillas) for op in block)

    def _widen(self, subroutine: Subroutine, count: int) -> Subroutine:
        width = subroutine.num_qubits + count
        return replace(
            subroutine,
            num_qubits=width,
            body=self.block(subroutine.body or (), range(subroutine.num_qubits, width)),
        )

    def _operation(self, op: Operation, ancillas: range) -> Operation:
        if not isinstance(op, Call):
            return map_blocks(op, lambda block: self.block(block, ancillas))
        folds = min(_folds(op), len(ancillas))
        if inner := ancillas[folds : folds + self._wanted_inside(op)]:
            op = replace(
                op, target=self._widened(op.target, len(inner)), qubits=(*op.qubits, *inner)
            )
        return _folded(op, ancillas[:folds]) if folds else op


def _folds(call: Call) -> int:
    """How many controls to fold: a plain one-qubit gate keeps two, and anything else one."""
    keeps = 2 if isinstance(call.target, Gate) and call.target.num_qubits == 1 else 1
    return max(0, len(call.controls) - keeps) if len(call.controls) > 2 else 0


def _folded(call: Call, ancillas: range) -> Conjugation:
    states = zip(call.controls, call.control_states, strict=False)
    steps: list[tuple[str, tuple[int, ...], tuple[()]]] = [
        ("x", (q,), ()) for q, state in states if not state
    ]
    controls = list(call.controls)
    for ancilla in ancillas:
        steps.append(("ccx", (controls[0], controls[1], ancilla), ()))
        controls[:2] = [ancilla]
    inner = replace(call, controls=tuple(controls), control_states=(True,) * len(controls))
    return Conjugation((GateRun.of(steps),), (inner,), place=call.place)
