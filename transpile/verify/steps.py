"""Follows one block from step to step, and proves that each does what the one before it did."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ketway._native import checker
from ketway._native.checker import Method
from ketway.ir.gate_run import Columns
from ketway.transpile.verify.certificate import Rule, Step, Steps
from ketway.transpile.verify.rows import OMITTED, joined

LARGEST_ROUNDING = 1e-6
"""A step that cannot be shown to be this close to exact, in operator norm, is not proved."""
_NOISE_LEVELS = (3e-11, 1e-9, 1e-12)

_MATRICES, _COMMUTATION, _PAULIS = ([method] for method in Method)
_METHODS = {
    Rule.MATRICES: (_MATRICES, _MATRICES),
    Rule.BASIS_STATES: (_MATRICES, _MATRICES),
    Rule.COMMUTATION: (_COMMUTATION, _COMMUTATION),
    Rule.ROUTING: (_COMMUTATION, _COMMUTATION),
    Rule.FINAL_MOVES: (_COMMUTATION, _COMMUTATION),
    Rule.MERGING: (_MATRICES, _COMMUTATION),
    Rule.PAULI_NETWORK: (_PAULIS, _MATRICES),
}
"""The methods that lead to a pass's log, and on from there to its result."""
_FOLDS = {Rule.ROUTING: checker.fold_moves, Rule.BASIS_STATES: checker.fold_basis_states}

Names = tuple[NDArray[np.int32], NDArray[np.float64], NDArray[np.int32]]
"""The number and sign of the angle that each symbol stands for, and the number of each fence."""


class Unproved(Exception):
    """A step of the proof that does not hold."""


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise Unproved(fault)


@dataclass
class Tally:
    steps: int = 0
    rounding: float = 0.0
    approximation: float = 0.0


@dataclass(frozen=True, slots=True)
class Placed:
    """A circuit, and the wires on which a block's qubits start and end. Others are in |0>."""

    circuit: checker.Circuit
    initial: Sequence[int]
    exits: Sequence[int]
    rows: Columns | None = None
    """What the circuit was read from, if it is a step."""


def distance(
    before: Placed,
    after: Placed,
    starts: Sequence[int],
    measured: Collection[int],
    methods: Sequence[Method],
) -> float | None:
    """A tiny bound on how far two circuits differ, but for phases on the `measured` qubits."""
    width = after.circuit.width
    for wires, count in (starts, before.circuit.width), (after.exits, len(before.exits)):
        require(len(wires) == len(set(wires) & set(range(width))) == count, "a layout is malformed")
    require([starts[w] for w in before.initial] == list(after.initial), "a layout is wrong")
    origins, phase_free = [-1] * width, [True] * width
    for qubit, (old, new) in enumerate(zip(before.exits, after.exits, strict=True)):
        origins[new] = starts[old]
        phase_free[starts[old]] = qubit in measured
    bounds = (
        checker.compare(before.circuit, after.circuit, starts, origins, phase_free, method, noise)
        for noise, method in product(_NOISE_LEVELS, methods)
    )
    return next((bound for bound in bounds if bound <= LARGEST_ROUNDING), None)


