"""Indices, slices and concatenation, of qubits, bits and arrays.

An index that only run time knows becomes a `Switch`, with a case for each value it may have.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import chain, product
from typing import NamedTuple

from ketway.ir.classical import BIT, Bit, Const, Expr, Type, Variable
from ketway.ir.errors import KetwayError, plural
from ketway.ir.evaluate import wrap
from ketway.ir.formats.qasm.read import arithmetic
from ketway.ir.formats.qasm.read.limits import MAX_WIDTH, LimitError
from ketway.ir.formats.qasm.read.reading import Reading
from ketway.ir.formats.qasm.read.symbols import (
    Array,
    Bits,
    Reference,
    Slot,
    Value,
    Wires,
    constant,
    describe,
)
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.operations import Block, Switch

_ELEMENTS_PER_STEP = 32
_STEPS_PER_CASE = 4


class Index(NamedTuple):
    value: int | Expr
    node: Node
    calls_before: int
    """How many subroutines had been inlined before it was evaluated."""


class Slice(NamedTuple):
    """Both ends are included."""

    start: Index | None
    step: int
    stop: Index | None
    node: Node


Item = Index | Slice | list[Index]


class Undecided(KetwayError):
    """An index is known only at run time. That is an error unless `decide` catches it."""

    def __init__(self, index: Index, value: Expr, size: int) -> None:
        super().__init__("this index must be known at compile time", index.node.place)
        self.index, self.value, self.size = index, value, size


def indexed(reading: Reading, base: Reference, items: Sequence[Item], node: Node) -> Reference:
    if isinstance(base, Array):
        return _of_array(reading, base, items, node)
    if len(items) > 1:
        raise node.fault("only an array takes several indices", "For a set, write [{0, 1}].")
    is_single = isinstance(items[0], Index)
    if isinstance(base, Wires) and not base.is_single:
        chosen = _positions(reading, items[0], len(base.qubits), node)
        if isinstance(chosen, range) and chosen.step == 1:
            return Wires(base.qubits[chosen.start : chosen.stop], is_single)
        return Wires([base.qubits[i] for i in chosen], is_single)
    if isinstance(base, Slot) and base.type.width is not None and base.type.kind != "float":
        chosen = _positions(reading, items[0], base.type.width, node)
        return Bits([(base, i) for i in chosen], is_single)
    if isinstance(base, Bits) and not base.is_single:
        chosen = _positions(reading, items[0], len(base.bits), node)
        return Bits([base.bits[i] for i in chosen], is_single)
    what = "a single bit" if isinstance(base, Bits) else describe(base)
    raise node.fault(f"{_title(node)} is {what}, which cannot be indexed")


def concatenated(reading: Reading, parts: Sequence[Reference], node: Node) -> Reference:
    first = parts[0]
    if len(registers := [part for part in parts if isinstance(part, Wires)]) == len(parts):
        reading.budget.spend(sum(len(part.qubits) for part in registers) / _ELEMENTS_PER_STEP)
        qubits = [qubit for part in registers for qubit in part.qubits]
        if len(set(qubits)) < len(qubits):
            raise node.fault("'++' joins registers that share a qubit")
        return Wires(qubits, is_single=False)
    if isinstance(first, Array):
        arrays = [part for part in parts if isinstance(part, Array)]
        if len(arrays) < len(parts) or len({(a.type, a.shape[1:]) for a in arrays}) > 1:
            raise node.fault("'++' needs arrays with the same type of element")
        reading.budget.spend(sum(len(array.slots) for array in arrays) / _ELEMENTS_PER_STEP)
        shape = (sum(array.shape[0] for array in arrays), *first.shape[1:])
        slots = [slot for array in arrays for slot in array.slots]
        return Array(first.type, shape, slots, any(array.is_constant for array in arrays))
    words = [
        p for p in parts if isinstance(p, Bits) or (isinstance(p, Slot) and p.type.kind == "bit")
    ]
    if len(words) < len(parts):
        raise node.fault(f"'++' cannot join {describe(first)} and {describe(parts[-1])}")
    width = sum(len(word.bits) if isinstance(word, Bits) else word.type.bits for word in words)
    if width > MAX_WIDTH:
        raise node.fault(f"this is wider than the limit of {MAX_WIDTH:,} bits")
    reading.budget.spend(width / _ELEMENTS_PER_STEP)
    return Bits([bit for word in words for bit in as_bits(word).bits], is_single=False)


def as_bits(found: Slot | Bits) -> Bits:
    if isinstance(found, Bits):
        return found
    return Bits([(found, i) for i in range(found.type.bits)], found.type.width is None)


def bits_of(reading: Reading, view: Bits) -> Expr:
    """The value that some bits spell."""
    if view.is_single:
        return _bit(reading, *view.bits[0])
    if not view.bits:
        return Const(0, BIT)
    (first, low), count = view.bits[0], len(view.bits)
    word = Type("uint", count)
    if all(slot is first and i == low + n for n, (slot, i) in enumerate(view.bits)):
        value = reading.builder.read(first)
        if low:
            value = arithmetic.cast(value, Type("uint", value.type.bits))
            value = arithmetic.binary(">>", value, arithmetic.integer(low))
        elif value.type.kind == "angle":
            value = arithmetic.cast(value, Type("uint", value.type.bits))
        return arithmetic.cast(value, Type("bit", count))
    reading.budget.spend(count)
    terms = [
        arithmetic.binary("<<", arithmetic.cast(_bit(reading, *bit), word), arithmetic.integer(n))
        for n, bit in enumerate(view.bits)
    ]
    return arithmetic.cast(arithmetic.balanced("|", terms), Type("bit", count))


def decide(reading: Reading, action: Callable[..., object], *args: object) -> None:
    """Does `action`, once for each value of any index in it that only run time knows."""
    calls_before = reading.calls_made
    try:
        action(*args)
    except Undecided as undecided:
        if undecided.index.calls_before != calls_before:
            raise undecided.index.node.fault(
                "a run-time index cannot follow a subroutine call in one statement",
                "Store the subroutine's result in a variable first.",
            ) from None
        _switch(reading, undecided, lambda: decide(reading, action, *args))


def selected(reading: Reading, undecided: Undecided, value: Callable[[], Value]) -> Expr:
    """A variable that is given `value()` for whichever index run time finds."""
    builder = reading.builder
    level, is_blank = builder.level, not builder.loops
    result: list[Slot] = []

    def store() -> None:
        chosen = value()
        if not isinstance(chosen, Expr):
            raise KetwayError(undecided.message, undecided.place)
        if not result:
            result.append(builder.slot("selected", chosen.type))
            result[0].level, result[0].is_blank = level, is_blank
        if chosen.type != result[0].type:
            raise LimitError("the width of a slice must be known at compile time", undecided.place)
        builder.write(result[0], chosen, undecided.place)

    _switch(reading, undecided, store)
    return builder.read(result[0])


def _switch(reading: Reading, undecided: Undecided, action: Callable[[], None]) -> None:
    """A value for which `action` is an error, such as a qubit used twice, gets no case."""
    value, size = undecided.value, undecided.size
    cases: list[tuple[tuple[int, ...], Block]] = []
    changed: list[Slot] = []
    faults = []
    assumed = reading.assumed
    reading.budget.foresee(size * _STEPS_PER_CASE, 0)
    for position in range(size):
        reading.budget.spend(_STEPS_PER_CASE)
        labels = tuple(n for n in (position, position - size) if wrap(n, value.type) == n)
        reading.assumed = {**assumed, undecided.index.node.key: position, (value, size): position}
        try:
            cases += [(labels, reading.branch(changed, action))] if labels else []
        except LimitError:
            raise
        except KetwayError as fault:
            faults.append(fault)
        finally:
            reading.assumed = assumed
    if not cases:
        raise faults[0] if faults else undecided.index.node.fault("there is nothing to index")
    reading.join(changed)
    reading.builder.block.append(Switch(value, tuple(cases), place=undecided.place))


def _bit(reading: Reading, slot: Slot, index: int) -> Expr:
    value = reading.builder.read(slot)
    if isinstance(value, Const):
        return Const(int(value.value) >> index & 1, BIT)
    if isinstance(value, Variable):
        return Bit(value, index)
    word = arithmetic.cast(value, Type("uint", value.type.bits))
    shifted = arithmetic.binary(">>", word, arithmetic.integer(index))
    return arithmetic.cast(arithmetic.cast(shifted, Type("uint", 1)), BIT)


def _of_array(reading: Reading, array: Array, items: Sequence[Item], node: Node) -> Reference:
    if len(items) > len(array.shape):
        rank = plural(len(array.shape), "dimension")
        raise node.fault(f"{_title(node)} has {rank}, but is given {len(items)} indices")
    axes = [_positions(reading, *pair, node) for pair in zip(items, array.shape, strict=False)]
    kept = [len(axis) for axis, item in zip(axes, items, strict=True) if type(item) is not Index]
    shape = (*kept, *array.shape[len(items) :])
    reading.budget.spend(math.prod(shape) / _ELEMENTS_PER_STEP)
    strides = [math.prod(array.shape[n + 1 :]) for n in range(len(items))]
    starts = (sum(map(int.__mul__, point, strides)) for point in product(*axes))
    slots = list(chain.from_iterable(array.slots[start : start + strides[-1]] for start in starts))
    if shape:
        return Array(array.type, shape, slots, array.is_constant)
    return (
        constant(slots[0].name, reading.builder.read(slots[0])) if array.is_constant else slots[0]
    )


def _positions(reading: Reading, item: Item, size: int, node: Node) -> Sequence[int]:
    if isinstance(item, Index):
        return (_position(reading, item, size, node),)
    if isinstance(item, list):
        chosen: Sequence[int] = [_position(reading, index, size, node) for index in item]
    elif item.step == 0:
        raise item.node.fault("the step of a slice cannot be 0")
    else:
        first, last = (0, size - 1) if item.step > 0 else (size - 1, 0)
        start = first if item.start is None else _position(reading, item.start, size, node)
        stop = last if item.stop is None else _position(reading, item.stop, size, node)
        chosen = range(start, stop + (1 if item.step > 0 else -1), item.step)
    if not chosen:
        raise node.fault("this slice is empty", "To count down, give a step, as in [3:-1:0].")
    reading.budget.spend(len(chosen) / _ELEMENTS_PER_STEP)
    return chosen


def _position(reading: Reading, index: Index, size: int, node: Node) -> int:
    value = index.value
    if not isinstance(value, int):
        if (value, size) not in reading.assumed:
            raise Undecided(index, value, size)
        return reading.assumed[value, size]
    if not -size <= value < size:
        shown = f"index {value}" if value.bit_length() < 100 else "this index"
        hint = f"Its indices are 0 to {size - 1}." if size else ""
        raise index.node.fault(f"{shown} is out of range for {_title(node)}, of size {size}", hint)
    return value % size


def _title(node: Node) -> str:
    base = node.children[0]
    return f"'{base.text}'" if base.kind in ("name", "physical") else "this"
