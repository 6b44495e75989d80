"""Booleans and integers that record what a Python function does to them, as a Boolean network.

Integers grow as Python's do, so a function means the same on them as on plain numbers.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NoReturn

from ketway.ir.errors import KetwayError
from ketway.languages.builder.places import fault

Node = int
FALSE, TRUE = 0, 1
MAX_DECISIONS = 200
"""The conditions of `if` and `while` statements on one way through a function."""
_MOST_DECIDED_BITS = 10


class Network:
    """Gates, each after its operands, with constants folded and no gate twice."""

    def __init__(self) -> None:
        self.gates: list[tuple[str, Node, Node]] = [("false", 0, 0), ("true", 0, 0)]
        self.path: dict[Node, bool] = {}
        """The answers given so far to Python's own `if` and `while`."""
        self._known: dict[tuple[str, Node, Node], Node] = {}

    def input(self) -> Node:
        return self._gate("input", len(self.gates), 0)

    def not_(self, a: Node) -> Node:
        kind, operand, _ = self.gates[a]
        return TRUE - a if a <= TRUE else operand if kind == "not" else self._gate("not", a, a)

    def and_(self, a: Node, b: Node) -> Node:
        a, b = sorted((a, b))
        return a if a in (FALSE, b) else b if a == TRUE else self._gate("and", a, b)

    def or_(self, a: Node, b: Node) -> Node:
        a, b = sorted((a, b))
        return a if a in (TRUE, b) else b if a == FALSE else self._gate("or", a, b)

    def xor(self, a: Node, b: Node) -> Node:
        a, b = sorted((a, b))
        if a <= TRUE:
            return self.not_(b) if a else b
        return FALSE if a == b else self._gate("xor", a, b)

    def choose(self, condition: Node, then: Node, otherwise: Node) -> Node:
        if otherwise in (condition, FALSE):
            return self.and_(condition, then)
        if then in (condition, TRUE):
            return self.or_(condition, otherwise)
        return self.xor(otherwise, self.and_(condition, self.xor(then, otherwise)))

    def _gate(self, *gate: Any) -> Node:
        if gate not in self._known:
            self._known[gate] = len(self.gates)
            self.gates.append(gate)
        return self._known[gate]


def _on_numbers(method: Callable[[Number, Number], Number]) -> Callable[[Number, object], Any]:
    def checked(self: Number, other: object) -> Any:
        if not isinstance(other, Number) and not hasattr(other, "__index__"):
            raise fault(f"an oracle computes with booleans and integers, not {other!r}")
        return method(self, number(self.network, other))

    return checked


def _reflected(function: Callable[[Any, Any], Any]) -> Callable[[Number, object], Any]:
    return _on_numbers(lambda self, other: function(other, self))


