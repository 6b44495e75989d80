"""Assignments, and measurements into variables."""

from __future__ import annotations

from dataclasses import replace

from ketway.ir.classical import BIT, Bit, Expr, Type, Variable
from ketway.ir.errors import located, plural
from ketway.ir.formats.qasm.read import arithmetic, static_arithmetic
from ketway.ir.formats.qasm.read.expressions import (
    as_scalar,
    combine,
    evaluate,
    known_element,
    reference,
    value_of,
    wires,
)
from ketway.ir.formats.qasm.read.indexing import as_bits, bits_of
from ketway.ir.formats.qasm.read.reading import Reading
from ketway.ir.formats.qasm.read.symbols import (
    Array,
    Bits,
    Reference,
    Slot,
    Static,
    Value,
    Wires,
    describe,
    slots_of,
)
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Barrier, Delay, Duration, Measure, Note, Reset

_BLIND = (GateRun, Measure, Reset, Barrier, Delay, Note)
"""Operations that read no variable."""


def assignment(reading: Reading, node: Node) -> None:
    left, right = node.children
    target = reference(reading, left)
    if isinstance(target, Wires):
        raise left.fault("a qubit cannot be assigned to", "To give qubits a name, use 'let'.")
    if _is_constant(target):
        raise left.fault(f"'{root_of(left).text or 'this'}' cannot be changed")
    if node.text == "=":
        store(reading, target, right, node)
    elif node.text == "~=":
        raise node.fault("'~=' has no meaning", "Write 'a = ~b'.")
    else:
        operand = evaluate(reading, right)
        result = combine(node.text[:-1], value_of(reading, target), operand)
        put(reading, target, result, right, node)


def measure_known_elements(reading: Reading, node: Node) -> bool:
    """A short way for `c[0] = measure q[0]`, once both have been met. Returns whether it served."""
    left, right = node.children
    if right.kind != "measure" or node.text != "=" or left.kind != "index":
        return False
    target, measured = known_element(reading, left), known_element(reading, right.children[0])
    if not (isinstance(target, Bits) and isinstance(measured, Wires) and measured.is_single):
        return False
    slot, index = target.bits[0]
    if not target.is_single or slot.is_constant or slot.value is not None:
        return False
    bit = Bit(reading.builder.unsettle(slot), index)
    reading.builder.block.append(Measure((measured.qubits[0],), (bit,), place=node.place))
    return True


def root_of(node: Node) -> Node:
    """The name that an indexed expression starts with."""
    while node.kind == "index":
        node = node.children[0]
    return node


def store(reading: Reading, target: Reference, source: Node, statement: Node) -> None:
    """Evaluates `source` into `target`."""
    if source.kind == "measure" and (bits := _measurable(target)):
        _measure_into(reading, bits, wires(reading, source.children[0]), statement)
    elif source.kind == "set" and isinstance(target, Array):
        _fill(reading, target, source, statement)
    elif source.kind == "call" and (bits := _measurable(target)):
        mark = reading.builder.mark([])
        value = evaluate(reading, source)
        if not _redirect(reading, bits, value, mark.operations, mark.stored):
            put(reading, target, value, source, statement)
    else:
        put(reading, target, evaluate(reading, source), source, statement)


def put(reading: Reading, target: Reference, value: Value, source: Node, statement: Node) -> None:
    """Stores `value`, which `source` gave."""
    builder = reading.builder
    match target:
        case Slot():
            builder.write(target, fitted(value, target.type, source), statement.place)
        case Bits(bits=[]):
            raise statement.fault("this register has no bits")
        case Bits():
            type = BIT if target.is_single else Type("bit", len(target.bits))
            _put_bits(reading, target, fitted(value, type, source), statement)
        case Array():
            if not isinstance(value, Array) or value.shape != target.shape:
                shape = " by ".join(map(str, target.shape))
                raise source.fault(f"expected an array of {shape} elements")
            reading.budget.spend(len(value.slots) / 2)
            overlaps = not set(value.slots).isdisjoint(target.slots)
            values = [builder.read(slot) for slot in value.slots]
            values = [_copy(reading, v, statement) for v in values] if overlaps else values
            for slot, element in zip(target.slots, values, strict=True):
                put(reading, slot, element, source, statement)
        case Static():
            if target.level != builder.level:
                raise statement.fault(f"{describe(target)} must be known at compile time")
            target.value = static_value(value, isinstance(target.value, Duration), source)
            builder.epoch += 1


