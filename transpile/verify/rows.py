"""Blocks of operations as rows for the checker. native/common/row_codes.h has the format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ketway._native.kernels import ROWS
from ketway.ir.classical import Angle, Binary, Expr, Unary, depends_on_run_time
from ketway.ir.gate_run import Columns, GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import Block, Measure, Note, Operation, SymbolicGate

OMITTED, SYMBOL, PIN, READ, FENCE = (
    ROWS[name][0] for name in ("omitted", "symbol", "pin", "read", "fence")
)
_READABLE = frozenset({"rz", "x", "sx", "h", "cz", "rzz", "swap"})


def fences_of(block: Block) -> list[Operation]:
    return [op for op in block if not isinstance(op, GateRun | SymbolicGate | Note)]


def joined(pieces: Sequence[Columns]) -> Columns:
    return GateRun.join([GateRun(*piece) for piece in pieces]).columns


@dataclass
class Flattener:
    """Gives angles that are sure to be equal the same number, in all the blocks that it reads."""

    keeps_toffolis: bool = False
    symbols: list[tuple[int, float]] = field(default_factory=list)
    """The number and the sign of each symbol so far."""
    _numbers: dict[tuple[Expr, int], int] = field(default_factory=dict)
    _pieces: list[Columns] = field(default_factory=list)
    _fences: int = 0

    def rows(self, block: Block, pins: Sequence[Sequence[int]]) -> Columns:
        """`pins` has the wires of each of the block's fences."""
        self._pieces, self._fences = [], 0
        for op in block:
            if isinstance(op, GateRun):
                self._add_run(op)
            elif isinstance(op, SymbolicGate):
                self._add_gate(op.gate.name, op.qubits, op.angles)
            elif not isinstance(op, Note):
                wires = pins[self._fences]
                self._add(
                    [READ if isinstance(op, Measure) else PIN] * len(wires) + [FENCE],
                    [*wires, self._fences, 0],
                    [],
                )
                self._fences += 1
        return joined(self._pieces)

    def _add(self, codes: list[int], wires: list[int], angles: list[float]) -> None:
        self._pieces.append(
            (np.array(codes, np.uint8), np.array(wires, np.int32), np.array(angles, np.float64))
        )

    def _add_run(self, run: GateRun) -> None:
        kept = _READABLE | {"ccx"} if self.keeps_toffolis else _READABLE
        self._pieces.append(run.lower(kept).columns)

    def _add_gate(self, name: str, qubits: Sequence[int], angles: Sequence[Angle]) -> None:
        known = [angle for angle in angles if not isinstance(angle, Expr)]
        if len(known) == len(angles):
            self._add_run(GateRun.of([(name, qubits, known)]))
        elif name in ("rz", "p", "rzz") and isinstance(angles[0], Expr):
            self._add_symbol(qubits, angles[0])
        elif name == "gpi" and isinstance(half := angles[0], Binary) and half == half.left / 2:
            self._add_gate("x", qubits, [])
            self._add_symbol(qubits, half.left)
        elif name == "u":
            self._add_gate("rz", qubits, [angles[2]])
            self._add_gate("sx", qubits, [])
            self._add_gate("rz", qubits, [angles[0]])
            self._add_gate("sxdg", qubits, [])
            self._add_gate("rz", qubits, [angles[1]])
        elif rule := GATES[name].decomposition:
            for step in rule(*angles):
                self._add_gate(step.name, [qubits[wire] for wire in step.wires], step.angles)

    def _add_symbol(self, qubits: Sequence[int], angle: Expr) -> None:
        sign = 1.0
        while isinstance(angle, Unary) and angle.operator == "-":
            angle, sign = angle.operand, -sign
        moment = self._fences if depends_on_run_time(angle) else 0
        number = self._numbers.setdefault((angle, moment), len(self._numbers))
        self.symbols.append((number, sign))
        self._add([SYMBOL], [*(*qubits, -1)[:2], number], [sign])
