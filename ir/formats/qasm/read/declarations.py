"""Declarations of qubits, variables, constants and aliases."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ketway.ir.circuit import QubitRegister
from ketway.ir.classical import FLOAT, Const, Role
from ketway.ir.formats.qasm.read.assignments import store
from ketway.ir.formats.qasm.read.effects import effects_of
from ketway.ir.formats.qasm.read.expressions import reference, scalar_type, size
from ketway.ir.formats.qasm.read.indexing import decide
from ketway.ir.formats.qasm.read.limits import MAX_ARRAY, MAX_QUBITS
from ketway.ir.formats.qasm.read.reading import Reading
from ketway.ir.formats.qasm.read.symbols import Array, Bits, Slot, Static, Wires, slots_of
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.operations import Duration

_ELEMENTS_PER_STEP = 4


def qubits(reading: Reading, node: Node) -> None:
    (width,) = node.children
    is_single = width.kind == "none"
    count = 1 if is_single else size(reading, width, "the number of qubits", MAX_QUBITS, least=0)
    if reading.num_qubits + count > MAX_QUBITS:
        raise node.fault(f"the program has more than the limit of {MAX_QUBITS:,} qubits")
    if reading.physical_qubits:
        raise node.fault("a program that uses physical qubits cannot declare others too")
    reading.declare(node, Wires(range(reading.num_qubits, reading.num_qubits + count), is_single))
    reading.registers.append(QubitRegister(node.text, None if is_single else count, node.place))
    reading.num_qubits += count
    reading.budget.allow(count)


def variable(reading: Reading, node: Node) -> None:
    type, value = node.children
    reading.check_new(node)
    if reading.is_global:
        reading.builder.release(node.text)
    is_register = reading.is_global and type.text == "bit" and node.kind == "variable"
    if is_register and type.children[0][:2] == ("integer", "0") and value.kind == "none":
        reading.declare(node, Bits([], is_single=False))
        return
    is_register = is_register and node.text not in reading.local_bits
    target = storage(reading, node.text, type, "register" if is_register else "local")
    if value.kind != "none":
        decide(reading, store, reading, target, value, node)
    if node.kind == "constant":
        if not all(isinstance(slot.value, Const) for slot in slots_of(target)):
            raise value.fault("the value of a constant must be known at compile time")
        target.is_constant = True
    reading.declare(node, target)


def interface(reading: Reading, node: Node) -> None:
    """An `input` or an `output`. Bits that are output are a register like any other."""
    type = node.children[0]
    if type.text == "complex" or (type.text, node.kind) == ("duration", "output"):
        raise type.fault(f"an {node.kind} of type {type.text} is not supported")
    reading.check_new(node)
    is_bits = type.text == "bit"
    role: Role = "input" if node.kind == "input" else "register" if is_bits else "output"
    target: Slot | Static | Array
    if type.text == "duration":
        seconds = reading.builder.read(reading.builder.global_slot(node.text, FLOAT, role))
        target = Static(Duration(seconds, "s"), reading.builder.level, is_constant=False)
    else:
        target = storage(reading, node.text, type, role)
    # Subroutines can see an input that is never changed.
    target.is_constant = (
        role == "input" and node.text not in effects_of(reading, reading.root).assigned
    )
    reading.declare(node, target)


def alias(reading: Reading, node: Node) -> None:
    reading.declare(node, reference(reading, node.children[0]))


def storage(reading: Reading, name: str, type: Node, role: Role = "local") -> Slot | Static | Array:
    """A new variable of the type that a node spells."""
    if type.text in ("complex", "duration"):
        zero = 0j if type.text == "complex" else Duration(0.0, "dt")
        return Static(zero, reading.builder.level, is_constant=False)
    if type.text == "array":
        return _array(reading, name, type.children[0], type.children[1:], role)
    scalar = scalar_type(reading, type)
    if role == "local":
        return reading.builder.slot(name, scalar)
    return reading.builder.global_slot(name, scalar, role)


def shape_of(reading: Reading, sizes: Sequence[Node]) -> tuple[int, ...]:
    if sizes[0].kind == "rank":
        raise sizes[0].fault("only the parameter of a subroutine can leave its sizes open")
    shape = tuple(size(reading, node, "the size of an array", MAX_ARRAY) for node in sizes)
    if math.prod(shape) > MAX_ARRAY:
        raise sizes[0].fault(f"the array has more than the limit of {MAX_ARRAY:,} elements")
    return shape


def _array(reading: Reading, name: str, element: Node, sizes: Sequence[Node], role: Role) -> Array:
    """Each element is a variable of its own: `name_0`, `name_1` and so on, row by row."""
    type, shape = scalar_type(reading, element), shape_of(reading, sizes)
    builder = reading.builder
    reading.budget.spend(math.prod(shape) / _ELEMENTS_PER_STEP)
    names = (f"{name}_{i}" for i in range(math.prod(shape)))
    if role == "local":
        return Array(type, shape, [builder.slot(each, type) for each in names])
    return Array(type, shape, [builder.global_slot(each, type, role) for each in names])
