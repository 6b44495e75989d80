"""Writes conditions and stored values as Qiskit's typed expressions, and angles as parameters.

Qiskit has no signed integers, so an `int[n]` is its two's complement in a `Uint(n)`.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from qiskit.circuit import ClassicalRegister, Parameter, ParameterExpression, ParameterVector
from qiskit.circuit.classical import expr, types

from ketway.ir.classical import (
    Angle,
    Binary,
    Bit,
    Cast,
    Const,
    Expr,
    Function,
    Type,
    Unary,
    Variable,
    depends_on_run_time,
)
from ketway.ir.conditions import AllOf, IsSet, Test, as_equality, as_test
from ketway.ir.errors import KetwayError

OPERATORS = {
    "&": "BIT_AND", "|": "BIT_OR", "^": "BIT_XOR", "&&": "LOGIC_AND", "||": "LOGIC_OR",
    "==": "EQUAL", "!=": "NOT_EQUAL", "<": "LESS", "<=": "LESS_EQUAL", ">": "GREATER",
    ">=": "GREATER_EQUAL", "<<": "SHIFT_LEFT", ">>": "SHIFT_RIGHT",
    "+": "ADD", "-": "SUB", "*": "MUL", "/": "DIV",
}  # fmt: skip
"""The member of Qiskit's `expr.Binary.Op` for each operator."""
FUNCTIONS = frozenset(["sin", "cos", "tan", "arcsin", "arccos", "arctan", "exp", "log"])
"""Those of the IR that are methods of a `ParameterExpression`."""

_ON_ANGLES: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "pow": operator.pow,
    "sqrt": lambda value: value**0.5,
    **{name: operator.methodcaller(name) for name in FUNCTIONS},
}
_ORDERINGS = ("<", "<=", ">", ">=")


