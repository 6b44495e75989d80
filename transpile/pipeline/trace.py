"""The record of the passes that ran."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from ketway.transpile.pipeline.pipeline import Pass


@dataclass(slots=True)
class PassRun:
    """One run of a pass. Its figures are summed over the program's blocks."""

    name: str
    stage: str
    effort: int
    """The preset that it ran in: each effort first runs those below it."""
    seconds: float = 0.0
    gates_before: int = 0
    gates_after: int = 0
    """Two-qubit gates, of the candidate that has the fewest."""


class Trace:
    def __init__(self) -> None:
        self._runs: dict[Hashable, PassRun] = {}
        self.attempt = 0
        """Counts the times that a whole program is compiled. Each has entries of its own."""

    def add(self, by: Pass, effort: int, run: int, seconds: float, before: int, after: int) -> None:
        key = self.attempt, by, run
        entry = self._runs.get(key) or self._runs.setdefault(
            key, PassRun(by.name, by.stage, effort)
        )
        entry.seconds += seconds
        entry.gates_before += before
        entry.gates_after += after

    def __iter__(self) -> Iterator[PassRun]:
        return iter(self._runs.values())
