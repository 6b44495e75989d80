"""Unitaries as immutable values, made of H, P and CNOT, and checked as they are built."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import pi, remainder, tau
from typing import overload

from ketway.ir.circuit import Circuit
from ketway.ir.errors import plural
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Matrix, Step
from ketway.ir.steps import inverse_steps, on, turn, within
from ketway.ir.synthesis.matrices import matrix_of
from ketway.ir.synthesis.modifiers import as_block
from ketway.languages.builder.gates import checked_angle
from ketway.languages.builder.places import fault, here
from ketway.languages.builder.tape import current
from ketway.languages.builder.wires import Data, Qubit, Register, leaves, refilled

MAX_MATRIX_WIDTH = 12
MAX_GATES = 10_000_000


@dataclass(frozen=True, repr=False, slots=True)
class Unitary:
    """A unitary on `width` wires, of which wire 0 is the most significant.

    Start from `identity(n)` or a gate such as `H`. Every method gives a new value.
    """

    width: int
    _steps: tuple[Step, ...]

    def __repr__(self) -> str:
        return f"<Unitary of {plural(self.gate_count, 'gate')} on {plural(self.width, 'wire')}>"

    def h(self, wire: int) -> Unitary:
        """This, and then H on a wire."""
        return self.apply(H, [wire])

    def p(self, angle: float, wire: int) -> Unitary:
        """This, and then diag(1, exp(i angle)) on a wire."""
        return self.apply(P(angle), [wire])

    def cx(self, control: int, target: int) -> Unitary:
        """This, and then a CNOT."""
        if control == target:
            raise fault(f"wire {control} is both the control and the target of a CNOT")
        return self.apply(CNOT, [control, target])

    def apply(self, small: Unitary, wires: Sequence[int]) -> Unitary:
        """This, and then `small` with its wire k on `wires[k]`."""
        if len(wires) != small.width:
            raise fault(f"a unitary on {small.width} wires is applied to {len(wires)}")
        for wire in wires:
            if not hasattr(wire, "__index__") or not 0 <= wire < self.width:
                raise fault(f"wire {wire!r} is outside a unitary on {self.width} wires")
        if len(set(wires)) < len(wires):
            twice = next(wire for i, wire in enumerate(wires) if wire in wires[:i])
            raise fault(f"wire {twice} is given twice")
        return Unitary(self.width, self._steps + _moved(small._steps, [*map(int, wires)]))

    def __matmul__(self, first: Unitary) -> Unitary:
        """The matrix product, in which the right-hand side runs first."""
        if not isinstance(first, Unitary):
            return NotImplemented
        if first.width != self.width:
            raise fault(f"unitaries on {self.width} and {first.width} wires cannot be composed")
        return Unitary(self.width, first._steps + self._steps)

    def tensor(self, *others: Unitary) -> Unitary:
        """This on the first wires, and each of the others on the wires that follow."""
        width, steps = self.width, list(self._steps)
        for other in others:
            steps += _moved(other._steps, range(width, width + other.width))
            width += other.width
        return Unitary(width, tuple(steps))

    def tensor_power(self, copies: int) -> Unitary:
        if copies < 0:
            raise fault(f"there cannot be {copies} copies of a unitary")
        return identity(0).tensor(*[self] * copies)

    def __pow__(self, exponent: int) -> Unitary:
        """This so many times, or its adjoint for a negative exponent."""
        if not hasattr(exponent, "__index__"):
            raise fault(f"the power of a unitary must be a whole number, not {exponent!r}")
        if abs(exponent) * self.gate_count > MAX_GATES:
            raise fault(
                f"this power has more than {MAX_GATES:,} gates, which is the limit",
                "Apply the unitary inside 'with repeat(n):', which stores it once.",
            )
        once = self if exponent >= 0 else self.adjoint()
        return Unitary(self.width, once._steps * abs(operator.index(exponent)))

    def adjoint(self) -> Unitary:
        return Unitary(self.width, tuple(inverse_steps(self._steps)))

    def controlled(self) -> Unitary:
        """diag(I, this), exactly. The control is a new wire 0."""
        shifted = _moved(self._steps, range(1, self.width + 1))
        return Unitary(self.width + 1, tuple(new for step in shifted for new in _controlled(step)))

    def optimise(self) -> Unitary:
        """Cancels neighbouring H and CNOT gates and merges phases, until nothing changes."""
        kept: list[Step | None] = []
        last_on: list[list[int]] = [[] for _ in range(self.width)]
        for step in self._steps:
            latest = {last_on[wire][-1] if last_on[wire] else -1 for wire in step.wires}
            before = kept[at] if len(latest) == 1 and (at := latest.pop()) >= 0 else None
            if before and before[:2] == step[:2]:
                kept[at] = None
                for wire in step.wires:
                    last_on[wire].pop()
                if not step.angles:
                    continue
                step = turn("p", before.angles[0] + step.angles[0], *step.wires)
            if not step.angles or abs(remainder(step.angles[0], tau)) > 1e-15:
                for wire in step.wires:
                    last_on[wire].append(len(kept))
                kept.append(step)
        return Unitary(self.width, tuple(filter(None, kept)))

    @property
    def gate_count(self) -> int:
        return len(self._steps)

    @property
    def depth(self) -> int:
        clocks = [0] * self.width
        for step in self._steps:
            now = 1 + max(clocks[wire] for wire in step.wires)
            for wire in step.wires:
                clocks[wire] = now
        return max(clocks, default=0)

    def matrix(self) -> Matrix:
        if self.width > MAX_MATRIX_WIDTH:
            raise fault(f"a matrix can have up to {MAX_MATRIX_WIDTH} wires, not {self.width}")
        return matrix_of(self._steps, self.width)

    def circuit(self) -> Circuit:
        return Circuit(self.width, as_block(self._steps), name=here().file)

    @overload
    def __call__(self, qubit: Qubit, /) -> Qubit: ...
    @overload
    def __call__(self, register: Register, /) -> Register: ...
    @overload
    def __call__(self, *data: Data) -> Data: ...
    def __call__(self, *data: Data) -> Data:
        """Applies this in the circuit being built. Consumes the handles, and returns new ones."""
        tape, given = current(), leaves(data)
        wires = tape.distinct(given)
        if len(wires) != self.width:
            raise fault(f"a unitary on {self.width} wires is applied to {len(wires)} qubits")
        tape.emit(GateRun.of(self._steps).on(wires))
        why = f"was consumed by a unitary at {here()}: use the handle that it returned"
        return refilled(data[0] if len(data) == 1 else data, [tape.renew(q, why) for q in given])


def identity(width: int) -> Unitary:
    if operator.index(width) < 0:
        raise fault(f"a unitary cannot have {width} wires")
    return Unitary(width, ())


def P(angle: float) -> Unitary:
    """diag(1, exp(i angle))."""
    if not isinstance(number := checked_angle(angle), float):
        raise fault("the angles of a unitary are numbers", "The builder's gates take parameters.")
    return Unitary(1, (turn("p", number, 0),))


def RX(angle: float) -> Unitary:
    """Rx(angle), times exp(i angle / 2)."""
    return H @ P(angle) @ H


def RY(angle: float) -> Unitary:
    """Ry(angle), times exp(-i angle / 2)."""
    return S.adjoint() @ RX(-angle) @ S


def RZ(angle: float) -> Unitary:
    """Rz(angle), times exp(i angle / 2)."""
    return P(angle)


def _moved(steps: Iterable[Step], wires: Sequence[int]) -> tuple[Step, ...]:
    return tuple(Step(name, tuple(wires[w] for w in own), angles) for name, own, angles in steps)


def _controlled(step: Step) -> Sequence[Step]:
    """A step under wire 0."""
    *others, target = step.wires
    flip = on("cx", 0, target)
    if step.name == "h":
        return within(_moved(RY(pi / 4)._steps, [target]), [flip])
    if step.name == "p":
        half = step.angles[0] / 2
        return [turn("p", half, 0), turn("p", half, target), flip, turn("p", -half, target), flip]
    return _moved(TOFFOLI._steps, [0, *others, target])


def _toffoli() -> Unitary:
    quarter = pi / 4
    gates = identity(3).h(2).cx(1, 2).p(-quarter, 2).cx(0, 2).p(quarter, 2)
    gates = gates.cx(1, 2).p(-quarter, 2).cx(0, 2).p(quarter, 1).p(quarter, 2).h(2)
    return gates.cx(0, 1).p(quarter, 0).p(-quarter, 1).cx(0, 1)


H = Unitary(1, (on("h", 0),))
CNOT = Unitary(2, (on("cx", 0, 1),))
T, S, Z = P(pi / 4), P(pi / 2), P(pi)
X = H @ Z @ H
TOFFOLI = _toffoli()