@dataclass(frozen=True, slots=True)
class StepChecker:
    names: Names
    measured: Collection[int]
    assume_zero: bool
    tally: Tally

    def follow(self, source: Columns, width: int, whole: Steps, parts: Sequence[Steps]) -> Placed:
        """The last step, which is proved to do what `source` does."""
        first, *rest = whole
        lowered = checker.read_substituted(source, width, first.log, self.assume_zero)
        self._add_rounding(lowered.error, "the phases of the Toffoli gates do not cancel")
        placed = Placed(lowered, range(width), range(width))
        placed = self.check(first.name, placed, self._placed(first, first.rows, range(width)))
        for step in rest:
            placed = self._advance(placed, step)
        return self._follow_parts(placed, parts) if parts else placed

    def check(
        self,
        name: str,
        before: Placed,
        after: Placed,
        starts: Sequence[int] = (),
        methods: Sequence[Method] = _MATRICES,
    ) -> Placed:
        starts = starts or range(before.circuit.width)
        bound = distance(before, after, starts, self.measured, methods)
        self._add_rounding(bound, f"the pass '{name}' changed what the circuit does")
        return after

    def _add_rounding(self, bound: float | None, fault: str) -> None:
        if bound is None or not bound <= LARGEST_ROUNDING:
            raise Unproved(fault)
        self.tally.steps += 1
        self.tally.rounding += bound

    def _placed(self, step: Step, rows: Columns, initial: Sequence[int]) -> Placed:
        return Placed(checker.read(rows, step.width, self.names), initial, step.exits, rows)

    def _advance(self, before: Placed, step: Step) -> Placed:
        first, second = _METHODS[step.rule]
        starts = step.starts
        initial = [starts[wire] for wire in before.initial] if starts else before.initial
        after = self._placed(step, step.rows, initial)
        if step.rule is Rule.FINAL_MOVES:
            return self.check(step.name, self._with_moves(before, step), after, methods=first)
        if not len(step.log[0]):
            old, new = self._using_zeros(step.rule, before, after)
            self.check(step.name, old, new, starts, first)
            return after
        logged = self.check(step.name, before, self._placed(step, step.log, initial), starts, first)
        if OMITTED in step.log[0]:
            rounded = checker.read(step.log, step.width, self.names, exact=False)
            self.tally.approximation += rounded.error
            logged = replace(logged, circuit=rounded)
        return self.check(step.name, logged, after, methods=second)

    def _with_moves(self, before: Placed, step: Step) -> Placed:
        """The circuit and then the step's log, which is proved only to move qubits into spares."""
        assert before.rows
        nothing = Placed(checker.read(joined([]), step.width), before.exits, before.exits)
        moves = self._placed(step, step.log, before.exits)
        self.check(
            step.name, *self._using_zeros(Rule.ROUTING, nothing, moves), methods=_COMMUTATION
        )
        return self._placed(step, joined([before.rows, step.log]), before.initial)

    def _using_zeros(self, rule: Rule, before: Placed, after: Placed) -> tuple[Placed, Placed]:
        """Both circuits, rewritten in a way that is right for the wires that start in |0>."""
        if not (fold := _FOLDS.get(rule)):
            return before, after
        folded = []
        for placed in before, after:
            unknown = () if self.assume_zero and rule is Rule.BASIS_STATES else placed.initial
            circuit = fold(placed.circuit, sorted(set(range(placed.circuit.width)) - set(unknown)))
            self.tally.rounding += circuit.error
            folded.append(replace(placed, circuit=circuit))
        return folded[0], folded[1]

    def _follow_parts(self, whole: Placed, parts: Sequence[Steps]) -> Placed:
        """Each part must start where the one before it ended."""
        width = whole.circuit.width
        require(
            list(whole.initial) == list(range(len(whole.exits))) == list(range(width)),
            "a placed circuit is split",
        )
        pieces = checker.read(joined([part[0].rows for part in parts]), width, self.names)
        self.check("split", whole, replace(whole, circuit=pieces))
        ends: list[Placed] = []
        for index, (first, *rest) in enumerate(parts, 1):
            is_last = index == len(parts)
            own = replace(self, measured=self.measured if is_last else (), assume_zero=False)
            circuit = checker.read(first.rows, width, self.names)
            placed = Placed(circuit, range(width), whole.exits if is_last else range(width))
            for step in rest:
                placed = own._advance(placed, step)
            require(not ends or list(ends[-1].exits) == list(placed.initial), "parts do not meet")
            ends = [*ends[:1], placed]
        rows = joined([part[-1].rows for part in parts])
        circuit = checker.read(rows, max(part[-1].width for part in parts), self.names)
        return Placed(circuit, ends[0].initial, ends[-1].exits)
