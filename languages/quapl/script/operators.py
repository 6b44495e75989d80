"""APL's operators, which make a function from one or two operands."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from ketway.ir.errors import KetwayError
from ketway.languages.quapl.arrays import integer
from ketway.languages.quapl.script.preparation import is_column, state_of
from ketway.languages.quapl.script.primitives import each, replicate
from ketway.languages.quapl.script.values import (
    Function,
    State,
    Value,
    array,
    either,
    items,
    packed,
    simple,
    single,
)
from ketway.languages.quapl.stages import in_order

Operand = Function | Value

_IDENTITIES = {"+": 0, "-": 0, "×": 1, "÷": 1, "*": 1}


@dataclass(frozen=True, slots=True)
class Operator:
    name: str
    derive: Callable[..., Function]
    has_right_operand: bool = False


def function_for(operator: str, operand: Operand) -> Function:
    if not isinstance(operand, Function):
        raise KetwayError(f"'{operator}' needs a function on its left, and this is an array")
    return operand


def _compose(left: Operand, right: Operand) -> Function:
    if not isinstance(right, Function):
        outer = function_for("∘", left)
        return Function(f"{outer.name}∘", lambda value: outer(value, right))
    if not isinstance(left, Function):
        return Function(f"∘{right.name}", partial(right, left))
    return either("∘", lambda first, value: left(first, right(None, value)))


def _power(operand: Operand, count: Operand) -> Function:
    function = function_for("⍣", operand)
    if isinstance(count, Function):
        raise KetwayError("'⍣' needs a number on its right, and this is a function")
    times = integer(single(count, "a power"), "a power")

    def repeated(left: Value | None, value: Value) -> Value:
        value = state_of(value) if times < 0 and is_column(value) else value
        if times and isinstance(value, State):
            # A function cannot read amplitudes, so it does the same to every state of one width.
            origin = value.then(in_order([]))
            after = function(left, origin)
            if isinstance(after, State) and (once := after.since(origin)) is not None:
                return value.then(once**times, is_measured=after.is_measured)
        if times < 0:
            raise KetwayError("only a function that applies stages to a state can be inverted")
        for _ in range(times):
            value = function(left, value)
        return value

    return either("⍣", repeated)


def _each(operand: Operand) -> Function:
    function = function_for("¨", operand)
    return Function("¨", partial(each, partial(function, None)), partial(each, function))


def _commute(operand: Operand) -> Function:
    if not isinstance(operand, Function):
        return either("⍨", lambda _, __: operand)
    return either("⍨", lambda left, right: operand(right, right if left is None else left))


def _slash(operand: Operand) -> Function:
    if not isinstance(operand, Function):
        return Function("/", partial(replicate, operand))

    def folded(row: list[Value]) -> Value:
        if not row and operand.name not in _IDENTITIES:
            raise KetwayError(f"'{operand.name}/' has no value for an empty list")
        row = row or [simple(_IDENTITIES[operand.name])]
        return reduce(lambda right, left: operand(left, right), reversed(row))

    def reduced(value: Value) -> Value:
        rows = np.atleast_1d(array(value))
        shape = rows.shape[:-1]
        return packed([folded(items(rows[at])) for at in np.ndindex(shape)], shape)

    return Function(f"{operand.name}/", reduced)


OPERATORS = {
    operator.name: operator
    for operator in [
        Operator("∘", _compose, has_right_operand=True),
        Operator("⍣", _power, has_right_operand=True),
        Operator("¨", _each),
        Operator("⍨", _commute),
        Operator("/", _slash),
    ]
}
