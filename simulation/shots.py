"""Runs any program: loops, classical arithmetic, and angles that depend on measurements.

Shots travel together for as long as their measurements agree. At a measurement they are split by a
binomial draw, so the work grows with the number of different histories, and not with the shots.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from ketway.ir.classical import Value, Variable
from ketway.ir.errors import KetwayError, located
from ketway.ir.evaluate import evaluate, store
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate
from ketway.ir.operations import (
    Assign,
    Block,
    If,
    Jump,
    Measure,
    Operation,
    Reset,
    Switch,
    SymbolicGate,
    While,
)

LOOP_BOUND = 100_000
"""The most passes that one shot may make through loops, all loops together."""

Outcome = tuple[dict[Variable, Value], int]
"""The variables at the end, and the number of shots that ended so."""


class State(Protocol):
    """A quantum state that starts as |0...0> and is changed in place."""

    def copy(self) -> Self: ...
    def apply(self, gate: Gate, qubits: tuple[int, ...], angles: tuple[float, ...]) -> None: ...
    def chance_of_one(self, qubit: int) -> float: ...
    def collapse(self, qubit: int, outcome: int) -> None: ...


@dataclass(frozen=True, slots=True)
class _Position:
    """The next operation, and where to go on when its block is over."""

    block: Block
    index: int = 0
    after: _Position | None = None
    loop: _Position | None = None
    """The innermost `While` around the block."""

    def next(self) -> _Position:
        return _Position(self.block, self.index + 1, self.after, self.loop)


@dataclass(slots=True)
class _History:
    """Some shots that have agreed so far."""

    shots: int
    state: State
    values: dict[Variable, Value]
    position: _Position | None
    passes: int = 0
    idle_loop: _Position | None = None
    """The loop whose pass began last, if no variable has been written since."""


def interpret(body: Block, state: State, *, shots: int, seed: int) -> Iterator[Outcome]:
    """Takes shots of a block in which each measurement and reset is on one qubit."""
    rng = np.random.default_rng(seed)
    waiting = [_History(shots, state, {}, _Position(body))]
    while waiting:
        history = waiting.pop()
        while at := history.position:
            if at.index == len(at.block):
                history.position = at.after
                continue
            op, history.position = at.block[at.index], at.next()
            if isinstance(op, GateRun):
                for row in op:
                    history.state.apply(*row)
            elif isinstance(op, Measure | Reset):
                waiting += _split(history, op, rng)
            else:
                with located(op.place):
                    _step(history, op, at)
        yield history.values, history.shots


def _split(history: _History, op: Measure | Reset, rng: np.random.Generator) -> list[_History]:
    """Goes on with the rarer outcome, so that at most log2(shots) states are ever left waiting."""
    ones = int(rng.binomial(history.shots, history.state.chance_of_one(op.qubits[0])))
    (fewer, rarer), (more, commoner) = sorted([(history.shots - ones, 0), (ones, 1)])
    if not fewer:
        _observe(history, op, commoner)
        return []
    other = replace(history, shots=more, state=history.state.copy(), values=dict(history.values))
    history.shots = fewer
    _observe(history, op, rarer)
    _observe(other, op, commoner)
    return [other]


def _observe(history: _History, op: Measure | Reset, outcome: int) -> None:
    history.state.collapse(op.qubits[0], outcome)
    if isinstance(op, Reset):
        if outcome:
            history.state.apply(GATES["x"], op.qubits, ())
    elif bit := op.bits[0]:
        store(history.values, bit, outcome)
        history.idle_loop = None


def _step(history: _History, op: Operation, at: _Position) -> None:
    values, after = history.values, history.position
    match op:
        case SymbolicGate():
            angles = tuple(float(evaluate(angle, values)) for angle in op.angles)
            history.state.apply(op.gate, op.qubits, angles)
        case Assign():
            store(values, op.target, evaluate(op.value, values))
            history.idle_loop = None
        case If():
            chosen = op.chosen(evaluate(op.condition, values))
            history.position = _Position(chosen, 0, after, at.loop)
        case Switch():
            chosen = op.chosen(evaluate(op.value, values))
            history.position = _Position(chosen, 0, after, at.loop)
        case While():
            if evaluate(op.condition, values):
                _begin_pass(history, at)
                history.position = _Position(op.body, 0, at, at)
        case Jump() if at.loop:
            history.position = at.loop if op.kind == "continue" else at.loop.next()
        case _:
            raise TypeError(f"{type(op).__name__} cannot be run here")


def _begin_pass(history: _History, loop: _Position) -> None:
    hint = "Check that the loop's condition can become false."
    if history.idle_loop is loop:
        raise KetwayError("this loop never ends: a whole pass wrote to no variable", hint=hint)
    history.idle_loop = loop
    history.passes += 1
    if history.passes > LOOP_BOUND:
        raise KetwayError(
            f"this loop was stopped, because a shot had made {LOOP_BOUND:,} passes through loops",
            hint=hint,
        )
