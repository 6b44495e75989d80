"""The handles that a program holds, and nestings of them."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn, overload

from ketway.ir import classical
from ketway.ir.classical import BOOL, Binary, Cast, Const, Expr, Unary
from ketway.ir.errors import SourceLocation
from ketway.languages.builder.places import fault

if TYPE_CHECKING:
    from ketway.languages.builder.tape import Tape

Data = Any
"""A qubit or a bit, or any nesting of them in registers, tuples, lists, dicts and dataclasses."""


class Qubit:
    """A qubit. `~qubit` is a control that fires on 0."""

    __slots__ = ("_born", "_label", "_serial", "_tape", "_unusable", "_wire")

    def __init__(
        self, tape: Tape | None, wire: int, serial: int, born: SourceLocation, label: str
    ) -> None:
        self._tape = tape
        """None while the handle cannot be used, for the reason in `_unusable`."""
        self._unusable = ""
        self._wire = wire
        self._serial = serial
        self._born = born
        self._label = label

    def __repr__(self) -> str:
        return f"qubit '{self._label}'" if self._label else f"the qubit made at {self._born}"

    def __invert__(self) -> Negated:
        return Negated(self)

    def __bool__(self) -> NoReturn:
        raise fault("a qubit is neither true nor false", "Measure it, or use 'with control(q):'.")

    def __eq__(self, other: object) -> bool:
        return _is_same(self, other)

    __hash__ = object.__hash__

    def __copy__(self) -> NoReturn:
        raise fault(f"{self} cannot be cloned")

    def __deepcopy__(self, _: object) -> NoReturn:
        self.__copy__()


@dataclass(frozen=True, slots=True)
class Negated:
    qubit: Qubit


class Register(Sequence[Qubit]):
    """A fixed row of qubits. As a number, its first qubit is the most significant."""

    __slots__ = ("_checked", "_qubits")

    def __init__(self, qubits: Iterable[Qubit]) -> None:
        self._qubits = tuple(qubits)
        self._checked: tuple[object, Any] = (None, None)
        """The tape's epoch when these were last found usable, and their wires."""

    def __repr__(self) -> str:
        return f"<Register of {len(self)} qubits>"

    def __eq__(self, other: object) -> bool:
        return _is_same(self, other)

    __hash__ = object.__hash__

    def __len__(self) -> int:
        return len(self._qubits)

    def __iter__(self) -> Iterator[Qubit]:
        return iter(self._qubits)

    @overload
    def __getitem__(self, index: int) -> Qubit: ...
    @overload
    def __getitem__(self, index: slice) -> Register: ...
    def __getitem__(self, index: int | slice) -> Qubit | Register:
        if isinstance(index, slice):
            return Register(self._qubits[index])
        try:
            return self._qubits[index]
        except IndexError:
            raise fault(f"index {index} is outside a register of {len(self)} qubits") from None

    def __reversed__(self) -> Iterator[Qubit]:
        return reversed(self._qubits)

    def __contains__(self, item: object) -> bool:
        return item in self._qubits

    def index(self, value: Any, start: int = 0, stop: int = 2**62) -> int:
        return self._qubits.index(value, start, stop)

    def __add__(self, other: Iterable[Qubit]) -> Register:
        return Register([*self._qubits, *other])


def _is_same(wires: Qubit | Register, other: object) -> bool:
    if isinstance(other, int):
        raise fault(
            "qubits have no value to compare with a number",
            f"Measure them, or use 'with control(qubits, equals={other:d}):'.",
        )
    return wires is other


class Condition:
    """Bits joined by `~`, `&`, `|` and `^`. It reads the bits at the place where it is used."""

    __slots__ = ("_bits", "_test")

    def __init__(self, test: Expr, bits: tuple[Bit, ...]) -> None:
        self._test = test
        self._bits = bits

    def __invert__(self) -> Condition:
        return Condition(Unary("!", self._test, BOOL), self._bits)

    def __and__(self, other: Condition | bool) -> Condition:
        return self._joined("&&", other)

    def __or__(self, other: Condition | bool) -> Condition:
        return self._joined("||", other)

    def __xor__(self, other: Condition | bool) -> Condition:
        return self._joined("!=", other)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __eq__(self, other: Condition | bool) -> Condition:  # type: ignore[override]
        return self._joined("==", other)

    def __ne__(self, other: Condition | bool) -> Condition:  # type: ignore[override]
        return self._joined("!=", other)

    def __bool__(self) -> bool:
        from ketway.languages.builder.tape import current

        return current().lift(self)

    def __int__(self) -> int:
        return int(bool(self))

    def _joined(self, operator: str, other: object) -> Condition:
        right = as_condition(other)
        return Condition(Binary(operator, self._test, right._test, BOOL), self._bits + right._bits)


