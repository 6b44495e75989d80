"""How large a program may be. docs/openqasm.md states these limits."""

from __future__ import annotations

from dataclasses import dataclass

from ketway._native import reader
from ketway.ir.errors import KetwayError

MAX_NESTING = reader.MAX_NESTING
MAX_QUBITS = 1_000_000
MAX_WIDTH = 1_000_000
MAX_ARRAY = 100_000
MAX_INTEGER_BITS = 4096
MAX_INCLUDE_DEPTH = 32
MAX_INCLUDES = 1000
MAX_GATES = 50_000_000
MAX_STEPS = 100_000
MAX_RECURSIVE_CALLS = 10_000
MAX_TERMS = 10_000
MAX_ERRORS = 100
MAX_TRIAL_ROUNDS = 10_000
MAX_TRIAL_STEPS = 60_000
"""Loops that may end at any round stay loops past so many rounds each, or steps in all."""

_STEPS_BETWEEN_FORECASTS = 20_000
_GATES_BETWEEN_FORECASTS = 1_000_000
# A loop whose rounds shrink steadily, as in a Fourier transform, is forecast twice too high.
_FORECAST_MARGIN = 2


class LimitError(KetwayError):
    """A fault after which reading cannot go on."""


@dataclass(slots=True)
class Progress:
    """How far a loop has been unrolled, and what had been spent before it."""

    rounds: int
    steps_before: float
    gates_before: float
    done: int = 0


class Budget:
    """Counts the work of expanding a program, and refuses once its loops are bound to cost more.

    A step is a statement that Python runs. Those that are written out in the file are free.
    """

    def __init__(self) -> None:
        self.steps = 0.0
        self.gates = 0.0
        self.loops: list[Progress] = []
        self.trial_steps = 0.0
        self._allowed_steps = float(MAX_STEPS)
        self._next_steps = float(_STEPS_BETWEEN_FORECASTS)
        self._next_gates = float(_GATES_BETWEEN_FORECASTS)

    def allow(self, steps: float) -> None:
        self._allowed_steps += steps

    def spend(self, steps: float, gates: float = 0) -> None:
        self.steps += steps
        self.gates += gates
        if self.steps > self._next_steps or self.gates > self._next_gates:
            self._next_steps = min(self.steps + _STEPS_BETWEEN_FORECASTS, self._allowed_steps)
            self._next_gates = min(self.gates + _GATES_BETWEEN_FORECASTS, MAX_GATES)
            self.foresee(0, 0)
            self._forecast()

    def foresee(self, steps: float, gates: float) -> None:
        """Refuses now if this much more work would pass a limit."""
        if self.gates + gates > MAX_GATES:
            raise LimitError(f"the program expands to more than the limit of {MAX_GATES:,} gates")
        if self.steps + steps > self._allowed_steps:
            raise LimitError(
                f"unrolling loops and inlining calls passes the limit of {MAX_STEPS:,} statements"
            )

    def _forecast(self) -> None:
        share = 1.0
        for loop in reversed(self.loops):
            share = max((loop.done + share) / loop.rounds, 1e-30)
            more = 1 / (share * _FORECAST_MARGIN) - 1
            steps, gates = self.steps - loop.steps_before, self.gates - loop.gates_before
            self.foresee(steps * more, gates * more)


def too_deep(what: str) -> LimitError:
    return LimitError(f"{what} nested deeper than the limit of {MAX_NESTING}")
