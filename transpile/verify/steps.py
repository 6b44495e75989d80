"""Follows one block from stage to stage, and proves that each does what the one before it did."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ketway._native import checker
from ketway._native.checker import Method
from ketway.ir.gate_run import Columns
from ketway.transpile.verify.certificate import Stage, Stages
from ketway.transpile.verify.rows import OMITTED, joined

LARGEST_ROUNDING = 1e-6
"""A step that cannot be shown to be this close to exact, in operator norm, is not proved."""
_NOISE_LEVELS = (3e-11, 1e-9, 1e-12)

# The methods that lead to a pass's log, and on from there to its result. Others get every method.
_MATRICES, _COMMUTATION, _PAULIS = ([method] for method in Method)
_METHODS = {
    "cancel": (_MATRICES, _COMMUTATION),
    "propagate_zeros": (_MATRICES, _MATRICES),
    "drop_tiny_rotations": (_MATRICES, _MATRICES),
    "resynthesize_two_qubit_blocks": (_MATRICES, _MATRICES),
    "drop_before_measurement": (_COMMUTATION, _COMMUTATION),
    "reorder_for_depth": (_COMMUTATION, _COMMUTATION),
    "route": (_COMMUTATION, _COMMUTATION),
    "move": (_COMMUTATION, _COMMUTATION),
    "move_to_better_readout": (_COMMUTATION, _COMMUTATION),
    "resynthesize_windows": (_PAULIS, _MATRICES),
    "synthesize_pauli_network": (_PAULIS, _MATRICES),
}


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
    """What the circuit was read from, if it is a stage."""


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

    def follow(self, source: Columns, width: int, whole: Stages, parts: Sequence[Stages]) -> Placed:
        """The last stage, which is proved to do what `source` does."""
        first, *rest = whole
        lowered = checker.read_substituted(source, width, first.log, self.assume_zero)
        self._add_rounding(lowered.error, "the phases of the Toffoli gates do not cancel")
        placed = Placed(lowered, range(width), range(width))
        placed = self.step(first.name, placed, self._placed(first, first.rows, range(width)))
        for stage in rest:
            placed = self._advance(placed, stage)
        return self._follow_parts(placed, parts) if parts else placed

    def step(
        self,
        name: str,
        before: Placed,
        after: Placed,
        starts: Sequence[int] = (),
        methods: Sequence[Method] = _MATRICES,
    ) -> Placed:
        starts = starts or range(before.circuit.width)
        bound = distance(before, after, starts, self.measured, methods)
        self._add_rounding(bound, f"the step '{name}' changed what the circuit does")
        return after

    def _add_rounding(self, bound: float | None, fault: str) -> None:
        if bound is None or not bound <= LARGEST_ROUNDING:
            raise Unproved(fault)
        self.tally.steps += 1
        self.tally.rounding += bound

    def _placed(self, stage: Stage, rows: Columns, initial: Sequence[int]) -> Placed:
        return Placed(checker.read(rows, stage.width, self.names), initial, stage.exits, rows)

    def _advance(self, before: Placed, stage: Stage) -> Placed:
        first, second = _METHODS.get(stage.name, (list(Method), list(Method)))
        starts = stage.starts
        initial = [starts[wire] for wire in before.initial] if starts else before.initial
        after = self._placed(stage, stage.rows, initial)
        if stage.name == "move_to_better_readout":
            return self.step(stage.name, self._with_moves(before, stage), after, methods=first)
        if not len(stage.log[0]):
            old, new = self._using_zeros(stage.name, before, after)
            self.step(stage.name, old, new, starts, first)
            return after
        logged = self.step(
            stage.name, before, self._placed(stage, stage.log, initial), starts, first
        )
        if OMITTED in stage.log[0]:
            rounded = checker.read(stage.log, stage.width, self.names, exact=False)
            self.tally.approximation += rounded.error
            logged = replace(logged, circuit=rounded)
        return self.step(stage.name, logged, after, methods=second)

    def _with_moves(self, before: Placed, stage: Stage) -> Placed:
        """The circuit and then the stage's log, which is proved only to move qubits into spares."""
        assert before.rows
        nothing = Placed(checker.read(joined([]), stage.width), before.exits, before.exits)
        moves = self._placed(stage, stage.log, before.exits)
        self.step(stage.name, *self._using_zeros("route", nothing, moves), methods=_COMMUTATION)
        return self._placed(stage, joined([before.rows, stage.log]), before.initial)

    def _using_zeros(self, name: str, before: Placed, after: Placed) -> tuple[Placed, Placed]:
        """Both circuits, rewritten in a way that is right for the wires that start in |0>."""
        fold = {"route": checker.fold_moves, "propagate_zeros": checker.fold_basis_states}.get(name)
        if not fold:
            return before, after
        folded = []
        for placed in before, after:
            unknown = () if self.assume_zero and name == "propagate_zeros" else placed.initial
            circuit = fold(placed.circuit, sorted(set(range(placed.circuit.width)) - set(unknown)))
            self.tally.rounding += circuit.error
            folded.append(replace(placed, circuit=circuit))
        return folded[0], folded[1]

    def _follow_parts(self, whole: Placed, parts: Sequence[Stages]) -> Placed:
        """Each part must start where the one before it ended."""
        width = whole.circuit.width
        require(
            list(whole.initial) == list(range(len(whole.exits))) == list(range(width)),
            "a placed circuit is split",
        )
        pieces = checker.read(joined([part[0].rows for part in parts]), width, self.names)
        self.step("split", whole, replace(whole, circuit=pieces))
        ends: list[Placed] = []
        for index, (first, *rest) in enumerate(parts, 1):
            is_last = index == len(parts)
            own = replace(self, measured=self.measured if is_last else (), assume_zero=False)
            circuit = checker.read(first.rows, width, self.names)
            placed = Placed(circuit, range(width), whole.exits if is_last else range(width))
            for stage in rest:
                placed = own._advance(placed, stage)
            require(not ends or list(ends[-1].exits) == list(placed.initial), "parts do not meet")
            ends = [*ends[:1], placed]
        rows = joined([part[-1].rows for part in parts])
        circuit = checker.read(rows, max(part[-1].width for part in parts), self.names)
        return Placed(circuit, ends[0].initial, ends[-1].exits)
