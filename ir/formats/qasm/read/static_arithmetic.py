"""Arithmetic on durations and complex numbers, which never exist at run time."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable
from typing import Any, cast

from ketway.ir.classical import BOOL, FLOAT, Angle, Const, Expr, depends_on_run_time
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import COMMON_OPERATORS
from ketway.ir.formats.qasm.read import arithmetic
from ketway.ir.formats.qasm.read.limits import MAX_NESTING, MAX_TERMS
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
            result = _on_lengths(symbol, a, b)
            return _duration(result, unit) if symbol in "+-" else _as_value(result)
        case Duration(), "*" | "/", _ if isinstance(right, Expr):
            return _duration(_on_lengths(symbol, left.value, _factor(right)), left.unit)
        case _, "*", Duration() if isinstance(left, Expr):
            return binary(symbol, right, left)
        case complex() | Const(), _, complex() | Const() if compute and symbol[0] not in "<>":
            return _as_value(_computed(compute, number(left), number(right)))
    raise KetwayError(f"'{symbol}' does not apply to {describe(left)} and {describe(right)}")


def _factor(value: Expr) -> Angle:
    if depends_on_run_time(value):
        raise KetwayError("a duration can depend on inputs, but not on what happens at run time")
    if value.type.kind == "angle":
        raise KetwayError(f"a duration cannot be scaled by {describe(value)}")
    return number(value).real if isinstance(value, Const) else arithmetic.cast(value, FLOAT)


def _on_lengths(symbol: str, left: Angle, right: Angle) -> Any:
    """A number, or an expression if either side depends on inputs."""
    if not (isinstance(left, Expr) or isinstance(right, Expr)):
        return _computed(_OPERATORS[symbol], left, right)
    if symbol == "*" and 1 in (left, right):
        return right if left == 1 else left
    a, b = (x if isinstance(x, Expr) else Const(float(x), FLOAT) for x in (left, right))
    result = arithmetic.binary(symbol, a, b)
    terms, depth = arithmetic.measure_of(result)
    if terms > MAX_TERMS or depth > MAX_NESTING:
        raise KetwayError("this duration has too many terms")
    return result


def _in_one_unit(left: Duration, right: Duration) -> tuple[Angle, Angle, Unit]:
    if left.unit == right.unit or 0 in (left.value, right.value):
        return left.value, right.value, left.unit if left.value else right.unit
    if "dt" in (left.unit, right.unit):
        raise KetwayError("'dt' depends on the device, so it cannot be mixed with seconds")
    unit = min(left.unit, right.unit, key=PICOSECONDS.__getitem__)
    a, b = (
        _on_lengths("*", d.value, PICOSECONDS[d.unit] // PICOSECONDS[unit]) for d in (left, right)
    )
    return a, b, unit


def _duration(value: Angle, unit: Unit) -> Duration:
    if not isinstance(value, Expr) and not math.isfinite(value):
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


def _as_value(result: complex | float | Expr) -> Value:
    if isinstance(result, complex | Expr):
        return result
    return Const(result, BOOL if isinstance(result, bool) else FLOAT)
