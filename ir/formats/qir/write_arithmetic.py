"""Classical operators as LLVM instructions, with the meaning that `ketway.ir.evaluate` gives them.

Consumers agree on three types. So a lone bit or a `bool` is an `i1`, a `float` is a `double`, and
all else is an `i64` that is brought back within its own width after each step.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from ketway.ir.classical import BIT, BOOL, FLOAT, INT, Type, Value
from ketway.ir.errors import KetwayError
from ketway.ir.formats.lines import number_text
from ketway.ir.formats.qir.write_module import Module

_ON_INTEGERS = {"+": "add", "-": "sub", "*": "mul", "&": "and", "|": "or", "^": "xor"}
_ON_FLOATS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "%": "frem"}
_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_ROUNDER = 1.5 * 2**52  # Adding this and taking it away rounds a double to even.
_FINEST_ROUNDING = 51


class Operand(NamedTuple):
    """An LLVM constant or local name, and the program's type for it."""

    text: str
    type: Type


def unsupported(what: str) -> KetwayError:
    return KetwayError(f"QIR has no way to {what} at run time", hint="OpenQASM 3 output has one.")


def llvm_type(type: Type) -> str:
    if type.bits > 64 or (type.kind == "float" and type.bits not in (32, 64)):
        raise unsupported(f"compute with {type}")
    return "i1" if type.width is None else "double" if type.kind == "float" else "i64"


def constant(value: Value, type: Type) -> Operand:
    match llvm_type(type):
        case "i1":
            return Operand("true" if value else "false", type)
        case "double":
            return Operand(number_text(value, use_pi=False), type)
    return Operand(_literal(int(value)), type)


def _literal(value: int) -> str:
    return str((value + 2**63) % 2**64 - 2**63)


