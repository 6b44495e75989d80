"""Reads Qiskit's bits, typed expressions and parameter expressions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import count, groupby
from math import isfinite
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit, ParameterExpression, QuantumCircuit
from qiskit.circuit.classical import expr, types

from ketway.ir.classical import (
    BOOL,
    FLOAT,
    Angle,
    Binary,
    Bit,
    Cast,
    Const,
    Expr,
    Function,
    Role,
    Type,
    Unary,
    Variable,
    joined,
)
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import fold, fold_angle
from ketway.ir.formats.qiskit.write_classical import FUNCTIONS, OPERATORS, Symbols
from ketway.ir.operations import Assign

Bits = Mapping[Any, Bit]
"""The program's bit for each `Clbit` of a circuit, of a block or of a definition."""

_SYMBOLS = {name: symbol for symbol, name in OPERATORS.items()}
_UNARY: dict[str, Any] = {"BIT_NOT": "~", "LOGIC_NOT": "!", "NEGATE": "-"}
_ARITHMETIC = {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/", "POW": "**"}
_FUNCTIONS = {name.replace("arc", "a").upper(): name for name in FUNCTIONS}


class Variables:
    """Makes a variable for each register, run of loose bits, `expr.Var` and parameter."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        self.declared: dict[str, Variable] = {}
        self.symbols = Symbols()
        """The way back."""
        self.bits: dict[Any, Bit] = {}
        self._registers = set(circuit.cregs)
        self._known: dict[Any, Variable] = {}
        for parameter in circuit.parameters:
            self.parameter(parameter)
        for var in (*circuit.iter_input_vars(), *circuit.iter_captured_vars()):
            self.var(var, "input")
        for register in circuit.cregs:
            if register.size and not any(clbit in self.bits for clbit in register):
                self.symbols.values[self._hold(register.name, list(register))] = register
        for is_held, clbits in groupby(circuit.clbits, self.bits.__contains__):
            if not is_held:
                self._hold("bits", list(clbits))

    def new(self, name: str, type: Type, role: Role) -> Variable:
        names = (f"{name}_{n}" if n else name for n in count())
        free = next(name for name in names if name not in self.declared)
        self.declared[free] = Variable(free, type, role)
        return self.declared[free]

    def parameter(self, parameter: ParameterExpression) -> Variable:
        """The input that stands for a parameter, or for a whole expression."""
        if parameter not in self._known:
            self._known[parameter] = self.new(str(parameter), FLOAT, "input")
            self.symbols.parameters[self._known[parameter]] = parameter
        return self._known[parameter]

    def var(self, var: Any, role: Role = "local") -> Variable:
        if var not in self._known:
            self._known[var] = self.new(var.name, _type(var.type), role)
            self.symbols.values[self._known[var]] = var
        return self._known[var]

    def angle(self, angle: Any) -> Angle:
        if not isinstance(angle, ParameterExpression) or not angle.parameters:
            return _real(angle)
        return fold_angle(self._symbolic(angle))

    def _symbolic(self, angle: ParameterExpression) -> Expr:
        """Replays the steps by which Qiskit saves an expression, since its text is ambiguous."""
        if angle.is_symbol():
            return self.parameter(*angle.parameters)
        stack: list[Expr] = []
        for step in angle._qpy_replay:
            for operand in (step.lhs, step.rhs):
                if operand is not None:
                    value = self.angle(operand)
                    stack.append(value if isinstance(value, Expr) else Const(value, FLOAT))
            name = str(step.op).rpartition(".")[2]
            if symbol := _ARITHMETIC.get(name.removeprefix("R")):
                right, left = stack.pop(), stack.pop()
                sides = (left, right) if name in _ARITHMETIC else (right, left)
                stack.append(Binary(symbol, *sides, FLOAT))
            elif name in _FUNCTIONS:
                stack.append(Function(_FUNCTIONS[name], (stack.pop(),), FLOAT))
            elif name == "ABS":
                stack[-1] = Function("sqrt", (stack[-1] * stack[-1],), FLOAT)
            elif name != "CONJ":
                raise KetwayError(f"ketway has no function for the angle {angle}")
        return stack.pop() if stack else Const(_real(angle.numeric(strict=False)), FLOAT)

    def value(self, value: Any, bits: Bits) -> Expr:
        """An `expr.Expr`, a register or bit, or a pair of one of those and what it must equal."""
        if isinstance(value, tuple):
            return self._equality(value[0], value[1], bits)
        value = expr.lift(value)
        read = self._value(value, bits)
        if all(self._is_outermost(leaf.var, bits) for leaf in expr.iter_vars(value)):
            self.symbols.written[read] = value
        return read

    def _is_outermost(self, held: Any, bits: Bits) -> bool:
        """Whether it means here what it means in the whole circuit. A block may have other bits."""
        if isinstance(held, ClassicalRegister):
            return held in self._registers and all(self._is_outermost(c, bits) for c in held)
        return not isinstance(held, Clbit) or self.bits.get(held) == bits[held]

    def _equality(self, held: Any, number: int, bits: Bits) -> Expr:
        """Bits that are not a whole register are compared one by one, which needs no arithmetic."""
        whole = self.value(expr.lift_legacy_condition((held, number)), bits)
        if isinstance(held, Clbit) or self._is_outermost(held, bits) or number >> len(held):
            return whole
        tests = [self._equality(clbit, number >> i & 1, bits) for i, clbit in enumerate(held)]
        return joined("&&", tests)

    def _value(self, value: Any, bits: Bits) -> Expr:
        type = _type(value.type)
        match value:
            case expr.Value():
                return Const(value.value, type)
            case expr.Var() if value.standalone:
                return self.var(value)
            case expr.Var() if isinstance(value.var, Clbit):
                return Cast(bits[value.var], BOOL)
            case expr.Var():
                return self._number([bits[clbit] for clbit in value.var], type)
            case expr.Cast():
                return Cast(self.value(value.operand, bits), type)
            case expr.Unary():
                return Unary(_UNARY[value.op.name], self.value(value.operand, bits), type)
            case expr.Binary():
                sides = self.value(value.left, bits), self.value(value.right, bits)
                return Binary(_SYMBOLS[value.op.name], *sides, type)
        if bit := self._location(value, bits):
            return Cast(bit, BOOL)
        whole, index = self.value(value.target, bits), self.value(value.index, bits)
        shifted = Binary(">>", whole, index, whole.type)
        return Cast(Binary("&", shifted, Const(1, whole.type), whole.type), BOOL)

    def store(self, place: Any, value: Expr, bits: Bits) -> Assign:
        if target := self._location(place, bits):
            return Assign(target, value if value.type == target.type else Cast(value, target.type))
        if not isinstance(place, expr.Index):
            raise KetwayError("ketway cannot store to a register that shares bits with another")
        whole, index = self.value(place.target, bits), self.value(place.index, bits)
        type = whole.type
        others = Unary("~", Binary("<<", Const(1, type), index, type), type)
        new = Binary("<<", Cast(value, type), index, type)
        return self.store(
            place.target, Binary("|", Binary("&", whole, others, type), new, type), bits
        )

    def _location(self, place: Any, bits: Bits) -> Variable | Bit | None:
        """The variable or bit that an expression names, if that is known while compiling."""
        if isinstance(place, expr.Index):
            whole, index = self._location(place.target, bits), fold(self.value(place.index, bits))
            if not isinstance(whole, Variable) or not isinstance(index, Const):
                return None
            if index.value >= whole.type.bits:
                raise KetwayError(f"'{whole.name}' has no bit {index.value}")
            return Bit(whole, int(index.value))
        if not isinstance(place, expr.Var):
            return None
        value = self.value(place, bits)
        value = value.operand if isinstance(value, Cast) else value
        return value if isinstance(value, Variable | Bit) else None

    def _number(self, bits: Sequence[Bit], type: Type) -> Expr:
        """The integer with these bits, lowest first."""
        whole = bits[0].variable
        if whole in self.symbols.values and bits == [Bit(whole, i) for i in range(whole.type.bits)]:
            return Cast(whole, type)
        terms = (Binary("<<", Cast(bit, type), Const(i, type), type) for i, bit in enumerate(bits))
        return reduce(lambda left, right: Binary("|", left, right, type), terms)

    def _hold(self, name: str, clbits: list[Any]) -> Variable:
        variable = self.new(name, Type("bit", len(clbits)), "register")
        self.symbols.clbits[variable] = clbits
        self.bits |= {clbit: Bit(variable, index) for index, clbit in enumerate(clbits)}
        return variable


def _type(type: Any) -> Type:
    if type.kind is types.Duration:
        raise KetwayError("ketway cannot compute with durations")
    if type.kind is types.Uint:
        return Type("uint", type.width)
    return BOOL if type.kind is types.Bool else FLOAT


def _real(number: Any) -> float:
    value = complex(number)
    if value.imag or not isfinite(value.real):
        raise KetwayError(f"an angle must be a finite real number, not {number}")
    return value.real
