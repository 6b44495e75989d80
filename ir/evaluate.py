"""The values of classical expressions, with OpenQASM 3's typed semantics.

Integers wrap round at their width, and divide towards zero as in C. A float becomes an integer by
truncation, and an `angle` by rounding to the nearest, ties to even.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ketway.ir.classical import (
    BIT,
    FLOAT,
    Angle,
    Binary,
    Bit,
    Cast,
    Const,
    Expr,
    Function,
    Type,
    Unary,
    Value,
    Variable,
)
from ketway.ir.errors import KetwayError

COMMON_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
"""Those that mean in Python what they mean here, for numbers of any kind."""
_ON_ANY_NUMBER = COMMON_OPERATORS | {"&": operator.and_, "|": operator.or_, "^": operator.xor}
_ON_FLOATS: dict[str, Callable[..., float]] = {
    "/": operator.truediv,
    "%": math.fmod,
    "**": math.pow,
    "arccos": math.acos,
    "arcsin": math.asin,
    "arctan": math.atan,
    "ceiling": math.ceil,
    "cos": math.cos,
    "exp": math.exp,
    "floor": math.floor,
    "log": math.log,
    "sin": math.sin,
    "sqrt": math.sqrt,
    "tan": math.tan,
}
_FUNCTIONS_THAT_ARE_OPERATORS = {"mod": "%", "pow": "**"}
_NARROW_FLOATS: dict[int, Callable[[float], Any]] = {16: np.float16, 32: np.float32}


def evaluate(expr: Angle, values: Mapping[Variable, Value]) -> Value:
    """The value, encoded as in `Const`. A variable that is not in `values` is 0, unless an input.

    Raises:
        KetwayError: With no place, for an unbound input or a result that is not a finite number.
    """
    match expr:
        case Const():
            return expr.value
        case Variable():
            if expr.role == "input" and expr not in values:
                raise KetwayError(
                    f"the input '{expr.name}' has no value",
                    hint=f"Give it one with '-p {expr.name}=VALUE', or with Circuit.bind.",
                )
            return values[expr] if expr in values else wrap(0, expr.type)
        case Bit():
            return int(evaluate(expr.variable, values)) >> expr.index & 1
        case Cast():
            return convert(evaluate(expr.operand, values), expr.operand.type, expr.type)
        case Unary():
            return _unary(expr.operator, evaluate(expr.operand, values), expr.type)
        case Binary(operator="&&"):
            return bool(evaluate(expr.left, values) and evaluate(expr.right, values))
        case Binary(operator="||"):
            return bool(evaluate(expr.left, values) or evaluate(expr.right, values))
        case Binary():
            left, right = evaluate(expr.left, values), evaluate(expr.right, values)
            return _binary(expr.operator, left, right, expr.type)
        case Function():
            return _function(expr, [evaluate(argument, values) for argument in expr.arguments])
    return expr


def fold(expr: Expr, known: Mapping[Variable, Expr] | None = None) -> Expr:
    """Puts `known` in the place of variables, and a `Const` in the place of each constant part."""
    parts: tuple[Expr, ...]
    match expr:
        case Const():
            return expr
        case Variable():
            return known.get(expr, expr) if known else expr
        case Bit():
            whole = fold(expr.variable, known)
            if isinstance(whole, Const):
                return Const(int(whole.value) >> expr.index & 1, BIT)
            if not isinstance(whole, Variable):
                raise ValueError(f"a bit of '{expr.variable.name}' needs a constant or a variable")
            return Bit(whole, expr.index)
        case Unary() | Cast():
            parts = (fold(expr.operand, known),)
            expr = replace(expr, operand=parts[0])
        case Binary(operator="&&" | "||"):
            return _fold_logic(expr, known)
        case Binary():
            parts = fold(expr.left, known), fold(expr.right, known)
            expr = Binary(expr.operator, parts[0], parts[1], expr.type)
        case Function():
            parts = tuple(fold(argument, known) for argument in expr.arguments)
            expr = Function(expr.name, parts, expr.type)
    if all(isinstance(part, Const) for part in parts):
        return Const(evaluate(expr, {}), expr.type)
    return expr


def fold_angle(angle: Angle, known: Mapping[Variable, Expr] | None = None) -> Angle:
    """As `fold`, but a constant angle comes back as a plain float."""
    if not isinstance(angle, Expr):
        return float(angle)
    folded = fold(angle, known)
    return float(folded.value) if isinstance(folded, Const) else folded


def wrap(value: Value, type: Type) -> Value:
    """The value that a variable of `type` holds when an exact result is stored in it."""
    if type.kind == "bool":
        return bool(value)
    if type.kind == "float":
        return _rounded(value, type)
    low = int(value) & ((1 << type.bits) - 1)
    return low - (1 << type.bits) if type.kind == "int" and low >> (type.bits - 1) else low


def convert(value: Value, source: Type, target: Type) -> Value:
    """A cast. Between an `angle` and an integer or bits, it keeps the bits as they are."""
    if target == BIT:
        return int(value != 0)
    match source.kind, target.kind:
        case "float", "angle":
            value = round(Fraction(value % math.tau / math.tau) * (1 << target.bits))
        case "angle", "angle":
            value = round(Fraction(int(value) << target.bits, 1 << source.bits))
        case "angle", "float":
            value = math.tau * (value / (1 << source.bits))
    return wrap(value, target)


def store(values: dict[Variable, Value], target: Variable | Bit, value: Value) -> None:
    """Does what an `Assign` or a measurement does to the variables."""
    if isinstance(target, Bit):
        others = int(evaluate(target.variable, values)) & ~(1 << target.index)
        value, target = others | int(value) << target.index, target.variable
    values[target] = wrap(value, target.type)


def _fold_logic(expr: Binary, known: Mapping[Variable, Expr] | None) -> Expr:
    decisive = expr.operator == "||"
    left = fold(expr.left, known)
    if isinstance(left, Const):
        return left if bool(left.value) == decisive else fold(expr.right, known)
    right = fold(expr.right, known)
    if isinstance(right, Const):
        return right if bool(right.value) == decisive else left
    return Binary(expr.operator, left, right, expr.type)


def _rounded(value: Value, type: Type) -> float:
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if narrow := _NARROW_FLOATS.get(type.bits):
        with np.errstate(over="ignore"):
            result = float(narrow(result))
    if not math.isfinite(result):
        raise KetwayError(f"the result is too large for {type}")
    return result


def _unary(symbol: str, value: Value, type: Type) -> Value:
    if symbol == "!" or (symbol == "~" and type.kind == "bool"):
        return wrap(not value, type)
    return wrap(-value if symbol == "-" else ~int(value), type)


def _binary(symbol: str, left: Value, right: Value, type: Type) -> Value:
    if symbol in _ON_ANY_NUMBER:
        return wrap(_ON_ANY_NUMBER[symbol](left, right), type)
    if symbol in ("/", "%") and right == 0:
        raise KetwayError("division by zero")
    if type.kind == "float":
        return _on_floats(symbol, [left, right], type)
    return wrap(_on_integers(symbol, int(left), int(right), type.bits), type)


def _on_integers(symbol: str, left: int, right: int, bits: int) -> int:
    if symbol in ("/", "%"):
        quotient = abs(left) // abs(right) * (-1 if (left < 0) != (right < 0) else 1)
        return quotient if symbol == "/" else left - quotient * right
    if symbol == "**":
        if right < 0:
            if left == 0:
                raise KetwayError("division by zero")
            return pow(left, -right, 1 << bits) if abs(left) == 1 else 0
        return pow(left, right, 1 << bits)
    if right < 0:
        raise KetwayError(f"cannot shift by {right} places")
    return left << min(right, bits) if symbol == "<<" else left >> right


def _on_floats(name: str, arguments: list[Value], type: Type) -> float:
    try:
        return _rounded(_ON_FLOATS[name](*arguments), type)
    except (ValueError, OverflowError):
        shown = [f"{argument:g}" for argument in arguments]
        call = f"{name}({shown[0]})" if name.isalpha() else f" {name} ".join(shown)
        raise KetwayError(f"{call} is not a finite real number") from None


def _function(call: Function, arguments: list[Value]) -> Value:
    if symbol := _FUNCTIONS_THAT_ARE_OPERATORS.get(call.name):
        return _binary(symbol, arguments[0], arguments[1], call.type)
    source = call.arguments[0].type
    if call.name not in ("popcount", "rotl", "rotr"):
        return _on_floats(call.name, [convert(arguments[0], source, FLOAT)], call.type)
    pattern = int(arguments[0]) & ((1 << source.bits) - 1)
    if call.name == "popcount":
        return wrap(pattern.bit_count(), call.type)
    places = int(arguments[1] if call.name == "rotl" else -arguments[1]) % source.bits
    return wrap(pattern << places | pattern >> (source.bits - places), call.type)
