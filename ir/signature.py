"""Finishes a circuit from a language that tracks wires: its output bits become one register."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ketway.ir.circuit import Circuit, Ports, Signature
from ketway.ir.classical import Binary, Bit, Cast, Expr, Type, Unary, Variable
from ketway.ir.operations import (
    Assign,
    Block,
    If,
    Measure,
    Operation,
    While,
    WireEvent,
    map_blocks,
)

RESULT = "c"
"""The name of the register."""
_MOST_NESTED = 8


def with_signature(circuit: Circuit, signature: Signature, garbage: Iterable[int]) -> Circuit:
    """The circuit with its ports, and its output bits moved into one register, the first as bit 0.

    `garbage` is the wires that were measured or discarded, and have not been reset.
    """
    inputs, outputs = (
        tuple(wire for wire in side if isinstance(wire, int))
        for side in (signature.inputs, signature.outputs)
    )
    is_plain = inputs == outputs == tuple(range(circuit.num_qubits))
    ports = None if is_plain else Ports(inputs, outputs, tuple(sorted(garbage)))
    circuit = replace(circuit, body=_nested(circuit.body), ports=ports, signature=signature)
    if not (results := [wire for wire in signature.outputs if isinstance(wire, Bit)]):
        return circuit
    name, taken = RESULT, {variable.name for variable in circuit.variables}
    while name in taken:
        name += "_"
    register = Variable(name, Type("bit", len(results)))
    moved = {bit: Bit(register, index) for index, bit in enumerate(results)}

    def ends(wires: tuple[int | Bit, ...]) -> tuple[int | Bit, ...]:
        return tuple(moved.get(w, w) if isinstance(w, Bit) else w for w in wires)

    return replace(
        circuit,
        body=_block(circuit.body, moved),
        variables=(*(v for v in circuit.variables if Bit(v, 0) not in moved), register),
        signature=Signature(ends(signature.inputs), ends(signature.outputs)),
    )


def _nested(block: Block) -> Block:
    """Makes `if (a && b)` one branch inside another, which more readers and devices take."""
    return tuple(_split(op) if isinstance(op, If | While) else op for op in block)


def _split(op: If | While) -> Operation:
    inner = map_blocks(op, _nested)
    if isinstance(inner, If) and not inner.otherwise:
        terms = _terms(inner.condition)
        if len(terms) <= _MOST_NESTED:
            then = inner.then
            for term in reversed(terms):
                then = (replace(inner, condition=term, then=then),)
            return then[0]
    return inner


def _terms(condition: Expr) -> list[Expr]:
    terms, pending = [], [condition]
    while pending:
        match pending.pop():
            case Binary("&&", left, right):
                pending += right, left
            case term:
                terms.append(term)
    return terms


def _block(block: Block, moved: Mapping[Bit, Bit]) -> Block:
    return tuple(_operation(op, moved) for op in block)


def _operation(op: Operation, moved: Mapping[Bit, Bit]) -> Operation:
    match op:
        case Measure():
            return replace(op, bits=tuple(bit and moved.get(bit, bit) for bit in op.bits))
        case Assign(Bit() as bit):
            return replace(op, target=moved.get(bit, bit), value=_expression(op.value, moved))
        case WireEvent(bit=Bit() as bit):
            value = None if op.value is None else _expression(op.value, moved)
            return replace(op, bit=moved.get(bit, bit), value=value)
        case If() | While():
            op = replace(op, condition=_expression(op.condition, moved))
    return map_blocks(op, lambda block: _block(block, moved))


def _expression(expr: Expr, moved: Mapping[Bit, Bit]) -> Expr:
    match expr:
        case Bit():
            return moved.get(expr, expr)
        case Unary() | Cast():
            return replace(expr, operand=_expression(expr.operand, moved))
        case Binary():
            left, right = _expression(expr.left, moved), _expression(expr.right, moved)
            return replace(expr, left=left, right=right)
    return expr
