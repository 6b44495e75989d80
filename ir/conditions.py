"""Conditions for targets that lack something: tests of bits alone, and a switch's cases."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ketway.ir.classical import BOOL, Binary, Bit, Cast, Const, Expr, Type, Unary, Variable, joined
from ketway.ir.evaluate import wrap


@dataclass(frozen=True, slots=True)
class IsSet:
    """Whether a bit is 1, or with `holds` false, whether it is not."""

    bit: Bit
    holds: bool = True


@dataclass(frozen=True, slots=True)
class AllOf:
    """Whether every part is true, or with `holds` false, whether some part is not."""

    parts: tuple[Test, ...]
    holds: bool = True


Test = IsSet | AllOf


def possible_labels(labels: Iterable[int], type: Type) -> list[int]:
    """Those that a value of the type can equal."""
    return [label for label in labels if wrap(label, type) == label]


def is_among(value: Expr, labels: Iterable[int]) -> Expr:
    """The condition on which a switch takes the case with these labels."""
    possible = (Const(label, value.type) for label in possible_labels(labels, value.type))
    return joined("||", [Binary("==", value, label, BOOL) for label in possible])


def as_test(condition: Expr) -> Test | None:
    """A test of bits that is true where `condition` is not zero, if it has a simple one."""
    match without_widening(condition):
        case Bit() as bit:
            return IsSet(bit)
        case Variable() as variable:
            return _negated(_equals(variable, 0))
        case Cast(operand) as cast if cast.type.kind == "bool":
            return as_test(operand)
        case Unary("!", operand):
            return _negated(as_test(operand))
        case Binary("&&", left, right):
            return _both(as_test(left), as_test(right))
        case Binary("||", left, right):
            return _negated(_both(_negated(as_test(left)), _negated(as_test(right))))
        case Binary("==" | "!=" as operator, left, Const(int(value))):
            test = _equals(left, value)
            return test if operator == "==" else _negated(test)
    return None


def as_equality(test: Test | None) -> tuple[Variable, int, bool] | None:
    """The register, the value and `holds`, if the test compares a whole register with a value."""
    if not isinstance(test, AllOf):
        return None
    parts = [part for part in test.parts if isinstance(part, IsSet)]
    if len(parts) != len(test.parts):
        return None
    register = parts[0].bit.variable
    whole = {Bit(register, index) for index in range(register.type.bits)}
    if register.type.kind != "bit" or len(parts) != len(whole) or {p.bit for p in parts} != whole:
        return None
    return register, sum(part.holds << part.bit.index for part in parts), test.holds


def bits_in(test: Test) -> Iterator[Bit]:
    if isinstance(test, IsSet):
        yield test.bit
    else:
        yield from (bit for part in test.parts for bit in bits_in(part))


def without_widening(expr: Expr) -> Expr:
    """The expression without the outer casts that keep the value of unsigned bits."""
    while isinstance(expr, Cast) and expr.operand.type.kind in ("bit", "uint", "bool"):
        inner, outer = expr.operand.type, expr.type
        room = outer.bits - (outer.kind == "int")
        if outer.kind not in ("bit", "uint", "int") or room < inner.bits:
            break
        expr = expr.operand
    return expr


def _equals(expr: Expr, value: int) -> Test | None:
    expr = without_widening(expr)
    if expr.type.kind not in ("bit", "uint", "int", "bool") or wrap(value, expr.type) != value:
        return None
    match expr:
        case Cast(operand) if operand.type.kind == expr.type.kind == "int":
            return _equals(operand, value) if expr.type.bits >= operand.type.bits else None
        case Cast(operand) if operand.type.kind == "bit" and expr.type.bits >= operand.type.bits:
            is_same_width = expr.type.bits == operand.type.bits
            return _equals(operand, value % 2**expr.type.bits if is_same_width else value)
        case Variable() if expr.type.kind == "bit":
            parts = [IsSet(Bit(expr, i), bool(value >> i & 1)) for i in range(expr.type.bits)]
            return parts[0] if len(parts) == 1 else AllOf(tuple(parts))
        case Variable():
            return None
    if expr.type.bits > 1 or expr.type.kind == "int":
        return None
    return as_test(expr) if value else _negated(as_test(expr))


def _negated(test: Test | None) -> Test | None:
    return test and replace(test, holds=not test.holds)


def _both(left: Test | None, right: Test | None) -> Test | None:
    return AllOf((left, right)) if left and right else None
