"""What a map shows of a device."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import combinations

from ketway.ir.gates import GATES
from ketway.transpile.target.device import Device, Pair

_MOST_WITH_LINES = 12
_MOST_LISTED = 128
"""Limits for an all-to-all device: on drawing its couplers, and on going through them at all."""
_LONGEST_LABEL = 5


class Survey:
    def __init__(self, device: Device) -> None:
        self.device = device
        size = len(device.live)
        self.is_complete = device.couplers is None or (size > 3 and device.all_to_all)
        self.has_lines = not self.is_complete or size <= _MOST_WITH_LINES
        self.is_listed = self.has_lines or size <= _MOST_LISTED

    @cached_property
    def pairs(self) -> list[Pair]:
        """The couplers, dead ones included. Of very many, one and those with their own figures."""
        device = self.device
        pairs: Iterable[tuple[int, ...]] = device.couplers or ()
        if not self.is_listed:
            pairs = [device.live[:2], *(on for _, on in device.errors if len(on) == 2)]
        elif self.is_complete:
            pairs = combinations(device.live, 2)
        return sorted({(min(pair), max(pair)) for pair in pairs})

    @cached_property
    def dead_pairs(self) -> set[Pair]:
        if self.is_listed:
            return set(self.pairs).difference(self.device.edges)
        return {pair for pair in self.pairs if self._error(pair) == 1}

    @cached_property
    def qubits(self) -> list[int]:
        """A dead qubit is drawn only if a coupler says where: else it may be an unused number."""
        return sorted(set(self.device.live).union(*self.pairs))

    @cached_property
    def pair_errors(self) -> dict[Pair, float]:
        working = (pair for pair in self.pairs if pair not in self.dead_pairs)
        return {pair: error for pair in working if (error := self._error(pair)) is not None}

    @cached_property
    def readout_errors(self) -> dict[int, float]:
        errors = ((qubit, self.device.error("measure", [qubit])) for qubit in self.device.live)
        return {qubit: error for qubit, error in errors if error is not None}

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The vendor's names, if they are short and say more than the numbers."""
        labels = self.device.labels
        is_new = any(label != str(qubit) for qubit, label in enumerate(labels))
        return labels if is_new and max(map(len, labels)) <= _LONGEST_LABEL else ()

    def _error(self, pair: Pair) -> float | None:
        """That of the best gate, the better way round."""
        gates = (
            name for name in self.device.gates if name in GATES and GATES[name].num_qubits == 2
        )
        errors = (self.device.error(name, on) for name in gates for on in (pair, pair[::-1]))
        return min((error for error in errors if error is not None), default=None)
