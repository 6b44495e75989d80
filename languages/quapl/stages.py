"""Stages: gates and measurements on numbered qubits, which act on a state or become a circuit."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Type, Variable
from ketway.ir.errors import KetwayError
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Gate, Matrix
from ketway.ir.operations import Call, Measure, Operation, Qubits, relabel, tidy
from ketway.ir.synthesis.control import controlled_name
from ketway.ir.synthesis.matrices import apply_matrix
from ketway.languages.matrix_gates import calls_of
from ketway.languages.quapl.arrays import (
    check_fits,
    dagger,
    frozen,
    integer,
    qubit_indices,
    qubits_in,
    whole,
)
from ketway.languages.quapl.gates import H

MAX_STEPS = 1_000_000
TOLERANCE = 1e-8
"""How far a matrix may be from unitary, and a state's norm from 1. APL prints ten digits."""

Seed = int | np.random.Generator | None


class Step(NamedTuple):
    """A matrix on `targets` where all of `controls` are 1. With no matrix, a measurement."""

    matrix: Matrix | None
    targets: Qubits
    controls: Qubits = ()

    def on(self, wires: Sequence[int]) -> Step:
        moved = (tuple(wires[qubit] for qubit in part) for part in (self.targets, self.controls))
        return Step(self.matrix, *moved)


@dataclass(frozen=True, eq=False, repr=False)
class Stage:
    """A function of a state. `b @ a` runs `a` first, and `a ** k` runs it k times."""

    _steps: tuple[Step, ...]
    width: int
    """One more than the highest qubit."""

    def __repr__(self) -> str:
        return f"<Stage of {len(self._steps)} steps on {self.width} qubits>"

    def __call__(self, state: ArrayLike, *, seed: Seed = None) -> Matrix:
        """The state afterwards. Each column of a matrix is a state, so I gives the stage's matrix.

        Args:
            seed: Makes the results of measurements repeatable.
        """
        tensor, generator = _tensor(state, self.width), np.random.default_rng(seed)
        for matrix, targets, controls in self._steps:
            if matrix is None:
                _collapse(tensor, targets, generator)
            elif not controls:
                tensor = apply_matrix(matrix, tensor, targets)
            else:
                active = tensor[_where(controls, 1, tensor.ndim)]
                active[...] = apply_matrix(matrix, active, targets)
        return tensor.reshape(np.shape(state))

    def __matmul__(self, earlier: Stage) -> Stage:
        return in_order([earlier, self]) if isinstance(earlier, Stage) else NotImplemented

    def __pow__(self, times: int) -> Stage:
        times = operator.index(times)
        check_length(len(self._steps) * abs(times))
        once = self if times >= 0 else self.reverse()
        return replace(self, _steps=once._steps and once._steps * abs(times))

    def __len__(self) -> int:
        return len(self._steps)

    def reverse(self) -> Stage:
        """The inverse."""
        steps = _gates(self, "reversed")[::-1]
        return replace(self, _steps=tuple(Step(dagger(m), *rest) for m, *rest in steps))

    def translate(self, offset: int) -> Stage:
        """The same stage with `offset` added to every index."""
        offset = integer(offset, "an offset")
        qubits = (qubit for step in self._steps for qubit in step.targets + step.controls)
        whole(offset + min(qubits, default=-offset), "an index")
        wires = range(offset, offset + self.width)
        return Stage(tuple(step.on(wires) for step in self._steps), max(0, offset + self.width))

    def circuit(self, width: int | None = None) -> Circuit:
        """The stage for `ketway.compile` and `ketway.run`. Each measurement has a register."""
        width = self.width if width is None else whole(width, "a width")
        check_inside(self.width, width)
        registers: list[Variable] = []
        body: list[Operation] = []
        lowered: dict[int, list[Operation]] = {}
        for step in self._steps:
            if step.matrix is None:
                register = Variable(f"m{len(registers)}", Type("bit", len(step.targets)))
                registers.append(register)
                bits = tuple(Bit(register, index) for index in range(len(step.targets)))
                body.append(Measure(step.targets, bits))
                continue
            if id(step) not in lowered:
                calls = _calls(step.matrix.tobytes(), len(step.targets))
                lowered[id(step)] = [_placed(call, step) for call in calls]
            body += lowered[id(step)]
        return Circuit(width, tidy(body), tuple(registers))