class Bit(Condition):
    """A classical wire, whose value is known only when the circuit runs."""

    __slots__ = ("_bit", "_tape", "_unusable")

    def __init__(self, tape: Tape, bit: classical.Bit) -> None:
        super().__init__(Cast(bit, BOOL), (self,))
        self._tape: Tape | None = tape
        self._unusable = ""
        self._bit = bit

    def __repr__(self) -> str:
        return "this bit"


def as_condition(value: object) -> Condition:
    if isinstance(value, Condition):
        return value
    if isinstance(value, int) and value in (0, 1):
        return Condition(Const(bool(value), BOOL), ())
    if isinstance(value, Qubit | Negated):
        raise fault("a bit is needed here, and this is a qubit", "Measure it first.")
    raise fault(f"a bit is needed here, not {value!r}")


_LEAVES = Qubit, Condition, int, float, str, type, Negated
_SEQUENCES = list, tuple, Register


def parts_of(data: Data) -> list[tuple[str, Data]] | None:
    """The parts of a container, each with what follows the container's name. None for a leaf."""
    if isinstance(data, _LEAVES):
        return None
    if isinstance(data, _SEQUENCES):
        return [(f"[{index}]", part) for index, part in enumerate(data)]
    if isinstance(data, dict):
        return [(f"[{key!r}]", part) for key, part in data.items()]
    if dataclasses.is_dataclass(data) and not isinstance(data, Expr):
        return [(f".{f.name}", getattr(data, f.name)) for f in dataclasses.fields(data)]
    return None


def leaves(data: Data) -> list[Any]:
    """What a nesting holds, from left to right."""
    if isinstance(data, Register):
        return list(data)
    parts = parts_of(data)
    return [data] if parts is None else [leaf for _, part in parts for leaf in leaves(part)]


def named_leaves(data: Data, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(data, Register):
        yield from ((f"{name}[{index}]", qubit) for index, qubit in enumerate(data))
    elif (parts := parts_of(data)) is None:
        yield name, data
    else:
        for suffix, part in parts:
            yield from named_leaves(part, name + suffix)


def qubits_in(data: Data) -> list[Qubit]:
    return [leaf for leaf in leaves(data) if isinstance(leaf, Qubit)]


def mapped(function: Callable[[Any], Any], data: Data) -> Data:
    """The same nesting of new leaves. A register becomes a list, unless it still holds qubits."""
    if isinstance(data, Register):
        new = [function(qubit) for qubit in data]
        return Register(new) if all(isinstance(leaf, Qubit) for leaf in new) else new
    if (parts := parts_of(data)) is None:
        return function(data)
    return rebuilt(data, [mapped(function, part) for _, part in parts])


def rebuilt(data: Data, new: list[Data]) -> Data:
    """A container like `data`, with other parts."""
    if isinstance(data, dict):
        return dict(zip(data, new, strict=True))
    if isinstance(data, list | tuple):
        return getattr(type(data), "_make", type(data))(new)
    twin = copy(data)
    for field, part in zip(dataclasses.fields(data), new, strict=True):
        object.__setattr__(twin, field.name, part)
    return twin


def refilled(data: Data, qubits: Iterable[Qubit]) -> Data:
    """The same nesting, with other qubits in order."""
    supply = iter(qubits)
    return mapped(lambda leaf: next(supply) if isinstance(leaf, Qubit) else leaf, data)


def shape_key(data: Data, leaf: Callable[[Any], Hashable]) -> Hashable:
    """Equal for nestings of one shape whose leaves have equal keys. All sequences are alike."""
    if isinstance(data, Register):
        return ("[]", len(data), leaf(data[0])) if data else ("[]", 0)
    if (parts := parts_of(data)) is None:
        return leaf(data)
    keys = [shape_key(part, leaf) for _, part in parts]
    if not isinstance(data, list | tuple):
        return type(data), *zip((suffix for suffix, _ in parts), keys, strict=True)
    return "[]", len(keys), *(keys if len(set(keys)) > 1 else keys[:1])


def paired(first: Data, *others: Data) -> list[tuple[Any, ...]]:
    """The corresponding leaves of nestings that must have one shape."""
    for other in others:
        if shape_key(first, lambda _: 0) != shape_key(other, lambda _: 0):
            raise fault(f"the shapes differ: {_sketch(first)} against {_sketch(other)}")
    return list(zip(*map(leaves, (first, *others)), strict=True))


def _sketch(data: Data) -> str:
    if (parts := parts_of(data)) is None:
        return "_"
    inner = [_sketch(part) for _, part in parts]
    name = "" if isinstance(data, Register | list | tuple) else type(data).__name__
    if len(inner) > 2 and len(set(inner)) == 1:
        return f"{name}[{inner[0]} x {len(inner)}]"
    return f"{name}[{', '.join(inner)}]"
