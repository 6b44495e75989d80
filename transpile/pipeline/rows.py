"""Blocks of operations to and from rows, the columns that the passes read.

The passes know only gates. A symbolic angle travels as a number in `symbols`. Any other operation
travels as a fence, which keeps its order among fences and holds up only gates on its own qubits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ketway._native.kernels import ROWS
from ketway.ir.classical import Angle, Binary, Expr, depends_on_run_time
from ketway.ir.gate_run import QUBITS_BY_CODE, Columns, GateRun, starts
from ketway.ir.gates import GATES, Gate
from ketway.ir.operations import (
    Block,
    Measure,
    Note,
    Operation,
    SymbolicGate,
    blocks_of,
    gate_operands,
    qubits_of,
    relabel,
    walk,
)
from ketway.transpile.target.gate_set import GateSet

_SYMBOL, _PIN, _READ, _FENCE = (ROWS[name][0] for name in ("symbol", "pin", "read", "fence"))
_KNOWN = frozenset(ROWS) - {"ecr", "zz", "ms"}
"""The kernels write those, but do not read them."""

_WIRES, _ANGLES = np.zeros((2, 256), np.uint8)
for _code, _wires, _angles in ROWS.values():
    _WIRES[_code], _ANGLES[_code] = _wires, _angles


@dataclass(frozen=True, slots=True)
class Fence:
    operations: Block
    qubits: tuple[int, ...]

    @property
    def measures(self) -> bool:
        return any(isinstance(op, Measure) for op in self.operations)


@dataclass
class Encoding:
    """A block as rows, with what the rows' tags stand for."""

    width: int
    symbols: list[Expr] = field(default_factory=list)
    fences: list[Fence] = field(default_factory=list)
    opening: list[Operation] = field(default_factory=list)
    closing: list[Operation] = field(default_factory=list)
    """The notes that go before all the rows, and after them."""
    _pieces: list[GateRun] = field(default_factory=list)

    @staticmethod
    def of(block: Block, width: int, keeps_notes: bool = False) -> Encoding:
        """Unless it `keeps_notes` in place, a note that follows a gate waits for the next fence."""
        encoding = Encoding(width)
        notes: list[Note] = []
        annotations: list[Note] = []
        for op in block:
            if isinstance(op, Note) and op.kind == "annotation":
                annotations.append(op)
                continue
            if isinstance(op, GateRun):
                encoding._pieces.append(op.lower(_KNOWN))
            elif isinstance(op, SymbolicGate):
                encoding._add_gate(op.gate, op.qubits, op.angles)
            elif isinstance(op, Note) and not keeps_notes:
                (notes if encoding._pieces else encoding.opening).append(op)
            else:
                qubits = tuple(sorted(qubits_of([op])))
                coupled = len(qubits) == 2 and bool(gate_operands(op) or holds_pair_gates(op))
                texts = (replace(note, qubits=(), labels=()) for note in notes if note.text)
                encoding._add_fence(Fence((*texts, *annotations, op), qubits), coupled)
                notes.clear()
            annotations.clear()
        encoding.closing += notes
        return encoding

    def rows(self) -> Columns:
        return GateRun.join(self._pieces).columns

    @property
    def readouts(self) -> list[int]:
        """The tags of the fences that measure."""
        return [tag for tag, fence in enumerate(self.fences) if fence.measures]

    def real_fences(self) -> list[bool]:
        return [not all(isinstance(op, Note) for op in fence.operations) for fence in self.fences]

    def _add_rows(self, codes: list[int], wires: list[int], angles: list[float]) -> None:
        columns = np.array(codes, np.uint8), np.array(wires, np.int32), np.array(angles, np.float64)
        self._pieces.append(GateRun(*columns))

    def _add_fence(self, fence: Fence, coupled: bool = False) -> None:
        codes = [_READ if fence.measures else _PIN] * len(fence.qubits) + [_FENCE]
        self._add_rows(codes, [*fence.qubits, len(self.fences), coupled], [])
        self.fences.append(fence)

    def _add_gate(self, gate: Gate, qubits: tuple[int, ...], angles: Sequence[Angle]) -> None:
        """Decomposes until every symbolic angle is that of a rotation about Z or ZZ."""
        numbers = [angle for angle in angles if isinstance(angle, int | float)]
        if len(numbers) == len(angles):
            self._pieces.append(GateRun.of([(gate.name, qubits, numbers)]).lower(_KNOWN))
        elif gate.name in ("rz", "p", "rzz"):
            assert isinstance(angles[0], Expr)
            self._add_symbol(qubits, angles[0])
        elif gate.name == "gpi" and isinstance(half := angles[0], Binary) and half == half.left / 2:
            self._add_gate(GATES["x"], qubits, [])  # As `GateSet.rotation` wrote it.
            self._add_symbol(qubits, half.left)
        elif gate.name == "u":
            theta, phi, lam = angles
            steps = [("rz", [lam]), ("sx", []), ("rz", [theta]), ("sxdg", []), ("rz", [phi])]
            for name, values in steps:
                self._add_gate(GATES[name], qubits, values)
        elif gate.decomposition:
            for step in gate.decomposition(*angles):
                wires = tuple(qubits[wire] for wire in step.wires)
                self._add_gate(GATES[step.name], wires, step.angles)

    def _add_symbol(self, qubits: tuple[int, ...], angle: Expr) -> None:
        """Empty fences hold an angle that can change while the program runs in its place."""
        guards = [Fence((), qubits)] if depends_on_run_time(angle) else []
        for guard in guards:
            self._add_fence(guard)
        self._add_rows([_SYMBOL], [*(*qubits, -1)[:2], len(self.symbols)], [1.0])
        self.symbols.append(angle)
        for guard in guards:
            self._add_fence(guard)

    def decode(
        self, rows: Columns, gates: GateSet, finish: Callable[[Operation], Operation]
    ) -> Iterator[Operation]:
        """The operations of compiled rows. Each of a fence's is moved, then given to `finish`."""
        codes, wires, angles = rows
        if not self.symbols and not self.fences:
            yield GateRun(codes, wires, angles)
            return
        wire_at, angle_at = starts(_WIRES[codes]), starts(_ANGLES[codes])
        places, pins, done = [0] * self.width, [], 0
        for row in [*np.flatnonzero(codes >= _SYMBOL).tolist(), len(codes)]:
            if done < row:
                yield GateRun(
                    codes[done:row],
                    wires[wire_at[done] : wire_at[row]],
                    angles[angle_at[done] : angle_at[row]],
                )
            if (done := row + 1) > len(codes):
                return
            operands = wires[wire_at[row] : wire_at[done]].tolist()
            if codes[row] == _SYMBOL:
                yield self._symbolic_gate(operands, angles[angle_at[row]], gates)
            elif codes[row] != _FENCE:
                pins.append(operands[0])
            else:
                fence = self.fences[operands[0]]
                for qubit in reversed(fence.qubits):
                    places[qubit] = pins.pop()
                yield from (finish(relabel(op, places)) for op in fence.operations)

    def _symbolic_gate(self, operands: list[int], sign: float, gates: GateSet) -> SymbolicGate:
        first, second, tag = operands
        angle = self.symbols[tag] if sign > 0 else -self.symbols[tag]
        return gates.rotation(first, second, angle)


def holds_pair_gates(op: Operation) -> bool:
    """Whether a block inside the operation has a gate on more than one qubit."""
    return any(
        (isinstance(inner, GateRun) and bool((QUBITS_BY_CODE[inner.codes] > 1).any()))
        or len(gate_operands(inner)) > 1
        for block in blocks_of(op)
        for inner in walk(block)
    )
