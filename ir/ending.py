"""Finds the measurements that end a program, which are set aside while its gates are compiled."""

from __future__ import annotations

from dataclasses import dataclass

from ketway.ir.classical import Bit, depends_on_run_time
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Barrier,
    Block,
    Delay,
    Measure,
    Note,
    Opaque,
    Operation,
    Reset,
    SymbolicGate,
    qubits_of,
    writes,
)


@dataclass(frozen=True, slots=True)
class Ending:
    operations: Block
    """Measurements, barriers and notes that can come after everything else."""
    measured: tuple[int, ...]
    """The qubits whose phases cannot show: they are measured, with no barrier before that."""


def split_ending(block: Block) -> tuple[Block, Ending]:
    """The block without its ending, and the ending."""
    first = next((i for i, op in enumerate(block) if not isinstance(op, GateRun)), len(block))
    rest = list(block)
    kept: list[Operation] = []
    ending: list[Operation] = []
    busy_qubits: set[int] = set()
    busy_bits: set[Bit] = set()
    while len(rest) > first and _can_be_passed(rest[-1]):
        op = rest.pop()
        final, other = _split(op, busy_qubits, busy_bits, followed=bool(kept))
        ending += final
        kept += other
        busy_qubits |= qubits_of(other)
        busy_bits.update(b for m in other if isinstance(m, Measure) for b in m.bits if b)
    first_use = {q: op for op in ending if isinstance(op, Measure | Barrier) for q in op.qubits}
    measured = tuple(sorted(q for q, op in first_use.items() if isinstance(op, Measure)))
    return (*rest, *reversed(kept)), Ending(tuple(reversed(ending)), measured)


def _can_be_passed(op: Operation) -> bool:
    """Whether it leaves alone the bits that a measurement before it writes."""
    if isinstance(op, SymbolicGate | Opaque):
        return not writes(op) and not any(depends_on_run_time(angle) for angle in op.angles)
    return isinstance(op, GateRun | Measure | Barrier | Note | Reset | Delay)


def _split(
    op: Operation, busy_qubits: set[int], busy_bits: set[Bit], followed: bool
) -> tuple[list[Operation], list[Operation]]:
    """The part of an operation that can go last, and the part that cannot, each last first."""
    if isinstance(op, Measure):
        pairs = list(zip(op.qubits, op.bits, strict=True))
        free = [(q, bit) for q, bit in pairs if q not in busy_qubits and bit not in busy_bits]
        bits = [bit for bit in op.bits if bit]
        if 0 < len(free) < len(pairs) == len(set(op.qubits)) and len(bits) == len(set(bits)):
            held = [pair for pair in pairs if pair not in free]
            return [_measure(op, free)], [_measure(op, held)]
        final = len(free) == len(pairs)
    elif isinstance(op, Note):
        final = not followed
    else:
        final = isinstance(op, Barrier) and busy_qubits.isdisjoint(op.qubits)
    return ([op], []) if final else ([], [op])


def _measure(op: Measure, pairs: list[tuple[int, Bit | None]]) -> Measure:
    return Measure(tuple(q for q, _ in pairs), tuple(bit for _, bit in pairs), place=op.place)