class Number:
    """An integer in two's complement, lowest bit first and sign last. A boolean is 0 or 1."""

    def __init__(self, network: Network, bits: Sequence[Node], *, is_boolean: bool = False) -> None:
        self.network = network
        self.bits = list(bits)
        self.is_boolean = is_boolean
        weights = [1 << i for i in range(len(bits) - 1)] + [-1 << len(bits) - 1]
        known = sum(weight for weight, node in zip(weights, bits, strict=True) if node == TRUE)
        open_ = [weight for weight, node in zip(weights, bits, strict=True) if node > TRUE]
        self.low = known + sum(weight for weight in open_ if weight < 0)
        self.high = known + sum(weight for weight in open_ if weight > 0)

    def within(self, low: int, high: int) -> Number:
        """The same number, known to lie between these bounds, in no more bits than they need."""
        low, high = max(low, self.low), min(high, self.high)
        width = max((n if n >= 0 else ~n).bit_length() for n in (low, high))
        sign = FALSE if low >= 0 else TRUE if high < 0 else self.bit(width)
        bits = [*map(self.bit, range(max(width, self.is_boolean))), sign]
        narrowed = Number(self.network, bits, is_boolean=self.is_boolean)
        narrowed.low, narrowed.high = low, high
        return narrowed

    def bit(self, index: int) -> Node:
        return self.bits[min(index, len(self.bits) - 1)]

    def truth(self) -> Node:
        return reduce(self.network.or_, self.bits)

    def __bool__(self) -> bool:
        node = self.truth()
        if len(self.network.path) > MAX_DECISIONS:
            raise too_many_paths()
        return bool(node) if node <= TRUE else self.network.path.setdefault(node, True)

    def __index__(self) -> int:
        """Decides each bit, as an `if` would, so that the function is run once for each value."""
        if sum(node > TRUE for node in self.bits) > _MOST_DECIDED_BITS:
            raise _held_in_qubits()
        bits = [TRUE if boolean(self.network, node) else FALSE for node in self.bits]
        # No input takes a way that leads out of bounds, so any value will do there.
        return min(max(Number(self.network, bits).low, self.low), self.high)

    def __hash__(self) -> NoReturn:
        raise _held_in_qubits()

    def __format__(self, form: str) -> str:
        return format(bool(self) if self.is_boolean else int(self), form)

    def __str__(self) -> str:
        return format(self)

    def __len__(self) -> int:
        return len(self.bits) - 1

    def __iter__(self) -> Iterator[Number]:
        """The bits as a register has them, the most significant first."""
        return (boolean(self.network, node) for node in self.bits[-2::-1])

    def __getitem__(self, index: int | slice) -> Number:
        """A bit is a boolean, and a slice is a number, as that part of the register would be."""
        nodes = self.bits[-2::-1]
        if isinstance(index, slice):
            return Number(self.network, [*reversed(nodes[index]), FALSE])
        return boolean(self.network, nodes[index])

    def bit_count(self) -> Any:
        return sum(self._unsigned("bit_count"), number(self.network, 0))

    def _unsigned(self, what: str) -> Number:
        if self.bits[-1] != FALSE:
            raise fault(f"'{what}' needs a number that cannot be negative", "Mask it with '&'.")
        return self

    def _bitwise(self, other: Number, gate: Callable[[Node, Node], Node]) -> Number:
        width = max(len(self.bits), len(other.bits))
        bits = [gate(self.bit(i), other.bit(i)) for i in range(width)]
        return Number(self.network, bits, is_boolean=self.is_boolean and other.is_boolean)

    def _complement(self) -> Number:
        return Number(self.network, [*map(self.network.not_, self.bits)]).within(
            ~self.high, ~self.low
        )

    def _sum(self, other: Number, extra: Node = FALSE) -> Number:
        net, bits, carry = self.network, [], extra
        for i in range(max(len(self.bits), len(other.bits)) + 1):
            differ = net.xor(self.bit(i), other.bit(i))
            bits.append(net.xor(differ, carry))
            carry = net.xor(net.and_(self.bit(i), other.bit(i)), net.and_(differ, carry))
        return Number(net, bits).within(
            self.low + other.low + extra, self.high + other.high + extra
        )

    def _difference(self, other: Number) -> Number:
        return self._sum(other._complement(), TRUE)

    def _product(self, other: Number) -> Number:
        net, total = self.network, number(self.network, 0)
        for shift, node in enumerate(other.bits):
            row = Number(net, [FALSE] * shift + [net.and_(node, own) for own in self.bits])
            total = total._difference(row) if shift == len(other) else total._sum(row)
        corners = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        return total.within(min(corners), max(corners))

    def _divided(self, other: Number) -> tuple[Number, Number]:
        """Long division by a constant."""
        net = self.network
        if max(other.bits) > TRUE or other.bits[-1] or TRUE not in other.bits:
            raise fault("an oracle can divide only by a positive constant")
        if other.bits.count(TRUE) == 1:
            shift = other.bits.index(TRUE)
            return self >> shift, Number(net, [*map(self.bit, range(shift)), FALSE])
        quotient, rest = [FALSE], number(net, 0)
        for node in self._unsigned("//' or '%").bits[-2::-1]:
            rest = Number(net, [node, *rest.bits])
            less = rest._difference(other)
            quotient.insert(0, net.not_(less.bits[-1]))
            kept = (net.choose(quotient[0], less.bit(i), rest.bit(i)) for i in range(len(other)))
            rest = Number(net, [*kept, FALSE])
        return Number(net, quotient), rest.within(0, other.low - 1)

    def _less(self, other: Number) -> Number:
        return boolean(self.network, self._difference(other).bits[-1])

    def _unequal(self, other: Number) -> Number:
        return boolean(self.network, self._bitwise(other, self.network.xor).truth())

    def __invert__(self) -> Number:
        """The negation of a boolean, and -1 - n for an integer."""
        if self.is_boolean:
            return boolean(self.network, self.network.not_(self.bits[0]))
        return self._complement()

    def __neg__(self) -> Number:
        return number(self.network, 0)._difference(self)

    def __abs__(self) -> Number:
        return choose(self.network, self.bits[-1], -self, self).within(0, max(self.high, -self.low))

    def __lshift__(self, count: int) -> Number:
        return Number(self.network, [FALSE] * _count(count) + self.bits)

    def __rshift__(self, count: int) -> Number:
        return Number(self.network, self.bits[_count(count) :] or self.bits[-1:])

    def __pow__(self, exponent: int) -> Number:
        return reduce(Number._product, [self] * _count(exponent), number(self.network, 1))

    def __rlshift__(self, value: int) -> int:
        return value << _count(int(self))

    def __rrshift__(self, value: int) -> int:
        return value >> _count(int(self))

    __and__ = __rand__ = _on_numbers(lambda a, b: a._bitwise(b, a.network.and_))
    __or__ = __ror__ = _on_numbers(lambda a, b: a._bitwise(b, a.network.or_))
    __xor__ = __rxor__ = _on_numbers(lambda a, b: a._bitwise(b, a.network.xor))
    __add__ = __radd__ = _on_numbers(_sum)
    __mul__ = __rmul__ = _on_numbers(_product)
    __sub__, __rsub__ = _on_numbers(_difference), _reflected(operator.sub)
    __floordiv__ = _on_numbers(lambda a, b: a._divided(b)[0])
    __mod__ = _on_numbers(lambda a, b: a._divided(b)[1])
    __lt__, __gt__ = _on_numbers(_less), _reflected(operator.lt)
    __ge__, __le__ = _on_numbers(lambda a, b: ~a._less(b)), _reflected(operator.ge)
    __ne__ = _on_numbers(_unequal)
    __eq__ = _on_numbers(lambda a, b: ~a._unequal(b))


