"""Reversible arithmetic in Toffolis and CNOTs, on registers whose first qubit is the highest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import index

from ketway.languages.builder.blocks import ancilla, computed, inverted
from ketway.languages.builder.data import binary, qubit, qubits, xor_constant
from ketway.languages.builder.functions import box
from ketway.languages.builder.gates import ccx, cx, x
from ketway.languages.builder.places import fault
from ketway.languages.builder.tape import current
from ketway.languages.builder.wires import Qubit, Register

Row = Sequence[Qubit]


def add(a: Row | int, b: Row) -> None:
    """b += a, modulo 2^len(b), by Cuccaro's ripple-carry adder (quant-ph/0410184)."""
    if b:
        low = a[-len(b) :] if isinstance(a, Sequence) else index(a) % (1 << len(b))
        with _widened(low, len(b)) as addend:
            _add(addend, Register(b))


def subtract(a: Row | int, b: Row) -> None:
    """b -= a, modulo 2^len(b)."""
    with inverted():
        add(a, b)


def less_than(a: Row | int, b: Row | int, target: Qubit) -> None:
    """Flips `target` where a < b."""
    width = max(1, *(len(n) if isinstance(n, Sequence) else index(n).bit_length() for n in (a, b)))
    with _widened(a, width) as left, _widened(b, width) as right:
        _less_than(left, right, target)


def multiply_add(a: Row, b: Row, total: Row) -> None:
    """total += a b, modulo 2^len(total)."""
    current().distinct([*a, *b, *total])
    for weight, wire in zip(range(len(total)), reversed(b), strict=False):
        width = len(total) - weight
        with computed(masked, a[-width:], wire) as row:
            add(row, total[:width])


def lookup(table: Sequence[int], address: Row, target: Row) -> None:
    """target ^= table[address], with about one Toffoli pair an entry. Missing entries are 0."""
    if len(table) > 1 << len(address):
        raise fault(f"{len(address)} qubits cannot address a table of {len(table)} entries")
    current().distinct([*address, *target])
    entries = [binary(entry, len(target)) for entry in table]

    def visit(start: int, rest: Row, active: Qubit) -> None:
        if not any(entry.any() for entry in entries[start : start + (1 << len(rest))]):
            return
        if not rest:
            for position in entries[start].nonzero()[0].tolist():
                cx(active, target[position])
            return
        with computed(masked, rest[:1], active) as (chosen,):
            visit(start + (1 << len(rest) - 1), rest[1:], chosen)
            with computed(cx, active, chosen):
                visit(start, rest[1:], chosen)

    with computed(qubit, True) as always:
        visit(0, address, always)


def masked(register: Row, condition: Qubit) -> Register:
    """A fresh copy of a register where `condition` is 1, and 0 elsewhere."""
    copy = qubits(len(register))
    for source, destination in zip(register, copy, strict=True):
        ccx(condition, source, destination)
    return copy


@contextmanager
def _widened(number: Row | int, width: int) -> Iterator[Register]:
    if not isinstance(number, Sequence):
        with ancilla(width) as held, computed(xor_constant, number, held):
            yield held
    elif len(number) == width:
        yield Register(number)
    else:
        with ancilla(width - len(number)) as zeros:
            yield zeros + number


def _carries(carry: Qubit, a: Register, b: Register) -> list[tuple[Qubit, Qubit, Qubit]]:
    """Leaves in each qubit of `a` the carry out of its place. Returns the places, lowest first."""
    places = list(zip([carry, *reversed(a)], reversed(b), reversed(a), strict=False))
    for below, own, held in places:
        cx(held, own)
        cx(held, below)
        ccx(below, own, held)
    return places


@box
def _add(a: Register, b: Register) -> None:
    with ancilla() as carry:
        places = _carries(carry, a[1:], b[1:])
        cx(a[1] if places else carry, b[0])
        cx(a[0], b[0])
        for below, own, held in reversed(places):
            ccx(below, own, held)
            cx(held, below)
            cx(below, own)


@box
def _less_than(a: Register, b: Register, target: Qubit) -> None:
    """The complement of a, plus b, carries out just where a < b."""
    with ancilla() as carry, computed(x, a), computed(_carries, carry, a, b):
        cx(a[0], target)