def stage(indices: ArrayLike, *gates: ArrayLike | Stage) -> Stage:
    """Each gate in turn takes as many of `indices` as it has qubits. A stage can be a gate."""
    wires, parts = qubit_indices(indices), [_as_stage(gate) for gate in gates]
    if (needed := sum(part.width for part in parts)) != len(wires):
        raise KetwayError(
            f"the number of indices is {len(wires)}, but the gates act on {needed} in all",
            hint="Give each gate one index for each of its qubits.",
        )
    check_length(sum(map(len, parts)))
    remaining = iter(wires)
    placed = ((part, tuple(islice(remaining, part.width))) for part in parts)
    steps = tuple(step.on(own) for part, own in placed for step in part._steps)
    return Stage(steps, max(wires, default=-1) + 1)


def template(copies: int, gate: ArrayLike | Stage) -> Stage:
    """So many copies of a gate, side by side from qubit 0."""
    check_length(copies := whole(copies, "a number of copies"))
    one = _as_stage(gate)
    return stage(range(copies * one.width), *[one] * copies)


def superpose(state: ArrayLike) -> Matrix:
    return template(qubits_in(len(np.atleast_1d(state)), "a state"), H)(state)


@overload
def gCTR(controls: int, gate: Stage) -> Stage: ...
@overload
def gCTR(controls: int, gate: ArrayLike) -> Matrix: ...
def gCTR(controls: int, gate: ArrayLike | Stage) -> Matrix | Stage:
    """The gate under so many controls, which come first. A stage stays a stage, of any width."""
    controls = whole(controls, "a number of controls")
    if isinstance(gate, Stage):
        added = tuple(range(controls))
        steps = _gates(gate.translate(controls), "controlled")
        return Stage(tuple(Step(m, t, added + c) for m, t, c in steps), gate.width + controls)
    inner = _unitary(gate)
    check_fits(2 * (controls + qubits_in(len(inner), "a gate")))
    matrix = np.eye(len(inner) << controls, dtype=np.complex128)
    matrix[-len(inner) :, -len(inner) :] = inner
    return matrix


def measurement(indices: ArrayLike) -> Stage:
    """A stage that measures these qubits, and leaves them in the state that it found."""
    wires = qubit_indices(indices)
    return Stage((Step(None, wires),) if wires else (), max(wires, default=-1) + 1)


def measure(
    state: ArrayLike, indices: ArrayLike | None = None, *, seed: Seed = None
) -> tuple[tuple[int, ...], Matrix]:
    """The bits that some qubits give, or all of them, and the collapsed state of all the qubits."""
    wires = None if indices is None else qubit_indices(indices)
    tensor = _tensor(state, max(wires or (), default=-1) + 1)
    wires = tuple(range(tensor.ndim - 1)) if wires is None else wires
    return _collapse(tensor, wires, np.random.default_rng(seed)), tensor.reshape(np.shape(state))


def in_order(stages: Sequence[Stage]) -> Stage:
    check_length(sum(map(len, stages)))
    steps = tuple(chain.from_iterable(part._steps for part in stages))
    return Stage(steps, max((part.width for part in stages), default=0))


def check_length(steps: int) -> None:
    if steps > MAX_STEPS:
        raise KetwayError(f"this makes more than {MAX_STEPS:,} gates, which is the limit")


def check_inside(needed: int, width: int) -> None:
    if needed > width:
        known = f"whose qubits are 0 to {width - 1}" if width else "which has no qubits"
        raise KetwayError(f"the index {needed - 1} is outside the register, {known}")


