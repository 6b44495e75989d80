"""What a script computes with: nested arrays, states that record their gates, and functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ketway.ir.errors import KetwayError
from ketway.languages.quapl.arrays import integer
from ketway.languages.quapl.stages import Stage, check_inside, check_length, in_order

MAX_NUMBERS = 2**22
MAX_ITEMS = 2**18
"""Of a nested array, at all depths together."""
MAX_RANK = 15

Array = NDArray[Any]
"""Of floats, of complex numbers, or of objects that are each a `Value`."""


@dataclass(frozen=True, eq=False, slots=True)
class State:
    """What `stage` makes of the state `before`, or else of |0...0>."""

    width: int
    stage: Stage
    before: State | None = None
    steps_before: int = 0
    is_measured: bool = False

    def then(self, stage: Stage, *, is_measured: bool = False) -> State:
        check_inside(stage.width, self.width)
        steps = self.steps_before + len(self.stage)
        check_length(steps + len(stage))
        return State(self.width, stage, self, steps, is_measured)

    def since(self, origin: State | None) -> Stage | None:
        """All that was done since an earlier state, if this one comes from it."""
        stages: list[Stage] = []
        state: State | None = self
        while state and state is not origin:
            stages.append(state.stage)
            state = state.before
        return in_order(stages[::-1]) if state is origin else None

    def whole(self) -> Stage:
        """All that was done since |0...0>, as a stage of the state's own width."""
        return in_order([Stage((), self.width), self.since(None) or Stage((), 0)])


@dataclass(frozen=True, slots=True)
class Outcome:
    """The number that a measurement will give when the program runs."""

    state: State


Value = Array | State | Outcome | Stage
"""A `Stage` stands for a gate whose matrix would be large."""


@dataclass(frozen=True, slots=True)
class Function:
    name: str
    monadic: Callable[[Value], Value] | None = None
    dyadic: Callable[[Value, Value], Value] | None = None

    def __call__(self, left: Value | None, right: Value) -> Value:
        if left is None and self.monadic:
            return self.monadic(right)
        if left is not None and self.dyadic:
            return self.dyadic(left, right)
        need = "needs a left argument" if left is None else "takes no left argument"
        raise KetwayError(f"'{self.name}' {need} here")


def either(name: str, call: Callable[[Value | None, Value], Value]) -> Function:
    """A function whose left argument may be left out."""
    return Function(name, lambda right: call(None, right), call)


def simple(numbers: ArrayLike) -> Array:
    result = np.asarray(numbers, np.complex128)
    if not np.isfinite(result).all():
        raise KetwayError("the result is not a finite number")
    return result if result.imag.any() else result.real


def array(value: Value) -> Array:
    if isinstance(value, State):
        raise KetwayError(
            "the amplitudes of a state cannot be read, since it is being compiled to a circuit",
            hint="⍴ gives its shape, and ⊂ makes it an item of a list.",
        )
    if isinstance(value, Outcome):
        raise KetwayError(
            "the result of a measurement is not known until the program runs",
            hint="To act on it, use the measured qubit as the control of a gate.",
        )
    if isinstance(value, Stage):
        check_shape((2 ** min(value.width, 64),) * 2)
        return simple(value(np.eye(2**value.width)))
    return value


def numbers(value: Value, what: str) -> Array:
    if (found := array(value)).dtype == object:
        raise KetwayError(f"{what} must be made of numbers, and this is a nested array")
    return found


def single(value: Value, what: str) -> complex:
    if (found := numbers(value, what)).size != 1:
        raise KetwayError(f"{what} must be one number, not {found.size}")
    number: complex = found.item()
    return number


def integers(value: Value, what: str) -> list[int]:
    return [integer(number, what) for number in numbers(value, what).ravel().tolist()]


def items(value: Value) -> list[Value]:
    found = array(value)
    return [*found.flat] if found.dtype == object else [_item(n) for n in found.flat]


def _item(number: complex) -> Array:
    return np.asarray(number if number.imag else number.real)


def packed(parts: Sequence[Value], shape: tuple[int, ...] | None = None) -> Array:
    """The array of these items, which is simple if they are all single numbers."""
    shape = (len(parts),) if shape is None else shape
    if all(isinstance(p, np.ndarray) and not p.ndim and p.dtype != object for p in parts):
        return simple(np.array(parts)).reshape(shape)
    return np.fromiter(parts, object, len(parts)).reshape(shape)


def boxed(value: Array) -> Array:
    """The array with an object for each item, as a nested one has."""
    return np.fromiter(items(value), object, value.size).reshape(value.shape)


def settled(value: Array) -> Array:
    return packed(items(value), value.shape) if value.dtype == object else value


def disclosed(value: Value) -> Value:
    """What an enclosed array, or a nested list of one item, holds."""
    while isinstance(value, np.ndarray) and value.dtype == object and value.size == 1:
        value = value.flat[0]
    return value


def check_shape(shape: Sequence[int]) -> None:
    if prod(max(1, length) for length in shape) > MAX_NUMBERS or len(shape) > MAX_RANK:
        raise KetwayError(
            f"this array passes the limit of {MAX_NUMBERS:,} numbers or {MAX_RANK} axes"
        )


def check_nesting(value: Value) -> None:
    """Arrays can share their items, so a short script could otherwise build a vast one."""
    waiting, count = [value], 0
    while waiting:
        if isinstance(part := waiting.pop(), np.ndarray):
            count += part.size if part.dtype == object else part.size // 32
            if count > MAX_ITEMS:
                raise KetwayError(f"this array has more than {MAX_ITEMS:,} items, the limit")
            waiting += part.flat if part.dtype == object else ()
