"""What a name can stand for while a program is read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ketway._native import reader
from ketway.ir.classical import INT, Const, Expr, Role, Type, Variable
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.gates import Gate
from ketway.ir.operations import Duration


@dataclass(eq=False, slots=True)
class Slot:
    """A classical variable. It becomes a `Variable` only if it is needed at run time."""

    name: str
    type: Type
    value: Expr | None
    """Made of constants and inputs alone, or None if only run time knows it."""
    level: int = 0
    """How many run-time branches and loops enclose its declaration."""
    role: Role = "local"
    is_constant: bool = False
    is_stale: bool = True
    """Whether `variable` has yet to be given `value`."""
    is_blank: bool = False
    """Whether `variable` is sure to hold the 0 that it starts with."""
    variable: Variable | None = None


@dataclass(eq=False, slots=True)
class Static:
    """A `duration` or a `complex`, which exist only at compile time."""

    value: Duration | complex
    level: int
    is_constant: bool


@dataclass(slots=True)
class Bits:
    """Some bits of variables, lowest first."""

    bits: Sequence[tuple[Slot, int]]
    is_single: bool


@dataclass(slots=True)
class Array:
    """An array, or a view of part of one, with its elements in row-major order."""

    type: Type
    shape: tuple[int, ...]
    slots: Sequence[Slot]
    is_constant: bool = False


@dataclass(slots=True)
class Wires:
    """One qubit, or a register of them."""

    qubits: Sequence[int]
    is_single: bool
    _native: reader.Qubits | None = None

    @property
    def native(self) -> reader.Qubits:
        if self._native is None:
            qubits = self.qubits
            if isinstance(qubits, range) and qubits.step == 1:
                self._native = reader.Qubits(qubits.start, len(qubits), self.is_single, ())
            else:
                self._native = reader.Qubits(0, 0, self.is_single, tuple(qubits))
        return self._native


@dataclass(eq=False, slots=True)
class SubroutineDefinition:
    node: Node
    horizon: int
    """It sees the gates that were defined before this number."""
    closure: Names = field(default_factory=dict)
    steps: float = 1
    """The least that one call costs."""
    is_closed: bool = True
    """Whether it reaches no qubit and no input but through its arguments."""


@dataclass(slots=True)
class External:
    """A function declared `extern`."""


@dataclass(slots=True)
class Broken:
    """A name whose declaration had an error. Its uses are not reported again."""


@dataclass(eq=False, slots=True)
class GateDefinition:
    """A gate of the table, or one with a body, or with neither an opaque gate."""

    name: str
    num_qubits: int
    num_angles: int
    table: Gate | None = None
    node: Node | None = None
    horizon: int = 0
    closure: Names = field(default_factory=dict)
    gates: float = 1
    steps: float = 0
    """The least that inlining one call costs, in gates and in statements run by Python."""
    has_disputed_phase: bool = False
    """Whether it uses `U`, `u2` or `u3`, whose phases differ in Qiskit and in OpenQASM 3."""
    is_broken: bool = False


Reference = Slot | Static | Bits | Array | Wires
Symbol = Reference | SubroutineDefinition | External | Broken
Names = dict[str, Symbol]
Value = Expr | Duration | complex | Array | Wires

_WIDEST_NARROW_INTEGER = 62


def constant(name: str, value: Expr) -> Slot:
    return Slot(name, value.type, value, is_constant=True)


def slots_of(symbol: Symbol | None) -> Sequence[Slot]:
    if isinstance(symbol, Slot):
        return [symbol]
    if isinstance(symbol, Bits):
        return list(dict.fromkeys(slot for slot, _ in symbol.bits))
    return symbol.slots if isinstance(symbol, Array) else []


def native_meaning(symbol: Symbol | None) -> reader.Meaning | None:
    """The symbol as the native reader takes it, if it does."""
    if isinstance(symbol, Wires):
        return symbol.native
    if not (isinstance(symbol, Slot) and isinstance(symbol.value, Const)):
        return None
    value, type = symbol.value.value, symbol.type
    if type.kind == "float":
        return float(value) if type.bits == 64 else None
    if type == INT or (type.kind in ("int", "uint") and type.bits <= _WIDEST_NARROW_INTEGER):
        return int(value), 2 ** (type.bits - (type.kind == "int")) - 1
    return None


def describe(thing: Value | Symbol) -> str:
    """What something is, as a message puts it."""
    match thing:
        case Wires():
            return "a qubit" if thing.is_single else "a register of qubits"
        case Array():
            return "an array"
        case Duration():
            return "a duration"
        case complex():
            return "a complex number"
        case Static():
            return describe(thing.value)
        case Bits():
            return "bits"
        case SubroutineDefinition() | External() | Broken():
            return "a function"
    return f"a value of type {thing.type}"
