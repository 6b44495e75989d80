"""Arithmetic on durations and complex numbers, which exist only at compile time."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable
from typing import Any, cast

from ketway.ir.classical import BOOL, FLOAT, Const
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import COMMON_OPERATORS
from ketway.ir.formats.qasm.read.symbols import Value, describe
from ketway.ir.operations import Duration
from ketway.ir.time_units import PICOSECONDS, Unit

_OPERATORS = COMMON_OPERATORS | {"/": operator.truediv, "**": operator.pow}
COMPLEX_FUNCTIONS: dict[str, Callable[[complex], complex | float]] = {
    "real": lambda z: z.real,
    "imag": lambda z: z.imag,
    "exp": cmath.exp,
    "sqrt": cmath.sqrt,
}


def duration(literal: str) -> Duration:
    number = literal.rstrip("dtnuµμms")
    unit = literal[len(number) :].replace("µ", "u").replace("μ", "u")
    return _duration(float(number), cast(Unit, unit))


def number(value: Value) -> complex | float:
    if isinstance(value, complex):
        return value
    if isinstance(value, Const) and value.type.kind != "angle":
        return _computed(float, value.value)  # type: ignore[no-any-return]
    raise KetwayError(f"expected a number that is known at compile time, not {describe(value)}")


def function(name: str, value: Value) -> Value:
    return _as_value(_computed(COMPLEX_FUNCTIONS[name], number(value)))


def binary(symbol: str, left: Value, right: Value) -> Value:
    compute = _OPERATORS.get(symbol)
    match left, symbol, right:
        case Duration(), _, Duration() if compute and symbol not in ("*", "**"):
            a, b, unit = _in_one_unit(left, right)
            result = _computed(compute, a, b)
            return _duration(result, unit) if symbol in "+-" else _as_value(result)
        case Duration(), "*" | "/", Const() if compute:
            return _duration(_computed(compute, left.value, number(right)), left.unit)
        case Const(), "*", Duration():
            return binary(symbol, right, left)
        case complex() | Const(), _, complex() | Const() if compute and symbol[0] not in "<>":
            return _as_value(_computed(compute, number(left), number(right)))
    raise KetwayError(f"'{symbol}' does not apply to {describe(left)} and {describe(right)}")


def _in_one_unit(left: Duration, right: Duration) -> tuple[float, float, Unit]:
    if left.unit == right.unit or 0 in (left.value, right.value):
        return left.value, right.value, left.unit if left.value else right.unit
    if "dt" in (left.unit, right.unit):
        raise KetwayError("'dt' depends on the device, so it cannot be mixed with seconds")
    unit = min(left.unit, right.unit, key=PICOSECONDS.__getitem__)
    a, b = (d.value * (PICOSECONDS[d.unit] // PICOSECONDS[unit]) for d in (left, right))
    return a, b, unit


def _duration(value: float, unit: Unit) -> Duration:
    if not math.isfinite(value):
        raise KetwayError("this duration is too long")
    return Duration(value, unit)


def _computed(compute: Callable[..., Any], *arguments: object) -> Any:
    try:
        result = compute(*arguments)
    except ZeroDivisionError:
        raise KetwayError("division by zero") from None
    except (OverflowError, ValueError):
        result = math.inf
    if not cmath.isfinite(result):
        raise KetwayError("the result is not a finite number")
    return result


def _as_value(result: complex | float) -> Value:
    if isinstance(result, complex):
        return result
    return Const(result, BOOL if isinstance(result, bool) else FLOAT)
