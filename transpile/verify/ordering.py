"""Decides whether two blocks differ only in the order of operations that cannot interact."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator

from ketway.ir.classical import depends_on_run_time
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

_Timelines = dict[Hashable, list[Operation]]


def is_reordering(first: Block, second: Block) -> bool:
    return _timelines(first) == _timelines(second)


def _timelines(block: Block) -> _Timelines:
    """What happens to each qubit and each bit, between the operations that nothing may pass."""
    timelines: _Timelines = defaultdict(list)
    for op in block:
        if _keeps_to_its_operands(op):
            for operand, event in _events(op):
                timelines[len(timelines[None]), operand].append(event)
        else:
            timelines[None].append(op)
    return {key: events for key, events in timelines.items() if events}


def _keeps_to_its_operands(op: Operation) -> bool:
    if isinstance(op, SymbolicGate | Opaque):
        return not writes(op) and not any(map(depends_on_run_time, op.angles))
    return isinstance(op, GateRun | Measure | Reset | Barrier | Delay | Note)


def _events(op: Operation) -> Iterator[tuple[Hashable, Operation]]:
    if isinstance(op, Measure):
        for qubit, bit in zip(op.qubits, op.bits, strict=True):
            yield from ((key, Measure((qubit,), (bit,))) for key in (qubit, bit) if key is not None)
    elif not isinstance(op, Note):
        yield from ((qubit, op) for qubit in qubits_of([op]))
