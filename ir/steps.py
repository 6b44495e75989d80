"""Short lists of gates, whose angles may be symbolic, from which constructions are built."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from ketway.ir.classical import Angle, Expr
from ketway.ir.errors import SourceLocation
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Rule, Step
from ketway.ir.operations import Block, Operation, SymbolicGate, tidy


def on(name: str, *wires: int) -> Step:
    return Step(name, wires)


def turn(name: str, angle: Angle, *wires: int) -> Step:
    return Step(name, wires, (angle,))


def is_numeric(angles: Iterable[Angle]) -> bool:
    return not any(isinstance(angle, Expr) for angle in angles)


def rewritten(step: Step, rule: Rule) -> list[Step]:
    """The steps of one of the gate table's rules, on the wires and angles of `step`."""
    return [
        Step(name, tuple(step.wires[wire] for wire in wires), angles)
        for name, wires, angles in rule(*step.angles)
    ]


def inverse_steps(steps: Sequence[Step]) -> list[Step]:
    return [new for step in reversed(steps) for new in rewritten(step, GATES[step.name].inverse)]


def within(outer: Sequence[Step], inner: Iterable[Step]) -> list[Step]:
    """`outer`, then `inner`, then the inverse of `outer`."""
    return [*outer, *inner, *inverse_steps(outer)]


def steps_of(op: GateRun | SymbolicGate) -> list[Step]:
    rows = op if isinstance(op, GateRun) else [(op.gate, op.qubits, op.angles)]
    return [Step(gate.name, qubits, angles) for gate, qubits, angles in rows]


def as_operations(
    steps: Iterable[Step], place: SourceLocation | None = None
) -> Iterator[GateRun | SymbolicGate]:
    for numeric, group in groupby(steps, lambda step: is_numeric(step.angles)):
        if numeric:
            yield GateRun.of(group)
        else:
            yield from (SymbolicGate(GATES[s.name], s.wires, s.angles, place=place) for s in group)


def as_block(items: Iterable[Step | Operation]) -> Block:
    """Steps and other operations, with the steps gathered into runs."""
    block: list[Operation] = []
    for is_step, group in groupby(items, lambda item: isinstance(item, Step)):
        members: list[Any] = list(group)
        block += as_operations(members) if is_step else members
    return tidy(block)
