"""OpenQASM 3's rules for types: each operation gets explicit casts, and is folded if it can be.

Errors raised here have no place. The caller adds it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

from ketway.ir.classical import (
    BOOL,
    FLOAT,
    INT,
    Binary,
    Cast,
    Const,
    Expr,
    Function,
    Type,
    Unary,
)
from ketway.ir.errors import KetwayError, plural
from ketway.ir.evaluate import convert, evaluate, fold, wrap
from ketway.ir.formats.qasm.read.limits import MAX_INTEGER_BITS, MAX_TERMS

REAL_FUNCTIONS = frozenset(
    ["arccos", "arcsin", "arctan", "ceiling", "cos", "exp", "floor", "log", "sin", "sqrt", "tan"]
)
OTHER_SPELLINGS = {"ln": "log", "acos": "arccos", "asin": "arcsin", "atan": "arctan"}
FUNCTIONS = frozenset([*REAL_FUNCTIONS, *OTHER_SPELLINGS, "mod", "pow", "popcount", "rotl", "rotr"])

_COMPARISONS = frozenset(["==", "!=", "<", "<=", ">", ">="])
_INTEGERS = ("int", "uint")
_EXACT: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "**": operator.pow,
    "<<": operator.lshift,
}


def integer(value: int) -> Const:
    """A constant of type `int`, or wider if it needs to be."""
    bits = (value if value >= 0 else ~value).bit_length() + 1
    return Const(value, INT if bits <= INT.bits else Type("int", bits))


def cast(value: Expr, type: Type) -> Expr:
    """A conversion with no check that the language allows it."""
    if value.type == type:
        return value
    if isinstance(value, Const):
        return Const(convert(value.value, value.type, type), type)
    return Cast(value, type)


def converted(value: Expr, type: Type, *, explicit: bool = False) -> Expr:
    """The value as it is stored in a variable of `type`, or as a cast makes it."""
    source = value.type
    match source.kind, type.kind:
        case ("int" | "uint" | "bool", "angle"):
            return cast(cast(value, FLOAT), type)
        case ("float", "bit") | ("bit", "float") if max(source.bits, type.bits) > 1:
            allowed = source.kind == "bit" and explicit
        case ("angle", "int" | "uint" | "bit") | ("bit", "angle"):
            allowed = explicit
        case ("bit", "bit"):
            allowed = explicit or source.bits == type.bits
        case ("bit", "int" | "uint"):
            allowed = explicit or source.bits <= type.bits
        case _:
            allowed = True
    if not allowed:
        raise KetwayError(f"a value of type {source} cannot be converted to {type}")
    return cast(value, type)


def as_integer(value: Expr) -> Expr:
    """An integer as it is, and bits or a truth value as an unsigned integer."""
    if value.type.kind in _INTEGERS:
        return value
    if value.type.kind in ("bit", "bool"):
        return cast(value, Type("uint", value.type.bits))
    raise KetwayError(f"expected an integer, but this has type {value.type}")


def unary(symbol: str, value: Expr) -> Expr:
    kind = value.type.kind
    if symbol == "!" or (symbol == "~" and kind == "bool"):
        return _folded(Unary("!", cast(value, BOOL), BOOL), value)
    if symbol == "~":
        if kind == "float":
            raise KetwayError(f"'~' does not apply to {value.type}")
        return _folded(Unary("~", value, value.type), value)
    if kind in ("uint", "bit", "bool"):
        value = cast(value, Type("int", max(value.type.bits, INT.bits)))
    if isinstance(value, Const) and _is_wide(value.type):
        return integer(-int(value.value))
    return _folded(Unary("-", value, value.type), value)


def binary(symbol: str, left: Expr, right: Expr) -> Expr:
    if symbol in ("&&", "||"):
        both = Binary(symbol, cast(left, BOOL), cast(right, BOOL), BOOL)
        return fold(both) if isinstance(left, Const) or isinstance(right, Const) else both
    if symbol in _COMPARISONS:
        return _apply(symbol, *_comparable(symbol, left, right), BOOL)
    if symbol in ("<<", ">>", "&", "|", "^"):
        return _bitwise(symbol, left, right)
    if "angle" in (left.type.kind, right.type.kind):
        return _on_angles(symbol, left, right)
    type = _common(_as_number(left).type, _as_number(right).type)
    if symbol == "**" and type.kind != "float":
        if isinstance(right, Const) and right.value < 0:
            type = FLOAT
        elif _is_wide(left.type):
            type = left.type
    return _apply(symbol, cast(left, type), cast(right, type), type)


def function(name: str, arguments: Sequence[Expr]) -> Expr:
    wanted = 2 if name in ("mod", "pow", "rotl", "rotr") else 1
    if len(arguments) != wanted:
        raise KetwayError(f"'{name}' takes {plural(wanted, 'argument')}, not {len(arguments)}")
    name, first = OTHER_SPELLINGS.get(name, name), arguments[0]
    if name in ("mod", "pow"):
        return binary("%" if name == "mod" else "**", *arguments)
    if name in REAL_FUNCTIONS:
        return _folded(Function(name, (cast(first, FLOAT),), FLOAT), first)
    if first.type.kind == "float":
        raise KetwayError(f"'{name}' does not apply to {first.type}")
    if name == "popcount":
        return _folded(Function(name, (first,), Type("uint", 32)), first)
    return _folded(Function(name, (first, as_integer(arguments[1])), first.type), *arguments)


def balanced(symbol: str, operands: Sequence[Expr]) -> Expr:
    """Joins operands with an associative operator, in a tree no deeper than it must be."""
    if len(operands) == 1:
        return operands[0]
    half = (len(operands) + 1) // 2
    return binary(symbol, balanced(symbol, operands[:half]), balanced(symbol, operands[half:]))


def measure_of(value: Expr) -> tuple[int, int]:
    """The number of terms and the depth. Counting stops once it is past the limit on terms."""
    terms = depth = 0
    layer = [value]
    while layer and terms <= MAX_TERMS:
        terms, depth = terms + len(layer), depth + 1
        layer = [part for expr in layer for part in _parts(expr)]
    return terms, depth


def _parts(expr: Expr) -> tuple[Expr, ...]:
    if isinstance(expr, Binary):
        return expr.left, expr.right
    if isinstance(expr, Unary | Cast):
        return (expr.operand,)
    return expr.arguments if isinstance(expr, Function) else ()


def _folded(expr: Expr, *operands: Expr) -> Expr:
    if all(isinstance(operand, Const) for operand in operands):
        return Const(evaluate(expr, {}), expr.type)
    return expr


def _apply(symbol: str, left: Expr, right: Expr, type: Type) -> Expr:
    if symbol in ("*", "/", "%", "**") and type.bits > MAX_INTEGER_BITS + 1:
        raise KetwayError(f"'{symbol}' is limited to numbers of {MAX_INTEGER_BITS} bits")
    if symbol in ("/", "%") and isinstance(right, Const) and right.value == 0:
        raise KetwayError("division by zero")
    expr = Binary(symbol, left, right, type)
    if not (isinstance(left, Const) and isinstance(right, Const)):
        return expr
    if symbol not in _EXACT or not _is_wide(type) or (symbol == "<<" and right.value < 0):
        return Const(evaluate(expr, {}), type)
    # A constant `int` grows instead of overflowing, so that `pi / 2**70` means what it says.
    a, b = int(left.value), int(right.value)
    growth = {"**": (abs(a).bit_length() - 1) * b, "<<": b}.get(symbol, 0)
    if growth > MAX_INTEGER_BITS or (c := _EXACT[symbol](a, b)).bit_length() > MAX_INTEGER_BITS:
        raise KetwayError(f"the result is wider than the limit of {MAX_INTEGER_BITS} bits")
    return integer(c)


def _is_wide(type: Type) -> bool:
    return type.kind == "int" and type.bits >= INT.bits


def _as_number(value: Expr) -> Expr:
    """Single bits and truth values count as integers that do not overflow when added up."""
    if value.type.kind not in ("bit", "bool"):
        return value
    return cast(value, INT) if value.type.bits == 1 else as_integer(value)


def _common(left: Type, right: Type) -> Type:
    """As in C: a float beats an integer, wide beats narrow, and at one width unsigned wins."""
    return max(left, right, key=lambda t: (t.kind == "float", t.bits, t.kind == "uint"))


def _fits(value: Expr, type: Type) -> bool:
    """Whether it is an integer constant that `type` can hold."""
    if not isinstance(value, Const) or {value.type.kind, type.kind} & {"float", "angle"}:
        return False
    return wrap(value.value, type) == value.value


def _comparable(symbol: str, left: Expr, right: Expr) -> tuple[Expr, Expr]:
    if "angle" in (left.type.kind, right.type.kind):
        type = _common_angle(left, right)
        return converted(left, type, explicit=True), converted(right, type, explicit=True)
    if symbol not in ("==", "!="):
        left, right = (v if v.type.kind == "float" else as_integer(v) for v in (left, right))
    if left.type == right.type or _fits(right, left.type):
        type = left.type
    elif _fits(left, right.type):
        type = right.type
    else:
        type = _common(_as_number(left).type, _as_number(right).type)
    return cast(left, type), cast(right, type)


def _bitwise(symbol: str, left: Expr, right: Expr) -> Expr:
    if "float" in (left.type.kind, right.type.kind):
        raise KetwayError(f"'{symbol}' does not apply to a float")
    if symbol in ("<<", ">>"):
        left = _as_number(left) if left.type.width is None else left
        return _apply(symbol, left, as_integer(right), left.type)
    if left.type == right.type or (left.type.kind == "bit" and _fits(right, left.type)):
        type = left.type
    elif right.type.kind == "bit" and _fits(left, right.type):
        type = right.type
    elif "angle" in (left.type.kind, right.type.kind):
        type = _common_angle(left, right)
    elif left.type.bits == right.type.bits == 1:
        type = BOOL
    elif left.type.kind == right.type.kind == "bit":
        raise KetwayError(f"'{symbol}' needs equal widths, not {left.type} and {right.type}")
    else:
        type = _common(_as_number(left).type, _as_number(right).type)
    return _apply(symbol, cast(left, type), cast(right, type), type)


def _common_angle(left: Expr, right: Expr) -> Type:
    return Type("angle", max(v.type.bits for v in (left, right) if v.type.kind == "angle"))


def _on_angles(symbol: str, left: Expr, right: Expr) -> Expr:
    """Sums and whole multiples of angles are angles. With a float, an angle is its radians."""
    if symbol == "*" and left.type.kind != "angle":
        left, right = right, left
    type = _common_angle(left, right)
    if symbol in ("+", "-"):
        return _apply(symbol, converted(left, type), converted(right, type), type)
    if symbol == "/" and left.type.kind == right.type.kind:
        whole = Type("uint", type.bits)
        return _apply(symbol, cast(cast(left, type), whole), cast(cast(right, type), whole), whole)
    if symbol in ("*", "/") and right.type.kind not in ("float", "angle"):
        return _apply(symbol, left, as_integer(right), type)
    return _apply(symbol, cast(left, FLOAT), cast(right, FLOAT), FLOAT)
