"""LLVM's classical instructions as expressions. An `i1` is a `bool`; other integers are signed."""

from __future__ import annotations

from collections.abc import Sequence

from ketway.ir.classical import BOOL, INT, Binary, Cast, Const, Expr, Type, Unary, negated

_SIGNED = {"add": "+", "sub": "-", "mul": "*", "sdiv": "/", "srem": "%", "shl": "<<", "ashr": ">>"}
_BITWISE = {"and": "&", "or": "|", "xor": "^"}
_LOGICAL = {"and": "&&", "or": "||", "xor": "!="}
_UNSIGNED = {"udiv": "/", "urem": "%", "lshr": ">>"}
_FLOAT = {"fadd": "+", "fsub": "-", "fmul": "*", "fdiv": "/", "frem": "%"}
_ORDERS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}


def expression(opcode: str, predicate: str, operands: Sequence[Expr], type: Type) -> Expr | None:
    """The instruction's value, or None if it is not one that computes a scalar."""
    match opcode, operands:
        case "icmp", (left, right):
            widen = {"s": _signed, "u": _unsigned}.get(predicate[0], lambda value: value)
            return Binary(_ORDERS[predicate[-2:]], widen(left), widen(right), BOOL)
        case "fcmp", (left, right):
            # No value in a circuit is ever NaN, so ordered and unordered comparisons agree.
            if predicate[1:] in _ORDERS:
                return Binary(_ORDERS[predicate[1:]], left, right, BOOL)
            return Const(predicate in ("true", "ord"), BOOL)
        case "fneg", (value,):
            return Unary("-", value, type)
        case "zext" | "uitofp" | "inttoptr", (value,):
            return cast(_unsigned(value), type)
        case "sext" | "sitofp", (value,):
            return cast(_signed(value), type)
        case "trunc" | "ptrtoint" | "fptosi" | "fptoui", (value,):
            return _truncated(value, type)
        case "fpext" | "fptrunc" | "freeze", (value,):
            return cast(value, type)
        case "bitcast", (value,) if value.type == type:
            return value
        case _, (left, right):
            return _binary(opcode, left, right, type)
    return None


def cast(value: Expr, type: Type) -> Expr:
    return value if value.type == type else Cast(value, type)


def _binary(opcode: str, left: Expr, right: Expr, type: Type) -> Expr | None:
    if type == BOOL:
        if opcode == "xor" and right == Const(True, BOOL):
            return negated(left)
        if opcode in _LOGICAL:
            return Binary(_LOGICAL[opcode], left, right, BOOL)
        wide = _binary(opcode, cast(left, INT), cast(right, INT), INT)
        return wide and _truncated(wide, BOOL)
    if opcode in _UNSIGNED:
        left, right = _unsigned(left), _unsigned(right)
        return cast(Binary(_UNSIGNED[opcode], left, right, left.type), type)
    symbol = _SIGNED.get(opcode) or _BITWISE.get(opcode) or _FLOAT.get(opcode)
    return Binary(symbol, left, right, type) if symbol else None


def _signed(value: Expr) -> Expr:
    return Unary("-", cast(value, INT), INT) if value.type == BOOL else value


def _unsigned(value: Expr) -> Expr:
    return cast(value, INT if value.type == BOOL else Type("uint", value.type.bits))


def _truncated(value: Expr, type: Type) -> Expr:
    if type != BOOL:
        return cast(value, type)
    return Cast(Binary("&", cast(value, INT), Const(1, INT), INT), BOOL)
