"""How OpenQASM 2 and 3 spell the table's gates, and definitions of those their libraries lack."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import cache

from ketway.ir.circuit import Circuit
from ketway.ir.classical import FLOAT, Variable
from ketway.ir.formats.lines import one_line
from ketway.ir.formats.qasm.write_expressions import ExpressionWriter
from ketway.ir.formats.qasm.write_names import Version, opaque_gates
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import BY_CODE, GATES, Gate
from ketway.ir.operations import Block, SymbolicGate, walk

LIBRARY = {2: "qelib1.inc", 3: "stdgates.inc"}
_OLD_NAMES = {"u": "u3", "p": "u1", "cp": "cu1"}

# The specification's U is the table's u times exp(iθ/2).
_U_DEFINITION = "gate u(p0, p1, p2) q0 { U(p0, p1, p2) q0; gphase(-p0 / 2.0); }\n"


def statement(name: str, angles: Sequence[str], qubits: Sequence[str]) -> str:
    return f"{_call(name, angles, qubits)};"


def _call(name: str, angles: Sequence[str], qubits: Sequence[str]) -> str:
    head = f"{name}({', '.join(angles)})" if angles else name
    return f"{head} {', '.join(qubits)}" if qubits else head


def spelling(gate: Gate, version: Version) -> str:
    return _OLD_NAMES.get(gate.name, gate.name) if version == 2 else gate.name


@cache
def pattern(version: Version, gate: Gate) -> str:
    """The gate's line for `GateLines`. OpenQASM 2 has no global phase, nor a way to see one."""
    if version == 2 and gate.name == "gphase":
        return ""
    slots = ["%a"] * gate.num_angles, ["%q"] * gate.num_qubits
    return statement(spelling(gate, version), *slots) + "\n"


def header(circuit: Circuit, version: Version) -> str:
    """The version, the layouts, the library, and each gate that the library lacks."""
    lines = [f"OPENQASM {version}.0;\n"]
    if circuit.layout:
        lines.append(f"// initial_layout: {list(circuit.layout.initial)}\n")
        lines.append(f"// final_layout: {list(circuit.layout.final)}\n")
    if circuit.ports:
        lines += (f"// {name}: {list(qubits)}\n" for name, qubits in asdict(circuit.ports).items())
    lines.append(f'include "{LIBRARY[version]}";\n')
    for op in opaque_gates(circuit):
        operands = (
            [f"{x}{i}" for i in range(len(own))]
            for x, own in zip("pq", (op.angles, op.qubits), strict=True)
        )
        # OpenQASM 3 has no such declaration: the device is to know the gate.
        lines.append(f"{'// ' * (version == 3)}opaque {statement(one_line(op.name), *operands)}\n")
    definitions = (text for gate in _gates_in(circuit.body) for text in _define(gate, version))
    return "".join([*lines, *dict.fromkeys(definitions)])


def _gates_in(block: Block) -> Iterable[Gate]:
    names: set[str] = set()
    for op in walk(block):
        if isinstance(op, GateRun):
            names.update(op.counts())
        elif isinstance(op, SymbolicGate):
            names.add(op.gate.name)
    return (gate for gate in BY_CODE if gate.name in names)


@cache
def _define(gate: Gate, version: Version) -> tuple[str, ...]:
    """The definitions that a gate needs, its own last."""
    renamed = spelling(gate, version) != gate.name
    if LIBRARY[version] in gate.libraries or renamed or gate.name == "gphase":
        return ()
    if gate.decomposition is None:
        return (_U_DEFINITION,)
    angles = [f"p{i}" for i in range(gate.num_angles)]
    qubits = [f"q{i}" for i in range(gate.num_qubits)]
    expressions = ExpressionWriter({name: name for name in angles})
    steps = gate.decomposition(*(Variable(name, FLOAT, "input") for name in angles))
    body = [
        statement(
            spelling(GATES[step.name], version),
            [expressions.angle(angle) for angle in step.angles],
            [qubits[wire] for wire in step.wires],
        )
        for step in steps
        if pattern(version, GATES[step.name])
    ]
    needed = (text for step in steps for text in _define(GATES[step.name], version))
    return *needed, f"gate {_call(gate.name, angles, qubits)} {{ {' '.join(body)} }}\n"
