"""Typed classical values: variables, and the expressions that conditions and angles are made of.

Conversions are explicit. Both sides of a `Binary` have one type, but for the count of a shift and
the integer that scales an `angle`; a condition is a `bool`; a gate's angle is a `float`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal

Kind = Literal["bit", "bool", "int", "uint", "float", "angle"]
Role = Literal["register", "input", "output", "local"]
Value = bool | int | float


@dataclass(frozen=True, slots=True)
class Type:
    """A kind and a width in bits. A lone `bit` and a `bool` have no width; all others have one."""

    kind: Kind
    width: int | None = None

    def __str__(self) -> str:
        return self.kind if self.width is None else f"{self.kind}[{self.width}]"

    @property
    def bits(self) -> int:
        return 1 if self.width is None else self.width


BIT = Type("bit")
BOOL = Type("bool")
INT = Type("int", 64)
FLOAT = Type("float", 64)


class _Arithmetic:
    """Lets the gate table's rules compute with symbolic angles as they do with numbers."""

    __slots__ = ()

    def __format__(self, spec: str) -> str:
        """With a number's format, as in f"{angle:g}", a formula whose numbers have that format."""
        return _formula(_as_expr(self), spec) if spec else str(self)

    def __neg__(self) -> Expr:
        return Unary("-", _as_expr(self), FLOAT)

    def __add__(self, other: Angle) -> Expr:
        return Binary("+", _as_expr(self), _as_expr(other), FLOAT)

    def __radd__(self, other: float) -> Expr:
        return Binary("+", _as_expr(other), _as_expr(self), FLOAT)

    def __sub__(self, other: Angle) -> Expr:
        return Binary("-", _as_expr(self), _as_expr(other), FLOAT)

    def __rsub__(self, other: float) -> Expr:
        return Binary("-", _as_expr(other), _as_expr(self), FLOAT)

    def __mul__(self, other: Angle) -> Expr:
        return Binary("*", _as_expr(self), _as_expr(other), FLOAT)

    def __rmul__(self, other: float) -> Expr:
        return Binary("*", _as_expr(other), _as_expr(self), FLOAT)

    def __truediv__(self, other: Angle) -> Expr:
        return Binary("/", _as_expr(self), _as_expr(other), FLOAT)


@dataclass(frozen=True, slots=True)
class Const(_Arithmetic):
    """A literal. Bits are an integer with bit 0 lowest; an `angle[n]` is k, for 2πk / 2^n."""

    value: Value
    type: Type


@dataclass(frozen=True, slots=True)
class Variable(_Arithmetic):
    """A variable of the whole circuit, with a name that no other has. All but inputs start at 0.

    A "register" is a global `bit` or `bit[n]`: these make up the keys of counts.
    """

    name: str
    type: Type
    role: Role = "register"


@dataclass(frozen=True, slots=True)
class Bit(_Arithmetic):
    """One bit of a variable, 0 being the lowest. A lone `bit` has only bit 0."""

    variable: Variable
    index: int

    @property
    def type(self) -> Type:
        return BIT


@dataclass(frozen=True, slots=True)
class Unary(_Arithmetic):
    operator: Literal["-", "!", "~"]
    operand: Expr
    type: Type


@dataclass(frozen=True, slots=True)
class Binary(_Arithmetic):
    """`operator` is spelt as in OpenQASM 3, and `type` is the result's."""

    operator: str
    left: Expr
    right: Expr
    type: Type


@dataclass(frozen=True, slots=True)
class Cast(_Arithmetic):
    operand: Expr
    type: Type


@dataclass(frozen=True, slots=True)
class Function(_Arithmetic):
    """A built-in function of OpenQASM 3, such as `sin` or `popcount`."""

    name: str
    arguments: tuple[Expr, ...]
    type: Type


Expr = Const | Variable | Bit | Unary | Binary | Cast | Function
Angle = float | Expr


def _as_expr(value: float | _Arithmetic) -> Expr:
    return value if isinstance(value, Expr) else Const(float(value), FLOAT)  # type: ignore[arg-type]


def _formula(expr: Expr, spec: str) -> str:
    match expr:
        case Const():
            return format(expr.value, spec)
        case Variable():
            return expr.name
        case Bit():
            return f"{expr.variable.name}[{expr.index}]"
        case Cast():
            return _formula(expr.operand, spec)
        case Unary():
            return expr.operator + _formula(expr.operand, spec)
        case Binary():
            return f"({_formula(expr.left, spec)} {expr.operator} {_formula(expr.right, spec)})"
    return f"{expr.name}({', '.join(_formula(each, spec) for each in expr.arguments)})"


def negated(condition: Expr) -> Expr:
    if isinstance(condition, Unary) and condition.operator == "!":
        return condition.operand
    return Unary("!", condition, BOOL)


def joined(operator: str, tests: Sequence[Expr]) -> Expr:
    """Conditions with one operator between them. With none, only "&&" holds."""
    if not tests:
        return Const(operator == "&&", BOOL)
    return reduce(lambda left, right: Binary(operator, left, right, BOOL), tests)


def bits_of(variable: Variable) -> list[Bit]:
    return [Bit(variable, index) for index in range(variable.type.bits)]


def variable_of(part: Variable | Bit) -> Variable:
    return part.variable if isinstance(part, Bit) else part


def depends_on_run_time(expr: Angle) -> bool:
    """Whether it reads any variable that is not an input."""
    return any(variable_of(part).role != "input" for part in reads(expr))


def reads(expr: Angle) -> Iterator[Variable | Bit]:
    """The variables and single bits that an expression depends on, repeats included."""
    match expr:
        case Variable() | Bit():
            yield expr
        case Unary() | Cast():
            yield from reads(expr.operand)
        case Binary():
            yield from reads(expr.left)
            yield from reads(expr.right)
        case Function():
            for argument in expr.arguments:
                yield from reads(argument)
