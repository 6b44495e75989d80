"""Makes, ends, measures and labels qubits and bits, in any nesting."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, Literal, overload

import numpy as np

from ketway.ir.classical import BIT, BOOL, Cast, Const, Unary
from ketway.ir.errors import SourceLocation
from ketway.ir.evaluate import fold
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import Ancilla, Assign, Measure, Note, WireEvent
from ketway.languages.builder.places import fault, here
from ketway.languages.builder.tape import Tape, current
from ketway.languages.builder.wires import (
    Bit,
    Condition,
    Data,
    Qubit,
    Register,
    as_condition,
    leaves,
    mapped,
    named_leaves,
    paired,
    qubits_in,
)


def qubit(value: bool = False, *, name: str = "") -> Qubit:
    """A fresh qubit in |0> or |1>."""
    return _fresh([as_boolean(value)], [name])[0]


def qubits(count: int, value: int = 0, *, name: str = "") -> Register:
    """A fresh register that holds a number."""
    labels = [f"{name}[{index}]" if name else "" for index in range(count)]
    return Register(_fresh(binary(value, count).tolist(), labels))


def qinit(values: Data) -> Data:
    """Fresh qubits in the shape and state of a nesting of booleans."""
    states = [as_boolean(leaf) for leaf in leaves(values)]
    supply = iter(_fresh(states, [""] * len(states)))
    return mapped(lambda _: next(supply), values)


def qterm(data: Data, values: Data = False) -> None:
    """Ends qubits, asserting their state: booleans in their shape, one for all, or a number."""
    tape, place = current(), here()
    tape.require_uncontrolled("ending a qubit")
    ended = leaves(data)
    if isinstance(values, bool):
        states = [values] * len(ended)
    elif isinstance(values, int):
        states = binary(values, len(ended)).tolist()
    else:
        states = [as_boolean(value) for _, value in paired(data, values)]
    wires = tape.distinct(ended)
    for each in ended:
        tape.end(each, f"was ended at {place}")
    _mark(tape, "term", ended, states, place)
    tape.release(wires)


@overload
def measure(data: Qubit) -> Bit: ...
@overload
def measure(data: Register) -> list[Bit]: ...
@overload
def measure(data: Data) -> Data: ...
def measure(data: Data) -> Data:
    """Consumes qubits, and gives bits in their shape."""
    tape, place = current(), here()
    tape.require_plain("a measurement")
    measured = leaves(data)
    wires = tape.distinct(measured)
    for each in measured:
        tape.end(each, f"was measured at {place}, and cannot be used again")
    bits = [tape.new_bit() for _ in wires]
    tape.emit(Measure(wires, tuple(b._bit for b in bits), place=place))
    tape.emit(*(WireEvent("measure", (w,), b._bit) for w, b in zip(wires, bits, strict=True)))
    tape.dirty.update(wires)
    supply = iter(bits)
    return mapped(lambda _: next(supply), data)


def discard(*data: Data) -> None:
    """Ends qubits and bits, whatever they hold."""
    tape, place = current(), here()
    tape.require_plain("a discard")
    for leaf in leaves(data):
        if isinstance(leaf, Bit):
            tape.end_bit(leaf, f"was discarded at {place}")
            tape.emit(WireEvent("cdiscard", bit=leaf._bit, place=place))
        else:
            wire = tape.wire(leaf)
            tape.end(leaf, f"was discarded at {place}")
            tape.emit(WireEvent("discard", (wire,), place=place))
            tape.dirty.add(wire)


def bit(value: Condition | bool = False) -> Bit:
    """A fresh bit that holds a boolean, or the present value of a condition."""
    tape, place = current(), here()
    tape.require_plain("making a bit")
    condition = as_condition(value)
    stored, new = fold(Cast(tape.test(condition), BIT)), tape.new_bit()
    kind: Literal["cinit", "cgate"] = "cinit" if isinstance(stored, Const) else "cgate"
    tape.emit(Assign(new._bit, stored, place=place), WireEvent(kind, bit=new._bit, place=place))
    return new


def flip(data: Data) -> None:
    """The classical NOT, on each bit."""
    tape, place = current(), here()
    if tape.rules.is_quantum_controlled:
        raise fault("a qubit cannot control a classical gate", "Measure the qubit first.")
    with tape.recording(unitary="" if tape.rules.controlled else tape.rules.unitary):
        tape.require_plain("a change to a bit")
    for leaf in leaves(data):
        if not isinstance(leaf, Bit):
            raise fault(f"'flip' takes bits, not {leaf!r}", "The NOT of a qubit is 'x'.")
        negated = Cast(Unary("!", tape.test(leaf), BOOL), BIT)
        tape.emit(Assign(leaf._bit, negated, place=place), WireEvent("cgate", bit=leaf._bit))


def xor_constant(value: int, register: Sequence[Qubit]) -> None:
    """X on each qubit where a number has a 1."""
    tape = current()
    column = tape.column(register if isinstance(register, Register) else Register(register))
    wires = column[binary(value, len(column))]
    tape.emit(GateRun(np.full(len(wires), GATES["x"].code, np.uint8), wires, np.empty(0)))


def map_leaves(function: Callable[..., Any], data: Data, *others: Data) -> Data:
    """Calls a function on the corresponding leaves of nestings of one shape, from left to right."""
    results = iter([function(*row) for row in paired(data, *others)])
    return mapped(lambda _: next(results), data)


def label(data: Data, name: str) -> None:
    """Names qubits, as `name[0]`, `name.field` and so on, in error messages and in a comment."""
    for text, leaf in named_leaves(data, name):
        if isinstance(leaf, Qubit):
            current().wire(leaf)
            leaf._label = text
    comment("", data)


def comment(text: str, data: Data = ()) -> None:
    """A remark in the output, which also shows the names of some qubits."""
    tape, shown = current(), qubits_in(data)
    labels = tuple(each._label for each in shown)
    tape.emit(Note("comment", text, tape.distinct(shown), labels, place=here()))


def binary(value: int, width: int) -> np.ndarray[Any, np.dtype[np.bool_]]:
    """The bits of a number, the most significant first."""
    value = operator.index(value)
    if width < 0:
        raise fault(f"a register cannot have {width} qubits")
    if value < 0 or value.bit_length() > width:
        raise fault(f"the number {value} does not fit in {width} qubits")
    bits = np.unpackbits(np.frombuffer(value.to_bytes(width // 8 + 1), np.uint8))
    return bits[len(bits) - width :].view(np.bool_)


def as_boolean(value: object) -> bool:
    if isinstance(value, Qubit):
        raise fault(f"{value} is alive already, and cannot be initialised")
    if isinstance(value, Condition):
        raise fault("a bit is not known while the circuit is built, and a boolean is needed here")
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise fault(f"a boolean is needed here, not {value!r}")
    return bool(value)


def _fresh(states: Sequence[bool], labels: Sequence[str]) -> list[Qubit]:
    tape, place = current(), here()
    tape.require_uncontrolled("making a qubit")
    wires = tape.borrow(len(states), lasting=True)
    tape.recent_calls.clear()
    made = [tape.adopt(wire, place, name) for wire, name in zip(wires, labels, strict=True)]
    _mark(tape, "init", made, states, place)
    return made


def _mark(
    tape: Tape,
    kind: Literal["init", "term"],
    marked: Sequence[Qubit],
    states: Sequence[bool],
    place: SourceLocation,
) -> None:
    rows = zip(marked, states, strict=True)
    for (name, state), group in groupby(rows, lambda row: (row[0]._label, row[1])):
        wires = tuple(each._wire for each, _ in group)
        tape.emit(Ancilla(kind, wires, state, name, place=place))
