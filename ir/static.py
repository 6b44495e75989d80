"""Tells a static program, which is gates and then measurements, from a dynamic one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ketway.ir.classical import Bit, Cast, Const, Expr, Variable, bits_of
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Assign,
    Barrier,
    Block,
    Box,
    Delay,
    Measure,
    Note,
    Operation,
    Reset,
    map_blocks,
    qubits_of,
)

_Source = int | None | Assign
"""A measured qubit, nowhere (the bit is 0), or an assignment that does more than copy."""


def without_boxes(block: Block) -> Block:
    """The block with the body of each `box` in its place."""

    def opened(op: Operation) -> Block:
        return without_boxes(op.body) if isinstance(op, Box) else (map_blocks(op, without_boxes),)

    return tuple(inner for op in block for inner in opened(op))


def without_first_resets(block: Block) -> Block:
    """Drops each reset of a qubit that nothing has touched, for a run that starts from |0>."""
    last = max((i for i, op in enumerate(block) if isinstance(op, Reset)), default=-1)
    return (*_needed(block[: last + 1]), *block[last + 1 :])


def _needed(block: Block) -> Iterator[Operation]:
    touched: set[int] = set()
    for op in block:
        if not isinstance(op, Reset):
            touched |= set() if isinstance(op, Barrier | Delay | Note) else qubits_of([op])
            yield op
        elif qubits := tuple(qubit for qubit in op.qubits if qubit in touched):
            yield replace(op, qubits=qubits)


def first_dynamic(block: Block) -> Operation | None:
    """The first operation that keeps all the measurements from moving to the end, if any does.

    Where a gate follows a measurement on its qubit, that is the measurement.
    """
    measured: dict[int, Measure] = {}
    for op in block:
        match op:
            case Measure():
                for qubit in op.qubits:
                    if qubit in measured:
                        return op
                    measured[qubit] = op
            case GateRun():
                if measured and (reused := qubits_of([op]) & measured.keys()):
                    return measured[min(reused)]
            case Barrier() | Delay() | Note():
                pass
            case _:
                return op
    return None


def bit_sources(body: Block) -> dict[Bit, _Source]:
    """Where the last value of each bit that a static program writes comes from."""
    sources: dict[Bit, _Source] = {}
    for op in body:
        if isinstance(op, Measure):
            sources |= {bit: q for q, bit in zip(op.qubits, op.bits, strict=True) if bit}
        elif isinstance(op, Assign):
            targets = bits_of(op.target) if isinstance(op.target, Variable) else [op.target]
            sources |= {bit: _copied(op, op.value, i, sources) for i, bit in enumerate(targets)}
    return sources


def _copied(op: Assign, value: Expr, index: int, sources: dict[Bit, _Source]) -> _Source:
    """The source of one bit of `value`."""
    if value.type.kind == "float":
        return op
    match value:
        case Const():
            return op if int(value.value) >> index & 1 else None
        case Bit():
            return sources.get(value)
        case Variable():
            return sources.get(Bit(value, index))
        case Cast(operand) if operand.type.bits == value.type.bits:
            return _copied(op, operand, index, sources)
    return op
