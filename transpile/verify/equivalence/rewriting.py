"""Proves programs equal at any width, where the checker's rules cancel one against the other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ketway._native import checker
from ketway.ir.classical import Bit, Expr, Value, Variable, reads
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import evaluate, store
from ketway.ir.operations import (
    Block,
    If,
    Measure,
    Operation,
    Reset,
    While,
    blocks_of,
    map_blocks,
    qubits_of,
)
from ketway.transpile.verify.equivalence.question import Question, Side, Verdict
from ketway.transpile.verify.proof import stretches
from ketway.transpile.verify.rows import Flattener, fences_of
from ketway.transpile.verify.steps import Placed, distance

_MOST_BITS = 10


def by_rewriting(question: Question, within: float) -> Verdict | None:
    source, compiled = question.sides
    has_fences = fences_of(source.body) or fences_of(compiled.body)
    if source.results != compiled.results or (has_fences and source.bits != compiled.bits):
        return None
    bound = _distance(source, compiled)
    if bound is None or bound > within:
        return None
    return Verdict("equivalent", f"proved by rewriting, to within {bound:.0e}", bound=bound)


def _distance(source: Side, compiled: Side) -> float | None:
    fences = fences_of(source.body), fences_of(compiled.body)
    inner = _sum([_operation_distance(*pair) for pair in zip(*fences, strict=False)])
    if inner is None or len(fences[0]) != len(fences[1]):
        return None
    width = max(source.width, compiled.width)
    places = dict(zip(source.inputs + source.zeros, compiled.inputs + compiled.zeros, strict=True))
    unused = iter(sorted(set(range(width)) - set(places.values())))
    starts = [places[wire] if wire in places else next(unused) for wire in range(width)]
    flattener = Flattener()
    sides = []
    for side, own in zip((source, compiled), fences, strict=True):
        rows = flattener.rows(side.body, [sorted(qubits_of([op])) for op in own])
        sides.append(Placed(checker.read(rows, width), side.inputs, side.readout + side.outputs))
    measured, methods = range(len(source.readout)), list(checker.Method)
    bound = distance(sides[0], sides[1], starts, measured, methods)
    if bound is None and len(source.inputs) < width:
        first, second = map(_with_moves_as_swaps, sides)
        bound = distance(first, second, starts, measured, methods)
        bound = _sum([bound, first.circuit.error, second.circuit.error])
    return _sum([bound, inner])


def _with_moves_as_swaps(side: Placed) -> Placed:
    zeros = sorted(set(range(side.circuit.width)) - set(side.initial))
    return replace(side, circuit=checker.fold_moves(side.circuit, zeros))


def _sum(bounds: Sequence[float | None]) -> float | None:
    return None if None in bounds else sum(bound or 0.0 for bound in bounds)


def _operation_distance(source: Operation, compiled: Operation) -> float | None:
    """Between two operations, if their qubits are matched up in increasing order."""
    if isinstance(source, Measure | Reset) and isinstance(compiled, Measure | Reset):
        return 0.0 if replace(source, qubits=compiled.qubits) == compiled else None
    if (
        isinstance(source, If | While)
        and isinstance(compiled, If | While)
        and _agree(source.condition, compiled.condition)
    ):
        source = replace(source, condition=compiled.condition)
    same = map_blocks(source, lambda _: ()) == map_blocks(compiled, lambda _: ())
    if not same or qubits_of([source]) != qubits_of([compiled]):
        return None
    pairs = zip(blocks_of(source), blocks_of(compiled), strict=True)
    return _sum([_block_distance(*pair) for pair in pairs])


def _agree(first: Expr, second: Expr) -> bool:
    """Whether two conditions on a few bits have the same truth table."""
    if first == second:
        return True
    bits: set[Bit] = set()
    for read in (*reads(first), *reads(second)):
        if read.type.kind != "bit":
            return False
        bits.update(
            [read] if isinstance(read, Bit) else (Bit(read, i) for i in range(read.type.bits))
        )
    if len(bits) > _MOST_BITS:
        return False
    for row in product((0, 1), repeat=len(bits)):
        values: dict[Variable, Value] = {}
        for bit, value in zip(bits, row, strict=True):
            store(values, bit, value)
        try:
            if evaluate(first, values) != evaluate(second, values):
                return False
        except KetwayError:
            return False
    return True


def _block_distance(source: Block, compiled: Block) -> float | None:
    wires = tuple(range(max(qubits_of(source + compiled), default=-1) + 1))
    ours, theirs = list(stretches(source)), list(stretches(compiled))
    if len(ours) != len(theirs):
        return None
    bounds = []
    for (straight, leaving), (other_straight, other_leaving) in zip(ours, theirs, strict=True):
        side = Side(len(wires), straight, wires, (), (), wires, (), ())
        bounds.append(_distance(side, replace(side, body=other_straight)))
        if leaving and other_leaving:
            bounds.append(_operation_distance(leaving, other_leaving))
    return _sum(bounds)
