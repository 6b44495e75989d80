"""The part of a block that is drawn, with every gate a call of its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ketway.ir.gate_run import ANGLES_BY_CODE, QUBITS_BY_CODE, GateRun
from ketway.ir.operations import (
    Ancilla,
    Assign,
    Block,
    Call,
    Conjugation,
    Jump,
    Measure,
    Nested,
    Opaque,
    Operation,
    Reset,
    Subroutine,
    SymbolicGate,
    WireEvent,
    blocks_of,
    map_blocks,
)
from ketway.ir.synthesis.modifiers import inverted

_OPERANDS_EACH = 20
"""Operations wider than this, on average, use up the limit sooner."""


def size(block: Block) -> int:
    """The operations in a block. A call is one, whatever it stands for."""
    return sum(map(_size, block))


def _size(op: Operation) -> int:
    match op:
        case GateRun():
            return len(op)
        case Measure() | Reset() | Ancilla():
            return len(op.qubits)
        case WireEvent():
            return 0
        case Conjugation():
            return 2 * size(op.compute) + size(op.action)
    return 1 + sum(map(size, blocks_of(op)))


def excerpt(block: Block, limit: int) -> Block:
    """At most the first `limit` operations, with no runs, symbolic gates or conjugations."""
    return _Cutter(limit).block(block)


class _Cutter:
    def __init__(self, limit: int) -> None:
        self._left = limit
        self._operands = limit * _OPERANDS_EACH

    def block(self, block: Block) -> Block:
        kept: list[Operation] = []
        for op in block:
            if not self._left and not isinstance(op, WireEvent):
                break
            kept += self._pieces(op)
            if isinstance(op, Measure) and kept[-1] != op:
                break  # The events that follow are about qubits that were cut off.
        return tuple(kept)

    def _pieces(self, op: Operation) -> Iterator[Operation]:
        taken = 0 if isinstance(op, Conjugation | WireEvent) else 1
        if isinstance(op, GateRun | Measure | Reset | Ancilla):
            taken = min(_size(op), self._left)
        elif not isinstance(op, Nested | Assign | Jump):
            self._operands -= len(op.qubits) + (len(op.controls) if isinstance(op, Call) else 0)
            if self._operands < 0:
                self._left = 0
                return
        self._left -= taken
        match op:
            case GateRun():
                yield from (Call(*gate) for gate in _head(op, taken))
            case SymbolicGate():
                yield Call(op.gate, op.qubits, op.angles)
            case Opaque():
                yield Call(Subroutine(op.name, len(op.qubits), (), None), op.qubits, op.angles)
            case Measure():
                yield Measure(op.qubits[:taken], op.bits[:taken])
            case Reset() | Ancilla():
                yield replace(op, qubits=op.qubits[:taken])
            case Conjugation():
                yield from self.block((*op.compute, *op.action))
                yield from self.block(inverted(op.compute)) if self._left else ()
            case _:
                yield map_blocks(op, self.block)


def _head(run: GateRun, length: int) -> GateRun:
    codes = run.codes[:length]
    qubits, angles = (int(sizes[codes].sum()) for sizes in (QUBITS_BY_CODE, ANGLES_BY_CODE))
    return GateRun(codes, run.qubits[:qubits], run.angles[:angles])
