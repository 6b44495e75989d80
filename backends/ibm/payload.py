"""Writes a job for IBM's `executor` program, and reads its result.

The job is one plain circuit. Twirling and dynamical decoupling are the client's work in this
program, so none takes place, and the service does not transpile.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from ketway.backends.vendor import Machine, Payload, Refused
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Type, Variable, bits_of
from ketway.ir.errors import Place
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Assign,
    Block,
    Delay,
    Duration,
    If,
    Measure,
    Switch,
    SymbolicGate,
    While,
    map_blocks,
    walk,
)
from ketway.ir.static import bit_sources, first_dynamic, without_first_resets, without_scopes

_CONTROL_FLOW = {
    If: ("if_else", "a branch"),
    Switch: ("switch_case", "a switch"),
    While: ("while_loop", "a loop"),
}
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def write_job(circuit: Circuit, machine: Machine, key: str, shots: int) -> Payload:
    from qiskit_ibm_runtime.options_models import ExecutorOptions
    from qiskit_ibm_runtime.quantum_program import QuantumProgram
    from qiskit_ibm_runtime.quantum_program.converters import quantum_program_to_2_0

    _check(circuit, machine.notes)
    # IBM reads a box as an instruction to twirl.
    body = _timed(without_scopes(circuit.body), machine.notes)
    circuit = _with_plain_names(replace(circuit, body=body, layout=None))
    circuit, bits = _without_copies(circuit) or (circuit, _written_bits(circuit))
    if not any(bits):
        raise Refused("the program measures nothing into its bit registers", Place(circuit.name))
    sent = circuit.to_qiskit()
    sent.name = "ketway"
    program = QuantumProgram(shots)
    program.append_circuit_item(sent)
    job = {
        "program_id": "executor",
        "backend": machine.notes["backend"],
        "tags": [key],
        "params": quantum_program_to_2_0(program, ExecutorOptions()).model_dump(mode="json"),
    }
    columns = [bit and [bit.variable.name, bit.index] for bit in bits]
    return Payload(key=key, shots=shots, body=json.dumps(job), notes={"columns": columns})


def outcomes(result: str, columns: list[tuple[str, int] | None]) -> Counter[str]:
    """Shots by outcome, given the register and index of each bit. One that has none is 0."""
    from qiskit_ibm_runtime.decoders.executor.decoder import ExecutorResultDecoder

    (item,) = ExecutorResultDecoder.decode(result)
    shots = max(len(item[name]) for name in item)
    table = np.zeros((shots, len(columns)), np.uint8)
    for position, column in enumerate(columns):
        if column:
            table[:, position] = item[column[0]][:, column[1]]
    table += ord("0")
    return Counter(row.tobytes().decode() for row in table)


def _check(circuit: Circuit, notes: Mapping[str, Any]) -> None:
    for op in walk(circuit.body):
        if isinstance(op, SymbolicGate):
            what = "an angle"
        elif type(op) in _CONTROL_FLOW and _CONTROL_FLOW[type(op)][0] not in notes["control_flow"]:
            what = _CONTROL_FLOW[type(op)][1]
        else:
            continue
        message = f"{notes['backend']} cannot run {what} that depends on a measurement"
        raise Refused(message, getattr(op, "place", None) or Place(circuit.name))


def _timed(block: Block, notes: Mapping[str, Any]) -> Block:
    """Rounds each delay to the machine's clock, where that is known."""

    def ticks(duration: Duration) -> Duration:
        scale = 1 if duration.unit == "dt" else _SECONDS[duration.unit] / notes["dt"]
        steps = round(duration.value * scale / notes["alignment"])
        return Duration(steps * notes["alignment"], "dt")

    if not notes.get("dt"):
        return block
    return tuple(
        replace(op, duration=ticks(op.duration))
        if isinstance(op, Delay)
        else map_blocks(op, lambda inner: _timed(inner, notes))
        for op in block
    )


def _with_plain_names(circuit: Circuit) -> Circuit:
    """Results are keyed by register, and the service may refuse or alter an unusual name."""
    names = {old: replace(old, name=f"c{i}") for i, old in enumerate(circuit.variables)}

    def renamed(node: Any) -> Any:
        if isinstance(node, Variable):
            return names[node]
        if isinstance(node, tuple):
            return tuple(map(renamed, node))
        if not is_dataclass(node) or isinstance(node, (type, GateRun, Place)):
            return node
        return replace(node, **{f.name: renamed(getattr(node, f.name)) for f in fields(node)})

    return replace(circuit, body=renamed(circuit.body), variables=tuple(names.values()))


def _outcome_bits(circuit: Circuit) -> list[Bit]:
    return [bit for register in circuit.bit_registers for bit in bits_of(register)]


def _written_bits(circuit: Circuit) -> list[Bit | None]:
    """The bits of an outcome, with None for one that stays 0 and so may not be reported."""
    written: set[Bit | None] = set()
    for op in walk(circuit.body):
        if isinstance(op, Measure):
            written.update(op.bits)
        elif isinstance(op, Assign):
            written.update(bits_of(op.target) if isinstance(op.target, Variable) else [op.target])
    return [bit if bit in written else None for bit in _outcome_bits(circuit)]


def _without_copies(circuit: Circuit) -> tuple[Circuit, list[Bit | None]] | None:
    """A static circuit that assigns nothing, and its bit for each bit of an outcome.

    Not every machine can assign. None if the program does not either, or does more than copy.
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
