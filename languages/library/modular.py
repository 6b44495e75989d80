"""Arithmetic modulo a known number. Every register must hold less than the modulus.

`adder` is the addition that all else is made of: `add`, `draper_add`, or the user's own.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from ketway.languages.builder.blocks import ancilla, computed, inverted, repeat
from ketway.languages.builder.data import binary, qubit, qubits, xor_constant
from ketway.languages.builder.functions import box
from ketway.languages.builder.gates import cx, gate, swap, x
from ketway.languages.builder.places import fault
from ketway.languages.builder.tape import current
from ketway.languages.builder.wires import Qubit, Register
from ketway.languages.library.arithmetic import Row, add, less_than, masked

Adder = Callable[[Register, Register], None]


class _Ring(NamedTuple):
    modulus: int
    adder: Adder


def add_mod(a: Row | int, b: Row, modulus: int, *, adder: Adder = add) -> None:
    """b = (a + b) mod modulus."""
    modulus = _checked(modulus, b)
    if not isinstance(a, Sequence):
        with computed(qubits, len(b), a % modulus) as held:
            _add_mod(held, Register(b), _Ring(modulus, adder))
    elif len(a) != len(b):
        raise fault(f"the registers have {len(a)} and {len(b)} qubits, and must be of one width")
    else:
        _add_mod(Register(a), Register(b), _Ring(modulus, adder))


def multiply_mod(factor: int, register: Row, modulus: int, *, adder: Adder = add) -> None:
    """register = factor × register mod modulus, for an odd modulus that is prime to the factor."""
    with computed(qubit, True) as always:
        power_mod(factor, [always], register, modulus, adder=adder)


def power_mod(base: int, exponent: Row, register: Row, modulus: int, *, adder: Adder = add) -> None:
    """register = base^exponent × register mod modulus, as Shor's algorithm needs it.

    Each power of the base is loaded into qubits, so that one box serves for all the products.
    """
    base, modulus = operator.index(base), _checked(modulus, register)
    if modulus % 2 == 0 or gcd(base, modulus) != 1:
        raise fault(f"the modulus {modulus} must be odd, and share no factor with {base}")
    current().distinct([*exponent, *register])
    target, width, ring = Register(register), len(register), _Ring(modulus, adder)
    factor, inverse = base % modulus, pow(base, -1, modulus)
    with ancilla() as chosen, ancilla(width) as forth, ancilla(width) as back:

        def load(wire: Qubit) -> None:
            cx(wire, chosen)
            xor_constant(factor, forth)
            xor_constant(inverse, back)

        for wire in reversed(exponent):
            with computed(load, wire):
                _multiply_mod(chosen, forth, back, target, ring)
            factor, inverse = factor * factor % modulus, inverse * inverse % modulus


def _checked(modulus: int, register: Row) -> int:
    if not 1 < modulus < 1 << len(register):
        raise fault(f"the modulus {modulus} must be above 1 and fit in {len(register)} qubits")
    return operator.index(modulus)


def _rotate(register: Register) -> None:
    """Moves each bit one place up, and the highest to the bottom."""
    for higher, lower in pairwise(register):
        swap(higher, lower)


@box
def _sum(a: Register, b: Register, adder: Adder) -> None:
    adder(a, b)


@box
def _reduce(high: Qubit, rest: Register, ring: _Ring) -> None:
    """Takes the modulus from a number below twice it. `high` ends as 1 where that was too much."""

    def modulus_where_high() -> Register:
        held = qubits(len(rest))
        for index in binary(ring.modulus, len(rest)).nonzero()[0].tolist():
            cx(high, held[index])
        return held

    with computed(qubits, len(rest) + 1, ring.modulus) as whole, inverted():
        _sum(whole, Register([high, *rest]), ring.adder)
    with computed(modulus_where_high) as held:
        _sum(held, rest, ring.adder)


@box
def _add_mod(a: Register, b: Register, ring: _Ring) -> None:
    with ancilla() as high:
        with ancilla() as zero:
            _sum(Register([zero, *a]), Register([high, *b]), ring.adder)
        _reduce(high, b, ring)
        less_than(b, a, high)
        x(high)


@box
def _double_mod(register: Register, ring: _Ring) -> None:
    with ancilla() as high:
        _rotate(Register([high, *register]))
        _reduce(high, register, ring)
        cx(register[-1], high)
        x(high)


@box
def _product_mod(chosen: Qubit, a: Register, b: Register, zero: Register, ring: _Ring) -> None:
    """Takes `zero` to a b where `chosen` is 1, by Horner's rule on the bits of b."""
    with repeat(len(b)):
        _double_mod(zero, ring)
        with computed(masked, b[:1], chosen) as (digit,), computed(masked, a, digit) as row:
            _add_mod(row, zero, ring)
        _rotate(b)


@box
def _multiply_mod(
    chosen: Qubit, factor: Register, inverse: Register, target: Register, ring: _Ring
) -> None:
    with ancilla(len(target)) as spare:
        _product_mod(chosen, factor, target, spare, ring)
        for pair in zip(target, spare, strict=True):
            gate("cswap", chosen, *pair)
        with inverted():
            _product_mod(chosen, inverse, target, spare, ring)