def _as_stage(gate: ArrayLike | Stage) -> Stage:
    if isinstance(gate, Stage):
        return gate
    if callable(gate):
        raise KetwayError("this gate needs its parameters", hint="Call it, as in Rx(0.5).")
    matrix = _unitary(gate)
    width = qubits_in(len(matrix), "a gate")
    return Stage((Step(matrix, tuple(range(width))),), width)


def _numbers(value: ArrayLike, fault: str, hint: str) -> Matrix:
    try:
        return np.asarray(value, np.complex128)
    except (TypeError, ValueError):
        raise KetwayError(fault, hint=hint) from None


def _unitary(gate: ArrayLike) -> Matrix:
    """The matrix, or the unitary nearest to it if it was written with too few digits."""
    matrix = _numbers(gate, "a gate is a matrix of numbers", "Use one such as gates.H.")
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or len(matrix).bit_count() != 1:
        shape = " by ".join(map(str, matrix.shape)) if matrix.ndim > 1 else "not a matrix"
        raise KetwayError(f"a gate is a square matrix of 2^k rows, and this is {shape}")
    with np.errstate(all="ignore"):
        error = np.abs(dagger(matrix) @ matrix - np.eye(len(matrix))).max()
    if not error <= TOLERANCE:
        raise KetwayError(
            f"this matrix is not unitary: its dagger times itself differs from I by {error:.2g}",
            hint="Its columns must have length 1 and be orthogonal, to 8 digits or more.",
        )
    if error > 1e-13:
        left, _, right = np.linalg.svd(matrix)
        matrix = left @ right
    return frozen(matrix)


def _gates(stage: Stage, verb: str) -> list[tuple[Matrix, Qubits, Qubits]]:
    gates = [(matrix, t, c) for matrix, t, c in stage._steps if matrix is not None]
    if len(gates) < len(stage):
        raise KetwayError(f"a measurement cannot be {verb}")
    return gates


def _tensor(state: ArrayLike, needed: int) -> Matrix:
    """A copy with an axis for each qubit, and a last one for the columns."""
    given = _numbers(state, "a state is a column of numbers", "thread_reg gives a register's.")
    columns = np.array(given, ndmin=1, order="C")
    width = qubits_in(len(columns), "a state")
    check_inside(needed, width)
    return columns.reshape((2,) * width + (-1,))


def _where(qubits: Iterable[int], bit: int, axes: int) -> tuple[slice, ...]:
    index = [slice(None)] * axes
    for qubit in qubits:
        index[qubit] = slice(bit, bit + 1)
    return tuple(index)


def _collapse(tensor: Matrix, qubits: Qubits, generator: np.random.Generator) -> tuple[int, ...]:
    """Measures in place."""
    if tensor.shape[-1] != 1 or not 0 < np.linalg.norm(tensor) < np.inf:
        raise KetwayError("only one column of finite amplitudes, not all 0, can be measured")
    bits, possible = [], tensor
    for qubit in qubits:
        halves = [possible[_where([qubit], bit, tensor.ndim)] for bit in (0, 1)]
        zero, one = (np.linalg.norm(half) ** 2 for half in halves)
        bits.append(bit := int(generator.random() * (zero + one) < one))
        halves[1 - bit][...] = 0
        possible = halves[bit]
    possible /= np.linalg.norm(possible)
    return tuple(bits)


@lru_cache(maxsize=256)
def _calls(entries: bytes, width: int) -> list[Call]:
    matrix = np.frombuffer(entries, np.complex128).reshape(2**width, 2**width)
    return calls_of(matrix, tuple(range(width)))


def _placed(call: Call, step: Step) -> Operation:
    """One of a step's gates on its qubits, as a gate of the table if it is one."""
    moved = relabel(call, step.targets)
    assert isinstance(moved, Call)
    controls = step.controls + moved.controls
    states = (True,) * len(step.controls) + moved.control_states
    is_standard = isinstance(call.target, Gate) and all(states)
    if is_standard and (name := controlled_name(call.target.name, len(controls))):
        angles = [angle for angle in call.angles if isinstance(angle, float)]
        return GateRun.of([(name, controls + moved.qubits, angles)])
    return replace(moved, controls=controls, control_states=states)
