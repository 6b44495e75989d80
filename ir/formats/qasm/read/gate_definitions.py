"""`gate` and `opaque`. A user's gate means its definition, whatever its name."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ketway._native import reader
from ketway.ir.formats.qasm.read.limits import MAX_GATES
from ketway.ir.formats.qasm.read.reading import Reading
from ketway.ir.formats.qasm.read.survey import Survey
from ketway.ir.formats.qasm.read.symbols import GateDefinition, Slot, native_meaning
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate, Step
from ketway.ir.synthesis.matrices import matrix_of

# Angles at which no two different rules are likely to agree.
_PROBE = (7.3109471, -11.9283113, 17.5410937, -5.1873209)
_LARGEST_COMPARED = 300


def define_gate(reading: Reading, node: Node, *, has_disputed_phase: bool = False) -> None:
    gates = reading.gates
    if gates.native.find(node.text, reading.horizon) >= reading.library_size:
        raise node.fault(f"the gate '{node.text}' is already defined")
    angles, qubits = node.children[0].children, node.children[1].children
    gate = GateDefinition(node.text, len(qubits), len(angles), horizon=len(gates.definitions))
    gate.is_broken = True
    try:
        survey = Survey(reading, node, [*angles, *qubits])
        if node.kind == "gate":
            gate.node = node
            if _compile(reading, gate, node, has_disputed_phase):
                return
            survey.visit(node.children[2])
            gate.closure, gate.gates, gate.steps = survey.closure, survey.gates, survey.steps
            gate.has_disputed_phase = has_disputed_phase or survey.has_disputed_phase
        gate.is_broken = not survey.is_sound
    finally:
        if len(gates.definitions) == gate.horizon:
            gates.add(gate)


def _compile(reading: Reading, gate: GateDefinition, node: Node, is_marked: bool) -> bool:
    """Gives the native reader a body that is all plain calls. Returns whether it took it."""
    statements = node.children[2].children
    if len(statements) > 1 or any(statement.kind != "calls" for statement in statements):
        return False
    calls = statements[0] if statements else node._replace(children=(), end=node.offset)
    angles, qubits = ([name.text for name in part.children] for part in node.children[:2])
    closure = {}
    for name in {name.text for name in calls.children}.difference(angles, qubits):
        if isinstance(symbol := reading.find(name), Slot) and symbol.is_constant:
            closure[name] = symbol
    constants = {n: m for n, symbol in closure.items() if (m := native_meaning(symbol)) is not None}
    is_compiled, size, is_rational, is_marked = reading.gates.native.define(
        gate.name, angles, qubits, node.file.native, calls.offset, calls.end, constants, is_marked
    )
    if is_compiled:
        gate.closure.update(closure)
        gate.gates, gate.has_disputed_phase, gate.is_broken = size, is_marked, False
    reading.gates.definitions.append(gate)
    table = GATES.get(gate.name)
    if not (is_compiled and is_rational and size <= _LARGEST_COMPARED and table):
        return is_compiled
    if (table.num_qubits, table.num_angles) == (gate.num_qubits, gate.num_angles):
        constants.update(zip(angles, _PROBE, strict=False))
        constants.update({name: reader.Qubits(i, 1, True, ()) for i, name in enumerate(qubits)})
        columns, _, declined, *_ = reading.gates.native.expand(
            node.file.native, calls.offset, calls.end, constants, gate.horizon, MAX_GATES, 0, None
        )
        if not declined and _is_table_gate(table, GateRun(*columns), node.file.version):
            reading.gates.add(GateDefinition(gate.name, gate.num_qubits, gate.num_angles, table))
    return True


@lru_cache(maxsize=256)
def _is_table_gate(gate: Gate, body: GateRun, version: int) -> bool:
    """Whether a body, given the probe's angles, is the gate of the table.

    Writers define `ecr` or `rzz` because the libraries lack them. Such a gate should stay whole.
    """
    steps = (Step(step.name, qubits, angles) for step, qubits, angles in body)
    rest = matrix_of(steps, gate.num_qubits) @ gate.matrix(*_PROBE[: gate.num_angles]).conj().T
    # OpenQASM 2 has no global phase.
    phase = rest[0, 0] if version == 2 else 1
    return bool(np.abs(rest - phase * np.eye(len(rest))).max() < 1e-13)