def fitted(value: Value, type: Type, source: Node) -> Expr:
    expr = as_scalar(value, source)
    if expr.type == type:
        return expr
    with located(source.place):
        return arithmetic.converted(expr, type)


def static_value(value: Value, is_duration: bool, source: Node) -> Duration | complex:
    if not is_duration:
        with located(source.place):
            return complex(static_arithmetic.number(value))
    if not isinstance(value, Duration):
        raise source.fault(f"expected a duration such as 100ns, but this is {describe(value)}")
    return value


def _is_constant(symbol: Slot | Static | Bits | Array) -> bool:
    if isinstance(symbol, Bits):
        slots = (symbol.bits[0][0],) if symbol.is_single else slots_of(symbol)
        return True in [slot.is_constant for slot in slots]
    return symbol.is_constant


def _measurable(target: Reference) -> Bits | None:
    if isinstance(target, Bits):
        return target
    return as_bits(target) if isinstance(target, Slot) and target.type.kind == "bit" else None


def _run_time_bits(reading: Reading, target: Bits) -> tuple[Bit, ...]:
    """The bits, for an operation that overwrites them all."""
    if len(target.bits) == 1:
        slot, index = target.bits[0]
        return (Bit(reading.builder.unsettle(slot, is_replaced=slot.type.bits == 1), index),)
    reading.budget.spend(len(target.bits) / 8)
    slots = slots_of(target)
    is_replaced = len(set(target.bits)) == sum(slot.type.bits for slot in slots)
    variables = {slot: reading.builder.unsettle(slot, is_replaced=is_replaced) for slot in slots}
    return tuple(Bit(variables[slot], index) for slot, index in target.bits)


def _measure_into(reading: Reading, target: Bits, measured: Wires, statement: Node) -> None:
    if len(measured.qubits) != len(target.bits):
        qubits, bits = plural(len(measured.qubits), "qubit"), plural(len(target.bits), "bit")
        raise statement.fault(f"cannot measure {qubits} into {bits}")
    if into := _run_time_bits(reading, target):
        reading.builder.block.append(Measure(tuple(measured.qubits), into, place=statement.place))


def _redirect(reading: Reading, target: Bits, value: Value, start: int, stored: int) -> bool:
    """Has a subroutine that only returns what it measured measure straight into `target`.

    That spares a copy, which a device without classical arithmetic could not make.
    """
    builder = reading.builder
    made = builder.stored[stored:]
    if len(made) != 1 or made[0].variable != value or not isinstance(value, Variable):
        return False
    operations = builder.block[start:]
    written = {bit for op in operations if isinstance(op, Measure) for bit in op.bits if bit}
    if value.type.kind != "bit" or written != {Bit(value, i) for i in range(len(target.bits))}:
        return False
    if value.type.bits != len(target.bits) or not all(isinstance(op, _BLIND) for op in operations):
        return False
    del builder.block[start:], builder.stored[stored:]
    bits = _run_time_bits(reading, target)
    for op in operations:
        if isinstance(op, Measure):
            op = replace(op, bits=tuple(bit and bits[bit.index] for bit in op.bits))
        builder.block.append(op)
    return True


def _fill(reading: Reading, array: Array, items: Node, statement: Node) -> None:
    if len(items.children) != array.shape[0]:
        raise items.fault(f"expected {plural(array.shape[0], 'item')}, not {len(items.children)}")
    stride = len(array.slots) // array.shape[0]
    for n, item in enumerate(items.children):
        slots = array.slots[n * stride : (n + 1) * stride]
        row = Array(array.type, array.shape[1:], slots) if array.shape[1:] else slots[0]
        store(reading, row, item, statement)


def _copy(reading: Reading, value: Expr, statement: Node) -> Expr:
    slot = reading.builder.slot("copy", value.type)
    reading.builder.write(slot, value, statement.place)
    return reading.builder.read(slot)


def _put_bits(reading: Reading, target: Bits, value: Expr, statement: Node) -> None:
    place = statement.place
    if target.is_single:
        reading.builder.write_bit(*target.bits[0], value, place)
        return
    reading.budget.spend(len(target.bits) / 2)
    # The value may read the very bits that are about to change.
    held = reading.builder.slot("copy", value.type)
    if isinstance(value, Variable) and all(slot.variable != value for slot in slots_of(target)):
        held.value = value
    else:
        reading.builder.write(held, value, place)
    for n, (slot, index) in enumerate(target.bits):
        reading.builder.write_bit(slot, index, bits_of(reading, Bits([(held, n)], True)), place)
