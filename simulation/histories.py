"""Runs a circuit exactly, on many input states at once, along every way that it can go.

A history is one sequence of measurement results. It holds the classical variables and a linear map
from the inputs to the qubits: a Kraus operator. A qubit in a known basis state, untouched or just
measured, takes no room in that map, so a measurement splits the memory and does not double it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ketway.ir.classical import Value, Variable
from ketway.ir.errors import KetwayError, located
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Matrix
from ketway.ir.operations import (
    Block,
    Box,
    If,
    Measure,
    Operation,
    Qubits,
    Reset,
    Switch,
    SymbolicGate,
    While,
)
from ketway.ir.synthesis.matrices import apply_matrix
from ketway.simulation.interpreter import Position, Thread

MAX_INDEX_BITS = 26
"""All histories together hold at most 2^26 amplitudes, which is 1 GiB."""
MAX_HISTORIES = 2**14
MAX_PASSES = 10_000
NEGLIGIBLE = 1e-12
"""The norm below which a history counts as impossible."""


@dataclass(slots=True)
class History:
    amplitudes: Matrix
    """An axis for each of `wires`, and a last one for the inputs."""
    wires: Qubits
    ones: frozenset[int] = frozenset()
    """The qubits outside `wires` that are in |1>. The others outside are in |0>."""
    thread: Thread = field(default_factory=Thread)

    @property
    def values(self) -> dict[Variable, Value]:
        return self.thread.values

    def apply(self, matrix: Matrix, qubits: Qubits) -> None:
        self.include(qubits)
        axes = [self.wires.index(qubit) for qubit in qubits]
        self.amplitudes = apply_matrix(matrix, self.amplitudes, axes)

    def include(self, qubits: Sequence[int]) -> None:
        """Gives each qubit an axis, if it has none."""
        for qubit in qubits:
            if qubit not in self.wires:
                check_size(2 * self.amplitudes.size)
                wider = np.zeros((2, *self.amplitudes.shape), np.complex128)
                wider[int(qubit in self.ones)] = self.amplitudes
                self.amplitudes, self.wires = wider, (qubit, *self.wires)
                self.ones -= {qubit}

    def split(self, qubit: int) -> Iterator[History]:
        """The histories in which the qubit is found in |0> and in |1>, if they are possible."""
        if qubit not in self.wires:
            yield self
            return
        wires = tuple(wire for wire in self.wires if wire != qubit)
        for ones, part in zip((self.ones, self.ones | {qubit}), self._halves(qubit), strict=True):
            if np.linalg.norm(part) > NEGLIGIBLE:
                yield History(part.copy(), wires, ones, self.thread.copy())

    def _halves(self, qubit: int) -> Matrix:
        return np.moveaxis(self.amplitudes, self.wires.index(qubit), 0)

    def on(self, qubits: Qubits) -> Matrix:
        """The amplitudes with an axis for each of `qubits`, in order. They must cover `wires`."""
        self.include(qubits)
        return self.amplitudes.transpose(*map(self.wires.index, qubits), len(qubits))


def check_size(amplitudes: int) -> None:
    if amplitudes > 2**MAX_INDEX_BITS:
        raise KetwayError(
            f"this needs more than 2^{MAX_INDEX_BITS} amplitudes, which is the limit",
            hint="'ketway run' samples larger programs.",
        )


def histories(body: Block, inputs: Qubits) -> list[History]:
    """How an expanded block can end. `inputs` start in every basis state, and others in |0>."""
    size = 2 ** len(inputs)
    identity = np.eye(size, dtype=np.complex128).reshape((2,) * len(inputs) + (size,))
    thread = Thread(Position(body), bound=MAX_PASSES)
    return _Lockstep().block([History(identity, inputs, thread=thread)])


def independent(operators: Matrix) -> Matrix:
    """As few Kraus operators as give the same channel, along the first axis.

    They stay as they are unless fewer will do. Otherwise the largest comes first, and the phase of
    each makes the first of its largest entries positive.
    """
    if len(operators) == 1:
        return operators
    _, norms, rows = np.linalg.svd(operators.reshape(len(operators), -1), full_matrices=False)
    rows = (norms[:, None] * rows)[norms > NEGLIGIBLE]
    if len(rows) == len(operators):
        return operators
    sizes = np.abs(rows)
    leading = np.argmax(sizes > 0.99 * sizes.max(axis=1, keepdims=True), axis=1)
    phases = np.angle(rows[np.arange(len(rows)), leading])
    return np.asarray(rows * np.exp(-1j * phases)[:, None]).reshape(-1, *operators.shape[1:])


class _Lockstep:
    """Keeps histories at the same operation so that they can merge. Their threads find the way."""

    def __init__(self) -> None:
        self._passes = 0

    def block(self, live: list[History]) -> list[History]:
        """Takes histories from the start of a block until each has finished it or jumped out."""
        jumped: list[History] = []
        while live and (at := live[0].thread.position).index < len(at.block):
            op = at.block[at.index]
            with located(None if isinstance(op, GateRun) else op.place):
                ends = self._loop(live) if isinstance(op, While) else self._operation(op, live)
                live, gone = _parted(ends, at.next())
                check_size(sum(history.amplitudes.size for history in live))
            jumped += gone
        for history in live:
            history.thread.step()
        return live + jumped

    def _operation(self, op: Operation, live: list[History]) -> list[History]:
        left_to_us = [history.thread.step() for history in live]
        match op:
            case GateRun():
                for gate, qubits, angles in op:
                    check_size(sum(h.amplitudes.size << len({*qubits} - {*h.wires}) for h in live))
                    matrix = gate.matrix(*angles)
                    for history in live:
                        history.apply(matrix, qubits)
            case SymbolicGate():
                for history in live:
                    history.apply(op.gate.matrix(*history.thread.angles(op.angles)), op.qubits)
            case Measure() | Reset():
                return _merged(_observed(op, live))
            case If() | Switch():
                return [end for history in live for end in self.block([history])]
            case Box():
                return self.block(live)
            case _ if any(left_to_us):
                raise TypeError(f"{type(op).__name__} cannot be run here")
        return live

    def _loop(self, live: list[History]) -> list[History]:
        """Goes on until what is left in the loop is negligible. All histories share the limit."""
        start = live[0].thread.position
        done: list[History] = []
        while live:
            for history in live:
                history.thread.passes = self._passes
                history.thread.step()
            finished, staying = _parted(live, start.next())
            self._passes += bool(staying)
            again, broken = _parted(self.block(staying), start)
            live, done = _merged(again), _merged(done + finished + broken)
        return done


def _parted(live: list[History], at: Position) -> tuple[list[History], list[History]]:
    """The histories that stand at an operation, and the others."""
    there: list[History] = []
    others: list[History] = []
    for history in live:
        own = history.thread.position
        (there if own.block is at.block and own.index == at.index else others).append(history)
    return there, others


def _observed(op: Measure | Reset, live: list[History]) -> list[History]:
    for index, qubit in enumerate(op.qubits):
        live = limited([part for history in live for part in history.split(qubit)])
        for history in live:
            if isinstance(op, Reset):
                history.ones -= {qubit}
            elif bit := op.bits[index]:
                history.thread.store(bit, int(qubit in history.ones))
    return live


def limited(live: list[History]) -> list[History]:
    if len(live) > MAX_HISTORIES:
        raise KetwayError(
            f"the measurements can turn out in more than {MAX_HISTORIES:,} ways, "
            "which is the limit",
            hint="Leave out the last measurements, or sample them with 'ketway run'.",
        )
    return live


def grouped(live: list[History], key: Callable[[History], Hashable]) -> list[list[History]]:
    groups: dict[Hashable, list[History]] = defaultdict(list)
    for history in live:
        groups[key(history)].append(history)
    return list(groups.values())


def _merged(live: list[History]) -> list[History]:
    """Replaces histories that no later step can tell apart by as few as will do."""

    def classical(history: History) -> Hashable:
        values = frozenset(item for item in history.values.items() if item[1])
        return values, frozenset(history.wires), history.ones

    return limited(
        [
            replace(first, amplitudes=amplitudes, thread=first.thread.copy())
            for first, *others in grouped(live, classical)
            for amplitudes in independent(np.stack([h.on(first.wires) for h in (first, *others)]))
        ]
    )
