"""Reads a Qiskit `QuantumCircuit`. Any instruction with no meaning of its own here is inlined."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from qiskit import circuit as qk
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford

from ketway.ir.circuit import Circuit, Layout, QubitRegister
from ketway.ir.classical import BOOL, INT, Angle, Binary, Bit, Cast, Const, Type
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.formats.qiskit.gates import SHARED, table_gate
from ketway.ir.formats.qiskit.read_classical import Bits, Variables
from ketway.ir.formats.qiskit.read_gates import LibraryReader
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Step
from ketway.ir.operations import (
    Assign,
    Barrier,
    Block,
    Box,
    Delay,
    Duration,
    If,
    Jump,
    Measure,
    Opaque,
    Operation,
    Qubits,
    Reset,
    Switch,
    While,
    jumps_out,
    walk,
)
from ketway.ir.steps import as_block
from ketway.ir.synthesis.expand import undefined

_OUR_NAMES = {operation.name: name for name, operation in SHARED.items()}
_OUR_NAMES |= {"u1": "p", "u3": "u", "cu1": "cp"}


@dataclass(frozen=True, slots=True)
class Origin(SourceLocation):
    """An instruction of a Qiskit circuit. `line` is one more than its index at the top level."""

    operation: Any = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.file}.data[{self.line - 1}]"


class Reader:
    """Reads one circuit. Each operation's place is the `Origin` that it was read from."""

    def __init__(self, circuit: qk.QuantumCircuit) -> None:
        self._circuit = circuit
        self._library = LibraryReader(self._angle, self._alone)
        self._line = 0
        with located(SourceLocation(circuit.name)):
            self.variables = Variables(circuit)

    def read(self) -> Circuit:
        circuit = self._circuit
        qubits, bits = tuple(range(circuit.num_qubits)), self.variables.bits
        try:
            body = as_block(self._items(circuit, qubits, [bits[c] for c in circuit.clbits]))
        except (KetwayError, QiskitError, RecursionError) as error:
            place = Origin(circuit.name, self._line) if self._line else SourceLocation(circuit.name)
            if isinstance(error, KetwayError):
                raise KetwayError(error.message, place, error.hint) from None
            raise KetwayError(f"this cannot be turned into gates: {error}", place) from error
        in_order = [qubit for register in circuit.qregs for qubit in register] == circuit.qubits
        registers = tuple(QubitRegister(r.name, r.size) for r in circuit.qregs if in_order)
        variables = tuple(self.variables.declared.values())
        return Circuit(len(qubits), body, variables, registers, name=circuit.name)

    def _items(
        self, circuit: qk.QuantumCircuit, qubits: Qubits, clbits: Sequence[Bit]
    ) -> Iterator[Step | Operation]:
        wires = dict(zip(circuit.qubits, qubits, strict=True))
        bits = dict(zip(circuit.clbits, clbits, strict=True))
        if circuit.global_phase != 0:
            yield Step("gphase", (), (self._angle(circuit.global_phase),))
        for instruction in circuit.data:
            self._line += circuit is self._circuit
            operands = tuple([wires[qubit] for qubit in instruction.qubits])
            if name := self._table_name(instruction):
                yield Step(name, operands, tuple(map(self._angle, instruction.params)))
                continue
            origin = Origin(self._circuit.name, self._line, operation=instruction.operation)
            yield from self._operation(
                origin, operands, [bits[c] for c in instruction.clbits], bits
            )

    def _table_name(self, instruction: qk.CircuitInstruction) -> str | None:
        """For a standard gate, which is read without making a Python object of it."""
        return _OUR_NAMES.get(instruction.name) if instruction.is_standard_gate() else None

    def _operation(
        self, origin: Origin, qubits: Qubits, clbits: Sequence[Bit], bits: Bits
    ) -> Iterator[Step | Operation]:
        op = origin.operation
        match op:
            case qk.Measure():
                yield Measure(qubits, tuple(clbits), place=origin)
            case qk.Reset():
                yield Reset(qubits, place=origin)
            case qk.Barrier():
                yield Barrier(qubits, place=origin)
            case qk.Delay():
                yield Delay(qubits, self._duration(op), place=origin)
            case qk.Store():
                value = self.variables.value(op.rvalue, bits)
                yield replace(self.variables.store(op.lvalue, value, bits), place=origin)
            case qk.BreakLoopOp() | qk.ContinueLoopOp():
                yield Jump("break" if op.name == "break_loop" else "continue", place=origin)
            case qk.ForLoopOp():
                yield from self._for(origin, qubits, clbits)
            case qk.ControlFlowOp():
                blocks = [as_block(self._items(body, qubits, clbits)) for body in op.blocks]
                yield self._nested(origin, blocks, qubits, bits)
            case Clifford():
                yield from self._items(op.to_circuit(), qubits, ())
            case _ if gate := table_gate(op):
                yield Step(gate.name, qubits, tuple(map(self._angle, op.params)))
            case _ if (structure := self._library.read(op, qubits)) is not None:
                yield from (
                    o if isinstance(o, GateRun) else replace(o, place=origin) for o in structure
                )
            case _ if (definition := getattr(op, "definition", None)) is not None:
                yield from self._items(definition, qubits, clbits)
            case _:
                yield self._opaque(origin, qubits, clbits, op.name)

    def _alone(self, op: Any) -> Block:
        origin = Origin(self._circuit.name, self._line, operation=op)
        block = as_block(self._operation(origin, tuple(range(op.num_qubits)), (), {}))
        for inner in walk(block):
            if isinstance(inner, Opaque) and not isinstance(inner.original, qk.Delay):
                name = inner.original.name
                raise KetwayError(f"'{name}' has no definition to control, invert or repeat")
        return block

    def _angle(self, angle: Any) -> Angle:
        return self.variables.angle(angle)

    def _duration(self, op: Any) -> Duration:
        is_symbolic = getattr(op.duration, "parameters", None)
        if op.unit == "expr" or (is_symbolic and isinstance(op, qk.BoxOp)):
            raise KetwayError(f"ketway needs a number for the duration of a {op.name}")
        value = self._angle(op.duration)
        return Duration(value / 1000, "ns") if op.unit == "ps" else Duration(value, op.unit)

    def _opaque(self, origin: Origin, qubits: Qubits, clbits: Sequence[Bit], name: str) -> Opaque:
        """A gate's parameters are its angles, if all of them could be."""
        if name in GATES:
            raise undefined(name)
        op, is_gate = origin.operation, isinstance(origin.operation, qk.Gate)
        are_angles = is_gate and all(
            isinstance(p, Real | qk.ParameterExpression) for p in op.params
        )
        angles = tuple(map(self._angle, op.params)) if are_angles else ()
        return Opaque(name, qubits, angles, tuple(clbits), is_gate, op, place=origin)

    def _nested(self, origin: Origin, blocks: list[Block], qubits: Qubits, bits: Bits) -> Operation:
        op = origin.operation
        match op:
            case qk.IfElseOp():
                return If(self.variables.value(op.condition, bits), *blocks, place=origin)
            case qk.WhileLoopOp():
                return While(self.variables.value(op.condition, bits), blocks[0], place=origin)
            case qk.BoxOp():
                duration = None if op.duration is None else self._duration(op)
                return Box(blocks[0], duration, op.label == "verbatim", place=origin)
            case qk.SwitchCaseOp():
                value = self.variables.value(op.target, bits)
                cases = list(zip((n for n, _ in op.cases_specifier()), blocks, strict=True))
                default = cases.pop()[1] if cases and qk.CASE_DEFAULT in cases[-1][0] else ()
                labelled = tuple((tuple(map(int, labels)), body) for labels, body in cases)
                number = Cast(value, Type("uint", 1)) if value.type == BOOL else value
                return Switch(number, labelled, default, place=origin)
        raise KetwayError(f"ketway does not know the control flow '{op.name}'")

    def _for(self, origin: Origin, qubits: Qubits, clbits: Sequence[Bit]) -> Iterator[Operation]:
        """Unrolled. If it has a `break` or a `continue`, a `While` picks each round in turn."""
        indices, parameter, body = origin.operation.params
        rounds: list[Block] = []
        for index in indices:
            start: list[Operation] = []
            bound = body
            if isinstance(parameter, qk.Parameter):
                bound = body.assign_parameters({parameter: index}, strict=False)
            elif parameter is not None:
                variable = self.variables.var(parameter)
                start = [Assign(variable, Const(index, variable.type), place=origin)]
            rounds.append(as_block([*start, *self._items(bound, qubits, clbits)]))
        if not any(jumps_out(op) for block in rounds[:1] for op in block):
            yield from (op for block in rounds for op in block)
            return
        done = self.variables.new("rounds", INT, "local")
        count = Assign(done, Binary("+", done, Const(1, INT), INT), place=origin)
        cases = tuple(((number,), block) for number, block in enumerate(rounds, 1))
        this_round = rounds[0] if parameter is None else (Switch(done, cases, place=origin),)
        goes_on = Binary("<", done, Const(len(rounds), INT), BOOL)
        yield Assign(done, Const(0, INT), place=origin)
        yield While(goes_on, (count, *this_round), place=origin)


def read_qiskit(circuit: qk.QuantumCircuit) -> Circuit:
    """See `ketway.from_qiskit`."""
    read = Reader(circuit).read()
    if not circuit.layout:
        return read
    initial, final = circuit.layout.initial_index_layout(True), circuit.layout.final_index_layout()
    layout = Layout(tuple(initial), tuple(final))
    return replace(read, qubit_registers=(), physical=True, layout=layout)
