"""Runs any program: loops, classical arithmetic, and angles that depend on measurements.

Shots travel together for as long as their measurements agree. At a measurement they are split by a
binomial draw, so the work grows with the number of different histories, and not with the shots.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from ketway.ir.classical import Value, Variable
from ketway.ir.errors import located
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate
from ketway.ir.operations import Block, Measure, Reset, SymbolicGate
from ketway.simulation.interpreter import Position, Thread

Outcome = tuple[dict[Variable, Value], int]
"""The variables at the end, and the number of shots that ended so."""


class State(Protocol):
    """A quantum state that starts as |0...0> and is changed in place."""

    def copy(self) -> Self: ...
    def apply(self, gate: Gate, qubits: tuple[int, ...], angles: tuple[float, ...]) -> None: ...
    def chance_of_one(self, qubit: int) -> float: ...
    def collapse(self, qubit: int, outcome: int) -> None: ...


@dataclass(slots=True)
class _History:
    """Some shots that have agreed so far."""

    shots: int
    state: State
    thread: Thread


def interpret(body: Block, state: State, *, shots: int, seed: int) -> Iterator[Outcome]:
    """Takes shots of a block in which each measurement and reset is on one qubit."""
    rng = np.random.default_rng(seed)
    waiting = [_History(shots, state, Thread(Position(body)))]
    while waiting:
        history = waiting.pop()
        for op, place in history.thread:
            match op:
                case GateRun():
                    for row in op:
                        history.state.apply(*row)
                case Measure() | Reset():
                    waiting += _split(history, op, rng)
                case SymbolicGate():
                    with located(place):
                        history.state.apply(op.gate, op.qubits, history.thread.angles(op.angles))
                case _:
                    raise TypeError(f"{type(op).__name__} cannot be run here")
        yield history.thread.values, history.shots


def _split(history: _History, op: Measure | Reset, rng: np.random.Generator) -> list[_History]:
    """Goes on with the rarer outcome, so that at most log2(shots) states are ever left waiting."""
    ones = int(rng.binomial(history.shots, history.state.chance_of_one(op.qubits[0])))
    (fewer, rarer), (more, commoner) = sorted([(history.shots - ones, 0), (ones, 1)])
    if not fewer:
        _observe(history, op, commoner)
        return []
    other = _History(more, history.state.copy(), history.thread.copy())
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
        history.thread.store(bit, outcome)
