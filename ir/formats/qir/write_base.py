"""The Base profile: gates, then measurements, then output."""

from __future__ import annotations

from dataclasses import dataclass

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, bits_of
from ketway.ir.formats.qir.write_module import Module
from ketway.ir.formats.qir.write_output import bit_label, open_records, recorded
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Assign, Barrier, Block, Measure, Operation, qubits_of
from ketway.ir.static import bit_sources, first_dynamic, without_first_resets


@dataclass(frozen=True)
class BaseProgram:
    body: Block
    sources: dict[Bit, int]
    """The qubit that each bit was last measured from. The other bits are 0."""
    zero_qubit: int | None
    """An idle qubit, measured to give those other bits a result, since none is constant."""


@dataclass(frozen=True)
class Obstacle:
    """Why a program does not fit the Base profile."""

    reason: str
    op: Operation | None = None


def plan_base(circuit: Circuit) -> BaseProgram | Obstacle:
    body = without_first_resets(circuit.body)
    if dynamic := first_dynamic(tuple(op for op in body if not isinstance(op, Assign))):
        reason = {
            "Measure": "a qubit that is used after it is measured",
            "Reset": "a reset",
            "SymbolicGate": "an angle that is computed at run time",
        }.get(type(dynamic).__name__, "a branch or a loop")
        return Obstacle(reason, dynamic)
    outputs = recorded(circuit)
    if other := next((v for v in outputs if v.type.kind != "bit"), None):
        return Obstacle(f"an output of type {other.type}, such as '{other.name}'")
    traced = bit_sources(body)
    wanted = {bit: traced.get(bit) for variable in outputs for bit in bits_of(variable)}
    if assignment := next((s for s in wanted.values() if isinstance(s, Assign)), None):
        return Obstacle("a bit that is computed, and not measured", assignment)
    sources = {bit: source for bit, source in wanted.items() if isinstance(source, int)}
    if len(sources) == len(wanted):
        return BaseProgram(body, sources, None)
    busy = qubits_of(op for op in body if isinstance(op, GateRun | Measure))
    idle = min(set(range(len(busy) + 1)) - busy)
    if circuit.layout and idle >= circuit.num_qubits:
        return Obstacle("a bit that is never measured, when the device has no qubit to spare")
    return BaseProgram(body, sources, idle)


def write_base(module: Module, circuit: Circuit, program: BaseProgram) -> None:
    _next_block(module, "gates")
    for op in program.body:
        if isinstance(op, GateRun):
            module.gates(op)
        elif isinstance(op, Barrier):
            module.barrier(op.qubits)
    _next_block(module, "measurements")
    measured = [q for op in program.body if isinstance(op, Measure) for q in op.qubits]
    if program.zero_qubit is not None:
        measured.append(program.zero_qubit)
        module.num_qubits = max(module.num_qubits, program.zero_qubit + 1)
    results: dict[int | None, int] = {qubit: module.new_result() for qubit in measured}
    for qubit in measured:
        module.measure(qubit, results[qubit])
    _next_block(module, "output")
    for variable in open_records(module, circuit):
        for bit in bits_of(variable):
            module.record_result(
                results[program.sources.get(bit, program.zero_qubit)], bit_label(bit)
            )


def _next_block(module: Module, label: str) -> None:
    module.jump(label)
    module.start_block(label)