def _held_in_qubits() -> KetwayError:
    return fault(
        "this number is held in qubits, and Python needs its value here",
        "Use arithmetic, comparison, logic and conditions. For a table, see 'lookup'.",
    )


def too_many_paths() -> KetwayError:
    return fault(
        "there are too many ways through this oracle's 'if' and 'while' statements",
        "Write 'a if condition else b', which does not multiply them.",
    )


def _count(value: int) -> int:
    if (value := operator.index(value)) < 0:
        raise fault(f"a shift or an exponent cannot be {value}")
    return value


def boolean(network: Network, node: Node) -> Number:
    return Number(network, [node, FALSE], is_boolean=True)


def number(network: Network, value: Any) -> Number:
    if isinstance(value, Number):
        return value
    if isinstance(value, bool):
        return boolean(network, int(value))
    if not hasattr(value, "__index__"):
        raise fault(f"an oracle must give booleans and integers, not {value!r}")
    value = operator.index(value)
    return Number(network, [value >> i & 1 for i in range(value.bit_length() + 1)])


def choose(network: Network, condition: Node, then: Any, otherwise: Any) -> Number:
    first, second = number(network, then), number(network, otherwise)
    either = first._bitwise(second, lambda a, b: network.choose(condition, a, b))
    return either.within(min(first.low, second.low), max(first.high, second.high))
