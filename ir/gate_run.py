"""A straight run of table gates with numeric angles, held as three NumPy columns."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ketway.ir.errors import SourceLocation
from ketway.ir.gates import BY_CODE, GATES, Gate, Rule

Columns = tuple[NDArray[np.uint8], NDArray[np.int32], NDArray[np.float64]]
Row = tuple[Gate, tuple[int, ...], tuple[float, ...]]

QUBITS_BY_CODE = np.array([gate.num_qubits for gate in BY_CODE], dtype=np.uint8)
ANGLES_BY_CODE = np.array([gate.num_angles for gate in BY_CODE], dtype=np.uint8)
_SIZES = QUBITS_BY_CODE.tobytes().ljust(256, b"\0")

_SHORT_RUN = 20
"""So few gates are quicker taken one by one than a column at a time."""


class Origin(NamedTuple):
    """Where some consecutive gates were written: a file, and their offsets in its UTF-8."""

    file: str
    text: str
    offsets: Sequence[int] | NDArray[np.uint32]

    def place(self, index: int) -> SourceLocation:
        before = self.text.encode(errors="replace")[: self.offsets[index]].decode()
        column = len(before) - before.rfind("\n")
        return SourceLocation(self.file, before.count("\n") + 1, column, self.text)


@dataclass(frozen=True, eq=False, slots=True)
class GateRun:
    """Gates in time order. Each takes as many of `qubits` and `angles` as the table says.

    Without padding or offsets a routed gate takes about 7 bytes. The columns are never changed.
    """

    codes: NDArray[np.uint8]
    qubits: NDArray[np.int32]
    angles: NDArray[np.float64]
    origins: tuple[Origin, ...] = field(default=(), compare=False, repr=False)
    """Of all the gates in order, or none. Only joining and moving to other qubits keep them."""

    @staticmethod
    def of(steps: Iterable[tuple[str, Sequence[int], Sequence[float]]]) -> GateRun:
        """A run from (name, qubits, angles) triples."""
        codes: list[int] = []
        qubits: list[int] = []
        angles: list[float] = []
        for name, operands, parameters in steps:
            gate = GATES[name]
            if (len(operands), len(parameters)) != (gate.num_qubits, gate.num_angles):
                raise ValueError(f"{name} takes {gate.num_qubits} qubits, {gate.num_angles} angles")
            codes.append(gate.code)
            qubits += operands
            angles += parameters
        return GateRun(
            np.array(codes, np.uint8), np.array(qubits, np.int32), np.array(angles, np.float64)
        )

    @staticmethod
    def join(runs: Sequence[GateRun]) -> GateRun:
        if len(runs) <= 1:
            return runs[0] if runs else GateRun.of([])
        traced = (run.origins for run in runs)
        return GateRun(
            np.concatenate([run.codes for run in runs]),
            np.concatenate([run.qubits for run in runs]),
            np.concatenate([run.angles for run in runs]),
            tuple(each for run in runs for each in run.origins) if all(traced) else (),
        )

    @property
    def columns(self) -> Columns:
        return self.codes, self.qubits, self.angles

    def place_of(self, index: int) -> SourceLocation | None:
        for origin in self.origins:
            if index < len(origin.offsets):
                return origin.place(index)
            index -= len(origin.offsets)
        return None

    def __len__(self) -> int:
        return len(self.codes)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, GateRun)
            and np.array_equal(self.codes, other.codes)
            and np.array_equal(self.qubits, other.qubits)
            and np.array_equal(self.angles, other.angles)
        )

    def __hash__(self) -> int:
        return hash((self.codes.tobytes(), self.qubits.tobytes()))

    def __iter__(self) -> Iterator[Row]:
        qubits, angles = self.qubits.tolist(), self.angles.tolist()
        q = a = 0
        for code in self.codes.tolist():
            gate = BY_CODE[code]
            q_end, a_end = q + gate.num_qubits, a + gate.num_angles
            yield gate, tuple(qubits[q:q_end]), tuple(angles[a:a_end])
            q, a = q_end, a_end

    def counts(self) -> dict[str, int]:
        """How often each gate occurs, for those that do."""
        totals = np.bincount(self.codes).tolist()
        return {BY_CODE[code].name: total for code, total in enumerate(totals) if total}

    def on(self, wires: Sequence[int] | NDArray[np.int32]) -> GateRun:
        """The same gates with qubit i moved to `wires[i]`."""
        qubits = np.asarray(wires, np.int32)[self.qubits]
        return GateRun(self.codes, qubits, self.angles, self.origins)

    def inverse(self) -> GateRun:
        """The exact inverse, global phase included."""
        if len(self) <= _SHORT_RUN:
            return GateRun.of(
                (name, [qubits[wire] for wire in wires], undone)
                for gate, qubits, angles in reversed(list(self))
                for name, wires, undone in gate.inverse(*angles)
            )
        backwards = GateRun(
            self.codes[::-1].copy(),
            self.qubits[_reversal(QUBITS_BY_CODE[self.codes])],
            self.angles[_reversal(ANGLES_BY_CODE[self.codes])],
        )
        return backwards.substitute({name: GATES[name].inverse for name in self.counts()})

    def lower(self, keep: Collection[str]) -> GateRun:
        """Decomposes, exactly, until only the gates in `keep`, `gphase`, `u` and `cx` are left."""
        run = self
        while rules := {
            name: rule
            for name in run.counts()
            if name not in keep and (rule := GATES[name].decomposition)
        }:
            run = run.substitute(rules)
        return run

    def substitute(self, rules: Mapping[str, Rule]) -> GateRun:
        """Replaces each gate named in `rules` by its rule's steps, a whole column at a time."""
        old_qubits = starts(QUBITS_BY_CODE[self.codes])
        old_angles = starts(ANGLES_BY_CODE[self.codes])
        sizes = np.array([np.ones_like(QUBITS_BY_CODE), QUBITS_BY_CODE, ANGLES_BY_CODE], np.int64)
        rewrites = []
        for name in self.counts():
            gate = GATES[name]
            rows = np.flatnonzero(self.codes == gate.code)
            angles = [self.angles[old_angles[rows] + i] for i in range(gate.num_angles)]
            kept = [(name, tuple(range(gate.num_qubits)), tuple(angles))]
            steps = rules[name](*angles) if name in rules else kept
            sizes[:, gate.code] = [len(steps), *(sum(len(s[i]) for s in steps) for i in (1, 2))]
            rewrites.append((rows, steps))
        offsets = [starts(size[self.codes]) for size in sizes]
        new = GateRun(
            np.empty(offsets[0][-1], np.uint8),
            np.empty(offsets[1][-1], np.int32),
            np.empty(offsets[2][-1], np.float64),
        )
        for rows, steps in rewrites:
            code_at, qubit_at, angle_at = (offset[rows] for offset in offsets)
            operands = old_qubits[rows]
            for name, wires, values in steps:
                new.codes[code_at] = GATES[name].code
                code_at += 1
                for wire in wires:
                    new.qubits[qubit_at] = self.qubits[operands + wire]
                    qubit_at += 1
                for value in values:
                    new.angles[angle_at] = value
                    angle_at += 1
        return new


def pair_gates(codes: NDArray[np.uint8]) -> int:
    """How many are of two-qubit gates. For a short run, bytes are far quicker than NumPy."""
    return codes.tobytes().translate(_SIZES).count(2)


def starts(sizes: NDArray[np.integer]) -> NDArray[np.int64]:
    """Where each of some consecutive pieces starts, and last where they end."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def _reversal(sizes: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The indices that reverse the order of consecutive pieces, each piece staying as it is."""
    shifts = starts(sizes)[-2::-1] - starts(sizes[::-1])[:-1]
    return np.repeat(shifts, sizes[::-1]) + np.arange(sizes.sum(dtype=np.int64))
