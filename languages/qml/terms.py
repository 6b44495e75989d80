"""QML's types and terms. The parser makes them, and the checker fills in what it learns."""

from __future__ import annotations

from dataclasses import dataclass, field

from ketway.ir.errors import SourceLocation

TOLERANCE = 1e-9
"""How far a norm may be from 1, and an inner product from 0."""
MAX_QUBITS = 100_000

_WIDEST_SPELT = 8


@dataclass(frozen=True, eq=False, slots=True)
class Type:
    """The unit, a qubit, or a tensor product."""

    width: int
    parts: tuple[Type, Type] | None = None
    is_declared: bool = False

    def matches(self, other: Type) -> bool:
        """A type that a definition declares matches any of its width, however that is grouped."""
        if self.width != other.width:
            return False
        if self.is_declared or other.is_declared or self.width < 2:
            return True
        return all(map(Type.matches, self.parts or (), other.parts or ()))

    def __mul__(self, other: Type) -> Type:
        return Type(self.width + other.width, (self, other))

    def __str__(self) -> str:
        if self.width > _WIDEST_SPELT:
            return f"{self.width} qubits"
        if not self.parts or not self.width:
            return "qb" if self.width else "()"
        left, right = self.parts
        return f"{left}*({right})" if right.parts and right.width else f"{left}*{right}"


UNIT, QUBIT = Type(0), Type(1)


@dataclass(frozen=True, slots=True)
class Name:
    text: str
    place: SourceLocation = field(compare=False)


@dataclass(frozen=True, slots=True)
class Amplitude:
    """A number that equals another when only rounding sets them apart."""

    value: complex

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Amplitude) and abs(self.value - other.value) < 1e-12


@dataclass(frozen=True, slots=True, kw_only=True)
class _Term:
    place: SourceLocation = field(compare=False)
    type: Type = field(default=UNIT, compare=False)
    uses: frozenset[str] = field(default=frozenset(), compare=False)
    """The free variables that hold qubits, discarded ones included."""
    loss: Name | None = field(default=None, compare=False)
    """What first measures or discards a qubit, in words. A strict term has nothing."""


@dataclass(frozen=True, slots=True)
class Unit(_Term):
    pass


@dataclass(frozen=True, slots=True)
class Variable(_Term):
    name: str


@dataclass(frozen=True, slots=True)
class Constant(_Term):
    """One qubit, by its amplitudes."""

    false: Amplitude
    true: Amplitude


@dataclass(frozen=True, slots=True)
class Weakened(_Term):
    term: Term
    discarded: tuple[Name, ...]


@dataclass(frozen=True, slots=True)
class Pair(_Term):
    left: Term
    right: Term


@dataclass(frozen=True, slots=True)
class Let(_Term):
    """Binds one name, or two to the halves of a pair."""

    names: tuple[Name, ...]
    value: Term
    body: Term


@dataclass(frozen=True, slots=True)
class Application(_Term):
    function: str
    arguments: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class Conditional(_Term):
    """`if`, `ifo`, or a sum, which is an `ifo` on the constant that has its amplitudes."""

    keyword: str = field(compare=False)
    condition: Term
    then: Term
    otherwise: Term


@dataclass(frozen=True, slots=True)
class Scaled(_Term):
    factor: Amplitude
    term: Term


Term = Unit | Variable | Constant | Weakened | Pair | Let | Application | Conditional | Scaled


@dataclass(frozen=True, slots=True)
class Definition:
    name: Name
    parameters: tuple[tuple[Name, Type], ...]
    body: Term
    type: Type


def constant(false: complex, true: complex, place: SourceLocation) -> Constant:
    return Constant(Amplitude(false), Amplitude(true), place=place, type=QUBIT)


def unscaled(term: Term) -> tuple[complex, Term]:
    """A term's factor, and the term without it."""
    return (term.factor.value, term.term) if isinstance(term, Scaled) else (1, term)
