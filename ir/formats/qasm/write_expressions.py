"""Classical expressions as OpenQASM 3 text that reads back with the same types and values."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ketway.ir.classical import (
    BIT,
    FLOAT,
    INT,
    Angle,
    Binary,
    Bit,
    Cast,
    Const,
    Expr,
    Function,
    Unary,
    Variable,
)
from ketway.ir.conditions import IsSet, as_equality, as_test
from ketway.ir.formats.lines import number_text

_COMPARISONS = frozenset(["==", "!=", "<", "<=", ">", ">="])
_WIDEST_ANGLE_AS_FLOAT = 48


class ExpressionWriter:
    """Writes expressions, given the identifier for each variable's name."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names

    def text(self, expr: Expr) -> str:
        match expr:
            case Const():
                return _constant(expr)
            case Variable():
                return self._names[expr.name]
            case Bit():
                name = self._names[expr.variable.name]
                return name if expr.variable.type.width is None else f"{name}[{expr.index}]"
            case Unary():
                return expr.operator + self.operand(expr.operand)
            case Binary():
                return self._binary(expr)
            case Cast():
                return f"{expr.type}({self.text(expr.operand)})"
            case Function():
                return f"{expr.name}({', '.join(map(self.text, expr.arguments))})"

    def angle(self, angle: Angle) -> str:
        """A gate's argument, which may be an `angle` or a narrower `float` without a cast."""
        if not isinstance(angle, Expr):
            return number_text(angle, use_pi=True)
        if isinstance(angle, Cast) and angle.operand.type.kind in ("angle", "float"):
            return self.text(angle.operand if angle.type == FLOAT else angle)
        return self.text(angle)

    def condition(self, expr: Expr) -> str:
        """Prefers `c[0]`, `!c[0]` and `c == 5`, which are all that many readers take."""
        if isinstance(test := as_test(expr), IsSet):
            return self.text(test.bit) if test.holds else f"!{self.text(test.bit)}"
        if equality := as_equality(test):
            register, value, holds = equality
            return f"{self.text(register)} {'==' if holds else '!='} {value}"
        return self.text(expr)

    def _binary(self, expr: Binary) -> str:
        left, right = self.operand(expr.left), self.operand(expr.right)
        if expr.operator in ("&&", "||"):
            left, right = self._clause(expr.left), self._clause(expr.right)
        elif isinstance(expr.right, Const) and expr.right.type.kind in ("int", "uint"):
            untyped = expr.operator in _COMPARISONS or expr.operator in ("<<", ">>")
            right = str(int(expr.right.value)) if untyped else right
        return f"{left} {expr.operator} {right}"

    def _clause(self, expr: Expr) -> str:
        return self.condition(expr) if isinstance(as_test(expr), IsSet) else self.operand(expr)

    def operand(self, expr: Expr) -> str:
        text = self.text(expr)
        is_compound = isinstance(expr, Unary | Binary) or (
            isinstance(expr, Const) and (text[0] == "-" or "*" in text or "/" in text)
        )
        return f"({text})" if is_compound else text


def _constant(const: Const) -> str:
    kind, width = const.type.kind, const.type.bits
    if kind == "bool":
        return "true" if const.value else "false"
    if kind == "float":
        text = number_text(const.value, use_pi=True)
        return text if const.type == FLOAT else f"{const.type}({text})"
    value = int(const.value)
    if const.type == INT:
        return str(value)
    if const.type == BIT:
        return f"bit({'true' if value else 'false'})"
    if kind == "bit":
        return f'"{value:0{width}b}"'
    if kind != "angle":
        return f"{const.type}({value})"
    if width > _WIDEST_ANGLE_AS_FLOAT:
        return f'{const.type}("{value:0{width}b}")'
    return f"{const.type}({number_text(math.tau * value / 2**width, use_pi=True)})"