class Arithmetic:
    """Each method adds instructions to the module's current block."""

    def __init__(self, module: Module) -> None:
        self._module = module

    def unary(self, operator: str, value: Operand, type: Type) -> Operand:
        if operator == "-":
            return self.binary("-", constant(0, type), value, type)
        if operator == "!":
            value = self.cast(value, BOOL)
        ones = constant(-1, value.type)
        return self.cast(self.binary("^", value, ones, value.type), type)

    def binary(self, operator: str, left: Operand, right: Operand, type: Type) -> Operand:
        if operator in _COMPARISONS:
            return Operand(self._compare(operator, left, right), type)
        if type.kind == "float" and operator in _ON_FLOATS:
            return self._narrowed(self._float(_ON_FLOATS[operator], left.text, right.text), type)
        if operator == "**":
            raise unsupported("raise to a power that is not a small whole constant")
        if operator in "&|^" and llvm_type(type) == "i1":
            instruction = f"{_ON_INTEGERS[operator]} i1 {left.text}, {right.text}"
            return Operand(self._module.compute("i1", instruction), type)
        a, b = self._widened(left), self._widened(right)
        if operator in ("<<", ">>"):
            return self._narrowed(self._shift(operator, a, b, left.type), type)
        if operator in "/%":
            signed = left.type.kind == "int" or (left.type.bits < 64 and right.type.kind == "int")
            return self._narrowed(self._divide(operator, a, b, signed=signed), type)
        return self._narrowed(self._int(_ON_INTEGERS[operator], a, b), type)

    def function(self, name: str, arguments: Sequence[Operand], type: Type) -> Operand:
        value = arguments[0]
        match name:
            case "popcount":
                bits = [self._widened(bit) for bit in self.split(value)]
                return self._narrowed(reduce(lambda a, b: self._int("add", a, b), bits), type)
            case "rotl" | "rotr":
                return self._narrowed(self._rotate(name, value, arguments[1]), type)
            case "floor" | "ceiling":
                return self._round_towards(name, self.cast(value, FLOAT), type)
        raise unsupported(f"compute '{name}'")

    def cast(self, value: Operand, type: Type) -> Operand:
        source = value.type
        if source == type or source.width is type.width is None:
            return Operand(value.text, type)
        if type.width is None:
            return Operand(self._compare("!=", value, constant(0, source)), type)
        match source.kind, type.kind:
            case "float", "float":
                text = value.text
            case "float", "angle":
                text = self._float_to_angle(value.text, type.bits)
            case "float", _:
                text = self._to_integer(value.text)
            case _, "float":
                text = self._to_float(value)
            case "angle", "angle":
                text = self._rescale(value.text, type.bits - source.bits)
            case _:
                text = self._widened(value)
                if source.kind != "int" and source.bits <= type.bits - (type.kind == "int"):
                    return Operand(text, type)
        return self._narrowed(text, type)

    def bit(self, value: Operand, index: int) -> Operand:
        if value.type.width is None:
            return Operand(value.text, BIT)
        return self.cast(Operand(self._int("and", value.text, 1 << index), INT), BIT)

    def split(self, value: Operand) -> list[Operand]:
        return [self.bit(value, index) for index in range(value.type.bits)]

    def join(self, bits: Sequence[Operand], type: Type) -> Operand:
        """The value of some bits, the lowest first."""
        if llvm_type(type) == "i1":
            return Operand(bits[0].text, type)
        parts = [self._placed(bit, i) for i, bit in enumerate(bits) if bit.text != "false"]
        return Operand(reduce(lambda a, b: self._int("or", a, b), parts or ["0"]), type)

    def with_bit(self, value: Operand, index: int, bit: Operand) -> Operand:
        if value.type.width is None:
            return Operand(bit.text, value.type)
        others = self._int("and", value.text, ~(1 << index))
        return self._narrowed(self._int("or", others, self._placed(bit, index)), value.type)

    def _int(self, name: str, left: str, right: str | int) -> str:
        right = _literal(right) if isinstance(right, int) else right
        return self._module.compute("i64", f"{name} i64 {left}, {right}")

    def _float(self, name: str, left: str, right: str | float) -> str:
        right = right if isinstance(right, str) else constant(right, FLOAT).text
        return self._module.compute("double", f"{name} double {left}, {right}")

    def _select(self, condition: str, then: str, otherwise: str) -> str:
        return self._module.compute("i64", f"select i1 {condition}, i64 {then}, i64 {otherwise}")

    def _widened(self, value: Operand) -> str:
        if llvm_type(value.type) == "i64":
            return value.text
        known = {"false": "0", "true": "1"}.get(value.text)
        return known or self._module.compute("i64", f"zext i1 {value.text} to i64")

    def _placed(self, bit: Operand, index: int) -> str:
        return self._int("shl", self._widened(bit), index) if index else self._widened(bit)

    def _narrowed(self, text: str, type: Type) -> Operand:
        """An `i64` or a `double`, wrapped or rounded into `type`."""
        if llvm_type(type) == "i1":
            return self.bit(Operand(text, INT), 0)._replace(type=type)
        if spare := 64 - type.bits:
            if type.kind == "float":
                single = self._module.compute("float", f"fptrunc double {text} to float")
                text = self._module.compute("double", f"fpext float {single} to double")
            elif type.kind == "int":
                sign = 1 << type.bits - 1
                low = self._int("and", text, 2 * sign - 1)
                text = self._int("sub", self._int("xor", low, sign), sign)
            else:
                text = self._int("and", text, (1 << 64 - spare) - 1)
        return Operand(text, type)

    def _compare(self, operator: str, left: Operand, right: Operand) -> str:
        name = _COMPARISONS[operator]
        if left.type.kind == "float":
            return self._float(f"fcmp o{name}", left.text, right.text)
        if operator not in ("==", "!="):
            name = ("u" if left.type.kind != "int" and left.type.bits == 64 else "s") + name
        return self._int(f"icmp {name}", self._widened(left), self._widened(right))

    def _divide(self, operator: str, value: str, divisor: str, *, signed: bool) -> str:
        """Never traps: not on the lowest integer over -1, nor on a 0 that `&&` should skip."""
        name = ("s" if signed else "u") + ("div" if operator == "/" else "rem")
        if divisor.isdigit() and divisor != "0":
            return self._int(name, value, divisor)
        divisor = self._select(self._int("icmp eq", divisor, 0), "1", divisor)
        if signed:
            negates = self._int("icmp eq", divisor, -1)
            value = self._select(negates, self._int("sub", "0", value), value)
            divisor = self._select(negates, "1", divisor)
        return self._int(name, value, divisor)

    def _shift(self, operator: str, value: str, places: str, type: Type) -> str:
        """LLVM leaves a shift of 64 places or more undefined."""
        name = "shl" if operator == "<<" else "ashr" if type.kind == "int" else "lshr"
        if places.isdigit() and int(places) < 64:
            return self._int(name, value, places)
        is_short = self._int("icmp slt", places, 64)
        shifted = self._int(name, value, self._select(is_short, places, "63"))
        return shifted if name == "ashr" else self._select(is_short, shifted, "0")

    def _rotate(self, name: str, value: Operand, count: Operand) -> str:
        width, unsigned = value.type.bits, Type("uint", value.type.bits)
        pattern = self._narrowed(self._widened(value), unsigned).text
        turn = self._int("srem", self._widened(count), width)
        left = self._int(
            "srem", self._int("add" if name == "rotl" else "sub", str(width), turn), width
        )
        wrapped = self._shift(">>", pattern, self._int("sub", str(width), left), unsigned)
        return self._int("or", self._int("shl", pattern, left), wrapped)

    def _to_integer(self, text: str) -> str:
        self._module.computed_types.add("double")
        return self._module.compute("i64", f"fptosi double {text} to i64")

    def _to_float(self, value: Operand) -> str:
        name = "uitofp" if value.type.kind != "int" and value.type.bits == 64 else "sitofp"
        self._module.computed_types.add("i64")
        text = self._module.compute("double", f"{name} i64 {self._widened(value)} to double")
        is_angle = value.type.kind == "angle"
        return self._float("fmul", text, math.tau / 2**value.type.bits) if is_angle else text

    def _rounded(self, text: str) -> str:
        return self._float("fsub", self._float("fadd", text, _ROUNDER), _ROUNDER)

    def _round_towards(self, name: str, value: Operand, type: Type) -> Operand:
        whole = self.cast(self.cast(value, INT), FLOAT)
        order, step = (">", "-") if name == "floor" else ("<", "+")
        overshoot = self.cast(self.binary(order, whole, value, BOOL), FLOAT)
        return self.cast(self.binary(step, whole, overshoot, FLOAT), type)

    def _float_to_angle(self, text: str, bits: int) -> str:
        turns = self._float("fdiv", text, math.tau)
        fraction = self._float("fsub", turns, self._rounded(turns))
        exact = min(bits, _FINEST_ROUNDING)
        steps = self._to_integer(self._rounded(self._float("fmul", fraction, 2.0**exact)))
        return self._rescale(steps, bits - exact)

    def _rescale(self, text: str, places: int) -> str:
        """Multiplies by 2^places, rounding to even."""
        if places >= 0:
            return self._int("shl", text, places) if places else text
        is_odd = self._int("and", self._int("lshr", text, -places), 1)
        nudged = self._int("add", self._int("add", text, (1 << -places - 1) - 1), is_odd)
        return self._int("lshr", nudged, -places)
