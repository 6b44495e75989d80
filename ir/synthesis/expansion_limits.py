"""How far a circuit may be expanded, and an estimate that refuses one before the work is done."""

from __future__ import annotations

from typing import NamedTuple

from ketway.ir.errors import KetwayError, located
from ketway.ir.gate_run import QUBITS_BY_CODE, GateRun
from ketway.ir.gates import Gate
from ketway.ir.operations import (
    Block,
    Call,
    Conjugation,
    Operation,
    PauliRotation,
    Subroutine,
    SymbolicGate,
    blocks_of,
)

MAX_GATES = 20_000_000
"""The gates that expansion may add to a circuit."""
MAX_CALLS = 5_000_000
"""Calls, counting those inside the definitions of the gates called."""
MAX_CONTROLS = 256
MAX_MATRIX_QUBITS = 8
"""The width of a gate that is given as a matrix, or raised to a fractional power."""
MAX_SYMBOLS = 10_000
"""Occurrences of inputs in one angle."""

_REPEATS_WORTH_A_MATRIX = range(9, 2**32)
"""Beyond these, rounding in an eigenphase would be multiplied into a visible error."""


class Size(NamedTuple):
    gates: int
    """Before controls multiply them."""
    calls: int
    controls: int
    """The most that any one gate has."""


class Sizes:
    """Measures structure without expanding it, and raises at the operation that passes a limit."""

    def __init__(self) -> None:
        self._subroutines: dict[Subroutine, Size] = {}

    def of_block(self, block: Block) -> Size:
        gates = calls = controls = 0
        for op in block:
            size = self._of(op)
            gates, calls = gates + size.gates, calls + size.calls
            controls = max(controls, size.controls)
            if size.calls and (gates > MAX_GATES or calls > MAX_CALLS or controls > MAX_CONTROLS):
                with located(None if isinstance(op, GateRun) else op.place):
                    _refuse(Size(gates, calls, controls))
        return Size(gates, calls, controls)

    def of_call(self, call: Call) -> Size:
        target = call.target
        if isinstance(target, Subroutine):
            if target not in self._subroutines:
                self._subroutines[target] = self.of_block(target.body or ())
            gates, calls, controls = self._subroutines[target]
        else:
            gates, calls = 1, 0
            controls = max(0, target.num_qubits - 1) if isinstance(target, Gate) else 0
        is_repeated = isinstance(target, Subroutine) and not is_raised_as_matrix(call)
        repeats = abs(int(call.power)) if is_repeated else 1
        return Size(gates * repeats, calls + 1, controls + len(call.controls))

    def _of(self, op: Operation) -> Size:
        match op:
            case Call():
                return self.of_call(op)
            case GateRun():
                return Size(len(op), 0, int(QUBITS_BY_CODE[op.codes].max(initial=1)) - 1)
            case SymbolicGate() | PauliRotation():
                return Size(1, 0, 1)
        inner = [self.of_block(block) for block in blocks_of(op)]
        gates = sum(size.gates for size in inner)
        return Size(
            gates + (inner[0].gates if isinstance(op, Conjugation) else 1),
            sum(size.calls for size in inner),
            max((size.controls for size in inner), default=0),
        )


def is_raised_as_matrix(call: Call) -> bool:
    """Whether the power is fractional, or repeats a small gate so often that its matrix pays."""
    if call.power != int(call.power):
        return True
    repeats, width = abs(int(call.power)), len(call.qubits)
    if call.controls and width == 1:
        return 1 < repeats < _REPEATS_WORTH_A_MATRIX.stop
    return width <= 2 and repeats in _REPEATS_WORTH_A_MATRIX


def weight(op: Operation) -> int:
    """An expanded operation's size, in gates. An object takes the memory of about ten of them."""
    if isinstance(op, GateRun):
        return len(op)
    return 10 + sum(weight(inner) for block in blocks_of(op) for inner in block)


def check_size(gates: int) -> None:
    if gates > MAX_GATES:
        raise KetwayError(
            f"this expands to more than {MAX_GATES:,} gates, which is the limit",
            hint="'ketway count' gives the size of a program without expanding it.",
        )


def _refuse(size: Size) -> None:
    check_size(size.gates)
    if size.calls > MAX_CALLS:
        raise KetwayError(f"this expands to more than {MAX_CALLS:,} calls, which is the limit")
    raise KetwayError(f"a gate here has {size.controls} controls, and the limit is {MAX_CONTROLS}")
