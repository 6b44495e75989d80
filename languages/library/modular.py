"""Arithmetic modulo a known number. Every register must hold less than the modulus."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from itertools import pairwise
from math import gcd

from ketway.languages.builder.blocks import ancilla, computed, inverted, repeat
from ketway.languages.builder.data import binary, qubit, qubits, xor_constant
from ketway.languages.builder.functions import box
from ketway.languages.builder.gates import cx, gate, swap, x
from ketway.languages.builder.places import fault
from ketway.languages.builder.tape import current
from ketway.languages.builder.wires import Qubit, Register
from ketway.languages.library.arithmetic import Row, add, less_than, masked, subtract


def add_mod(a: Row | int, b: Row, modulus: int) -> None:
    """b = (a + b) mod modulus."""
    modulus = _checked(modulus, b)
    if not isinstance(a, Sequence):
        with computed(qubits, len(b), a % modulus) as held:
            _add_mod(held, Register(b), modulus)
    elif len(a) != len(b):
        raise fault(f"the registers have {len(a)} and {len(b)} qubits, and must be of one width")
    else:
        _add_mod(Register(a), Register(b), modulus)


def multiply_mod(factor: int, register: Row, modulus: int) -> None:
    """register = factor × register mod modulus, for an odd modulus that is prime to the factor."""
    with computed(qubit, True) as always:
        power_mod(factor, [always], register, modulus)


def power_mod(base: int, exponent: Row, register: Row, modulus: int) -> None:
    """register = base^exponent × register mod modulus, as Shor's algorithm needs it.

    Each power of the base is loaded into qubits, so that one box serves for all the products.
    """
    base, modulus = operator.index(base), _checked(modulus, register)
    if modulus % 2 == 0 or gcd(base, modulus) != 1:
        raise fault(f"the modulus {modulus} must be odd, and share no factor with {base}")
    current().distinct([*exponent, *register])
    target, width = Register(register), len(register)
    factor, inverse = base % modulus, pow(base, -1, modulus)
    with ancilla() as chosen, ancilla(width) as forth, ancilla(width) as back:

        def load(wire: Qubit) -> None:
            cx(wire, chosen)
            xor_constant(factor, forth)
            xor_constant(inverse, back)

        for wire in reversed(exponent):
            with computed(load, wire):
                _multiply_mod(chosen, forth, back, target, modulus)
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
def _reduce(high: Qubit, rest: Register, modulus: int) -> None:
    """Takes the modulus from a number below twice it. `high` ends as 1 where that was too much."""

    def modulus_where_high() -> Register:
        held = qubits(len(rest))
        for index in binary(modulus, len(rest)).nonzero()[0].tolist():
            cx(high, held[index])
        return held

    subtract(modulus, [high, *rest])
    with computed(modulus_where_high) as held:
        add(held, rest)


@box
def _add_mod(a: Register, b: Register, modulus: int) -> None:
    with ancilla() as high:
        add(a, [high, *b])
        _reduce(high, b, modulus)
        less_than(b, a, high)
        x(high)


@box
def _double_mod(register: Register, modulus: int) -> None:
    with ancilla() as high:
        _rotate(Register([high, *register]))
        _reduce(high, register, modulus)
        cx(register[-1], high)
        x(high)


@box
def _product_mod(chosen: Qubit, a: Register, b: Register, zero: Register, modulus: int) -> None:
    """Takes `zero` to a b where `chosen` is 1, by Horner's rule on the bits of b."""
    with repeat(len(b)):
        _double_mod(zero, modulus)
        with computed(masked, b[:1], chosen) as (digit,), computed(masked, a, digit) as row:
            _add_mod(row, zero, modulus)
        _rotate(b)


@box
def _multiply_mod(
    chosen: Qubit, factor: Register, inverse: Register, target: Register, modulus: int
) -> None:
    with ancilla(len(target)) as spare:
        _product_mod(chosen, factor, target, spare, modulus)
        for pair in zip(target, spare, strict=True):
            gate("cswap", chosen, *pair)
        with inverted():
            _product_mod(chosen, inverse, target, spare, modulus)
