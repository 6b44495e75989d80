"""Checks that a program's verbatim boxes fit the device, and that they come out as they went in."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Block, Box, Operation, relabel, walk
from ketway.ir.static import without_boxes
from ketway.transpile.target.device import Device
from ketway.transpile.verify.legality import illegality


def verbatim_boxes(circuit: Circuit) -> list[Box]:
    return [op for op in walk(circuit.body) if isinstance(op, Box) and op.verbatim]


def check_fit(boxes: list[Box], layout: Sequence[int] | None, device: Device, file: str) -> None:
    """Refuses the first operation that the device cannot run."""

    def fault_in(operations: Sequence[Operation]) -> str | None:
        return illegality(Circuit(device.num_qubits, tuple(operations)), device)

    for box in boxes:
        if fault_in([placed := _placed(box, layout)]):
            steps, places = zip(*_one_by_one(without_boxes((placed,))), strict=True)
            end = bisect(range(len(steps) + 1), False, key=lambda n: bool(fault_in(steps[:n])))
            place = places[end - 1]() or box.place or SourceLocation(file)
            hint = "A verbatim part takes only the device's own gates, on qubits that are coupled."
            raise KetwayError(f"this cannot run verbatim: {fault_in(steps[:end])}", place, hint)


def check_kept(boxes: list[Box], layout: Sequence[int] | None, compiled: Circuit) -> None:
    """It holds of every pass, also one whose proof is taken on trust."""
    for box, kept in zip_longest(boxes, verbatim_boxes(compiled)) if boxes else ():
        if box and _placed(box, layout) != kept:
            hint = "A pass of your own changed it, or it needs a feature that the device lacks."
            place = box.place or SourceLocation(compiled.name)
            raise KetwayError("this verbatim box cannot be kept as it is", place, hint)


def _placed(box: Box, layout: Sequence[int] | None) -> Operation:
    return box if layout is None else relabel(box, layout)


def _one_by_one(block: Block) -> Iterator[tuple[Operation, Callable[[], SourceLocation | None]]]:
    """Each gate or other operation, and how to find its place, which takes a pass over the text."""
    for op in block:
        if not isinstance(op, GateRun):
            yield op, partial(getattr, op, "place")
            continue
        for index, (gate, qubits, angles) in enumerate(op):
            yield GateRun.of([(gate.name, qubits, angles)]), partial(op.place_of, index)
