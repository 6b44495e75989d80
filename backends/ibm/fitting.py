"""Makes a compiled circuit into one that an IBM machine takes. No gate is changed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from ketway.backends.vendor import Refused
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Type, Variable, bits_of, negated, reads
from ketway.ir.conditions import is_among
from ketway.ir.errors import SourceLocation
from ketway.ir.evaluate import evaluate
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Assign,
    Block,
    Delay,
    Duration,
    If,
    Measure,
    Operation,
    Switch,
    SymbolicGate,
    While,
    map_blocks,
    walk,
    writes,
)
from ketway.ir.static import bit_sources, first_dynamic, without_boxes, without_first_resets
from ketway.ir.time_units import on_grid

Fitted = tuple[Circuit, list[Bit | None]]
"""A circuit, and its bit for each bit of an outcome, or None for one that stays 0."""


def fit(circuit: Circuit, notes: Mapping[str, Any]) -> Fitted:
    """`notes` are those of the `Machine`."""
    body = _fit_block(without_boxes(circuit.body), notes)  # To IBM, a box asks for twirling.
    circuit = _with_plain_names(replace(circuit, body=body, layout=None))
    if static := _without_copies(circuit):
        return static
    written = _written(circuit.body)
    bits = [bit if bit in written else None for bit in _outcome_bits(circuit)]
    if not any(bits):
        raise Refused(
            "the program measures nothing into its bit registers", SourceLocation(circuit.name)
        )
    return circuit, bits


def _fit_block(block: Block, notes: Mapping[str, Any]) -> Block:
    inside = (map_blocks(op, lambda inner: _fit_block(inner, notes)) for op in block)
    return tuple(new for op in inside for new in _fit_operation(op, notes))


def _fit_operation(op: Operation, notes: Mapping[str, Any]) -> Block:
    def refusal(what: str, place: SourceLocation | None) -> Refused:
        return Refused(f"{notes['backend']} cannot run {what} that depends on a measurement", place)

    has = notes["control_flow"]
    match op:
        case SymbolicGate():
            raise refusal("an angle", op.place)
        case If() if "if_else" not in has:
            raise refusal("a branch", op.place)
        case While() if "while_loop" not in has:
            raise refusal("a loop", op.place)
        case Switch() if "switch_case" not in has:
            if "if_else" not in has or _changes_its_value(op):
                raise refusal("a switch", op.place)
            return tuple(_as_branches(op))
        case Delay() if notes.get("dt"):
            length = evaluate(op.duration.value, {})
            ticks = on_grid(length, op.duration.unit, notes["dt"], notes["alignment"])
            return (replace(op, duration=Duration(ticks, "dt")),)
    return (op,)


def _changes_its_value(switch: Switch) -> bool:
    return not _written((switch,)).isdisjoint(_bits_in(*reads(switch.value)))


def _as_branches(switch: Switch) -> Iterator[If]:
    """Side by side, since IBM does not take a branch inside a branch."""
    for labels, body in switch.cases:
        yield If(is_among(switch.value, labels), body, place=switch.place)
    if switch.default:
        taken = is_among(switch.value, (label for labels, _ in switch.cases for label in labels))
        yield If(negated(taken), switch.default, place=switch.place)


def _with_plain_names(circuit: Circuit) -> Circuit:
    """Results are keyed by register, and the service may refuse or alter an unusual name."""
    names = {old: replace(old, name=f"c{i}") for i, old in enumerate(circuit.variables)}

    def renamed(node: Any) -> Any:
        if isinstance(node, Variable):
            return names[node]
        if isinstance(node, tuple):
            return tuple(map(renamed, node))
        if not is_dataclass(node) or isinstance(node, (type, GateRun, SourceLocation)):
            return node
        return replace(node, **{f.name: renamed(getattr(node, f.name)) for f in fields(node)})

    return replace(circuit, body=renamed(circuit.body), variables=tuple(names.values()))


def _without_copies(circuit: Circuit) -> Fitted | None:
    """A static program without its assignments, which not every machine can make.

    None if it has none, or if one does more than copy a bit.
    """
    quantum = tuple(op for op in circuit.body if not isinstance(op, Assign))
    if len(quantum) == len(circuit.body) or first_dynamic(without_first_resets(quantum)):
        return None
    traced = bit_sources(circuit.body)
    sources = [traced.get(bit) for bit in _outcome_bits(circuit)]
    qubits = tuple(sorted({source for source in sources if isinstance(source, int)}))
    if not qubits or any(isinstance(source, Assign) for source in sources):
        return None
    register = Variable("c0", Type("bit", len(qubits)))
    bit_of: dict[object, Bit] = dict(zip(qubits, bits_of(register), strict=True))
    gates = (op for op in quantum if not isinstance(op, Measure))
    body = (*gates, Measure(qubits, tuple(bit_of.values())))
    return replace(circuit, body=body, variables=(register,)), [bit_of.get(s) for s in sources]


def _outcome_bits(circuit: Circuit) -> list[Bit]:
    return _bits_in(*circuit.bit_registers)


def _written(block: Block) -> set[Bit]:
    return {bit for op in walk(block) for bit in _bits_in(*writes(op))}


def _bits_in(*parts: Variable | Bit) -> list[Bit]:
    return [bit for part in parts for bit in ([part] if isinstance(part, Bit) else bits_of(part))]
