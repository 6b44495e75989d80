"""What runs each kind of statement, and the statements too small for a file of their own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from ketway.ir.formats.qasm.read import (
    branches,
    declarations,
    directives,
    gate_calls,
    loops,
    subroutines,
)
from ketway.ir.formats.qasm.read.assignments import assignment, measure_known_elements
from ketway.ir.formats.qasm.read.expressions import call, evaluate, refuse_pulse, wires
from ketway.ir.formats.qasm.read.gate_definitions import define_gate
from ketway.ir.formats.qasm.read.indexing import decide
from ketway.ir.formats.qasm.read.reading import Reading
from ketway.ir.formats.qasm.read.survey import GLOBAL_ONLY, not_global
from ketway.ir.formats.qasm.read.symbols import Broken
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.operations import Barrier, Delay, Measure, Qubits, Reset

Handler = Callable[[Reading, Node], object]

_QUBITS_PER_STEP = 64


def _operands(reading: Reading, nodes: Sequence[Node]) -> Qubits:
    """The qubits named, each once. To name none is to name them all."""
    if nodes:
        qubits = tuple(dict.fromkeys(q for node in nodes for q in wires(reading, node).qubits))
    else:
        qubits = tuple(range(reading.final_qubits or reading.num_qubits or reading.physical_qubits))
        if reading.open_operands is None:
            reading.open_operands = len(qubits)
    reading.budget.spend(len(qubits) / _QUBITS_PER_STEP)
    return qubits


def _on_qubits(reading: Reading, node: Node) -> None:
    kind = Reset if node.kind == "reset" else Barrier
    if qubits := _operands(reading, node.children):
        reading.builder.block.append(kind(qubits, place=node.place))


def _delay(reading: Reading, node: Node) -> None:
    duration = branches.duration(reading, node.children[0])
    if qubits := _operands(reading, node.children[1:]):
        reading.builder.block.append(Delay(qubits, duration, place=node.place))


def _expression(reading: Reading, node: Node) -> None:
    (value,) = node.children
    if value.kind == "measure":
        qubits = _operands(reading, value.children)
        reading.builder.block.append(Measure(qubits, (None,) * len(qubits), place=node.place))
    elif value[:2] != ("name", "nop"):
        (call if value.kind == "call" else evaluate)(reading, value)


def _assignment(reading: Reading, node: Node) -> None:
    if not measure_known_elements(reading, node):
        decide(reading, assignment, reading, node)


def _pulse(reading: Reading, node: Node) -> None:
    for name in node.children:
        reading.scopes[-1].setdefault(name.text, Broken())
    refuse_pulse(reading, node)


def _broken(reading: Reading, node: Node) -> None:
    reading.scopes[-1].setdefault(node.text, Broken())


def _indexing(handler: Handler) -> Handler:
    return lambda reading, node: decide(reading, handler, reading, node)


def _declaration(handler: Handler, reading: Reading, node: Node) -> None:
    if node.kind in GLOBAL_ONLY and not reading.is_global:
        raise not_global(node)
    directives.detach_annotations(reading)
    handler(reading, node)


_DECLARATIONS: dict[str, Handler] = {
    "version": directives.version,
    "include": directives.include,
    "qubits": declarations.qubits,
    "variable": declarations.variable,
    "constant": declarations.variable,
    "input": declarations.interface,
    "output": declarations.interface,
    "alias": declarations.alias,
    "gate": define_gate,
    "opaque": define_gate,
    "subroutine": subroutines.define_subroutine,
    "external": subroutines.declare_external,
}
_ACTIONS: dict[str, Handler] = {
    "none": lambda reading, node: None,
    "broken": _broken,
    "pulse": _pulse,
    "block": Reading.run_block,
    "pragma": directives.pragma,
    "annotation": directives.annotation,
    "calls": gate_calls.calls,
    "gate_call": _indexing(gate_calls.gate_call),
    "reset": _indexing(_on_qubits),
    "barrier": _indexing(_on_qubits),
    "delay": _indexing(_delay),
    "assignment": _assignment,
    "expression": _indexing(_expression),
    "conditional": branches.conditional,
    "selection": branches.selection,
    "box": branches.box,
    "jump": branches.jump,
    "while_loop": loops.while_loop,
    "for_loop": loops.for_loop,
}
HANDLERS = _ACTIONS | {kind: partial(_declaration, run) for kind, run in _DECLARATIONS.items()}