@dataclass
class Symbols:
    """What stands for each variable in a Qiskit circuit."""

    clbits: dict[Variable, list[Any]] = field(default_factory=dict)
    """For those held in `Clbit`s."""
    values: dict[Variable, Any] = field(default_factory=dict)
    """The `ClassicalRegister`, `Clbit` or `expr.Var` that is the variable as a whole."""
    parameters: dict[Variable, Any] = field(default_factory=dict)
    """The `ParameterExpression` that an input is in an angle. A missing one is made."""
    written: dict[Expr, Any] = field(default_factory=dict)
    """Expressions as the author of a Qiskit circuit wrote them."""
    _vectors: dict[str, Any] = field(default_factory=dict)

    def clbit(self, bit: Bit) -> Any:
        return self.clbits[bit.variable][bit.index]

    def angle(self, angle: Angle) -> Any:
        """A float or a `ParameterExpression`."""
        match angle:
            case Const():
                return float(angle.value)
            case Variable() if angle in self.parameters or angle.role == "input":
                if angle not in self.parameters:
                    self.parameters[angle] = self._parameter(angle.name)
                return self.parameters[angle]
            case Cast(operand) if angle.type.kind == "float":
                return self.angle(operand)
            case Unary("-", operand) if angle.type.kind == "float":
                return -self.angle(operand)
            case Binary(name, left, right) if name in _ON_ANGLES and angle.type.kind == "float":
                return _ON_ANGLES[name](self.angle(left), self.angle(right))
            case Function(name, arguments) if name in _ON_ANGLES and angle.type.kind == "float":
                return _ON_ANGLES[name](*map(self._symbolic, arguments))
            case _ if not isinstance(angle, Expr):
                return angle
        if depends_on_run_time(angle):
            raise KetwayError("in Qiskit an angle cannot depend on what is worked out at run time")
        raise KetwayError(
            "Qiskit's parameters cannot express this angle",
            hint="Give its inputs values with '-p NAME=VALUE', or with Circuit.bind.",
        )

    def condition(self, condition: Expr) -> Any:
        """A test of bits is written as one, because hardware and Aer have little arithmetic."""
        test = as_test(condition)
        if isinstance(test, IsSet) and test.bit.variable in self.clbits:
            whole = self.values.get(test.bit.variable)
            if isinstance(whole, ClassicalRegister) and whole.size == 1:
                return whole, int(test.holds)
            return self.clbit(test.bit), test.holds
        if (equality := as_equality(test)) and equality[2] and equality[0] in self.values:
            return self.values[equality[0]], equality[1]
        return self._test(test) if test else self.value(condition)

    def value(self, value: Expr) -> Any:
        type = qiskit_type(value.type)
        match value:
            case _ if value in self.written:
                return self.written[value]
            case Const():
                return _constant(value.value, value.type)
            case Variable():
                return expr.lift(self.values[value])
            case Bit(variable) if variable in self.clbits:
                return expr.lift(self.clbit(value))
            case Bit(variable, index):
                whole = self.value(variable)
                return whole if variable.type.width is None else expr.index(whole, index)
            case Cast(operand):
                return _cast(self.value(operand), operand.type, value.type)
            case Unary("!", operand):
                return expr.logic_not(self.value(operand))
            case Unary("~", operand):
                return expr.bit_not(self.value(operand))
            case Unary("-", operand):
                return expr.sub(_constant(0, value.type), self.value(operand))
            case Binary(symbol, left, right) if symbol in OPERATORS:
                sides = [self.value(left), self.value(right)]
                if left.type.kind == "int" and symbol in ("/", ">>"):
                    raise KetwayError(f"Qiskit has no '{symbol}' for signed integers")
                if left.type.kind == "int" and symbol in _ORDERINGS:
                    sides = [expr.bit_xor(side, _sign_bit(left.type)) for side in sides]
                elif left.type.width is None and symbol in _ORDERINGS:
                    sides = [expr.cast(side, types.Uint(1)) for side in sides]
                return expr.Binary(getattr(expr.Binary.Op, OPERATORS[symbol]), *sides, type)
        name = value.name if isinstance(value, Function) else value.operator
        raise KetwayError(f"Qiskit's classical expressions have no '{name}'")

    def _parameter(self, name: str) -> Any:
        """A name like `θ[10]` is an element of a vector, which Qiskit sorts after `θ[9]`."""
        if not (match := re.fullmatch(r"(.*)\[(0|[1-9]\d{0,5})\]", name)):
            return Parameter(name)
        vector, index = self._vectors.setdefault(match[1], ParameterVector(match[1])), int(match[2])
        vector.resize(max(len(vector), index + 1))
        return vector[index]

    def _symbolic(self, angle: Expr) -> Any:
        value = self.angle(angle)
        return value if isinstance(value, ParameterExpression) else _as_expression(value)

    def _test(self, test: Test) -> Any:
        equality = as_equality(test)
        if equality and equality[0] in self.values:
            register, value, holds = equality
            return (expr.equal if holds else expr.not_equal)(self.values[register], value)
        if isinstance(test, AllOf):
            condition = _all_of([self._test(part) for part in test.parts])
        else:
            condition = self.value(test.bit)
        return condition if test.holds else expr.logic_not(condition)


def qiskit_type(type: Type) -> Any:
    if type.kind == "angle":
        raise KetwayError(f"Qiskit has no type like {type}")
    if type.kind == "float":
        return types.Float()
    return types.Bool() if type.width is None else types.Uint(type.width)


def _as_expression(number: float) -> Any:
    return (unknown := Parameter("x")).bind({unknown: number})


def _constant(value: float, type: Type) -> Any:
    if type.kind == "float":
        return expr.Value(float(value), types.Float())
    held = bool(value) if type.width is None else int(value) % 2**type.width
    return expr.Value(held, qiskit_type(type))


def _sign_bit(type: Type) -> Any:
    return _constant(2 ** (type.bits - 1), type)


def _cast(value: Any, source: Type, target: Type) -> Any:
    if {source.kind, target.kind} == {"int", "float"}:
        raise KetwayError(f"Qiskit has no signed integers, so cannot turn {source} into {target}")
    type = qiskit_type(target)
    cast = value if value.type == type else expr.cast(value, type)
    if source.kind != "int" or target.bits <= source.bits:
        return cast
    sign = expr.Value(2 ** (source.bits - 1), type)
    return expr.sub(expr.bit_xor(cast, sign), sign)


def _all_of(parts: Sequence[Any]) -> Any:
    """Joins in a tree, since Aer recurses once for each level."""
    half = len(parts) // 2
    return expr.logic_and(_all_of(parts[:half]), _all_of(parts[half:])) if half else parts[0]
