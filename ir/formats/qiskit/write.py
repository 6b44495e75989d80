"""Writes a circuit as a Qiskit `QuantumCircuit`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any

from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Gate,
    QuantumCircuit,
    QuantumRegister,
)
from qiskit.circuit.classical import expr

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Const, Expr, reads, variable_of
from ketway.ir.conditions import possible_labels, without_widening
from ketway.ir.errors import SourceLocation, located
from ketway.ir.formats.qiskit.gates import SHARED, code_of
from ketway.ir.formats.qiskit.layout import transpile_layout
from ketway.ir.formats.qiskit.write_classical import Symbols, qiskit_type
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
    Reset,
    Switch,
    SymbolicGate,
    While,
    walk,
)
from ketway.ir.steps import rewritten, steps_of
from ketway.ir.synthesis.expand import ANY_OPAQUE, expand


def to_qiskit(circuit: Circuit) -> QuantumCircuit:
    """See `Circuit.to_qiskit`."""
    circuit = expand(circuit, ANY_OPAQUE)
    with located(SourceLocation(circuit.name)):
        target = QuantumCircuit(name=circuit.name)
        declare_variables(target, circuit, symbols := Symbols())
        registers = () if circuit.physical else circuit.qubit_registers
        sizes = [(r.name, 1 if r.size is None else r.size) for r in registers]
        for name, size in sizes or [("q", circuit.num_qubits)]:
            target.add_register(QuantumRegister(size, free_name(target, name)))
        Writer(target, symbols).write(circuit.body)
    if circuit.layout:
        program = QuantumCircuit(len(circuit.layout.initial))
        target._layout = transpile_layout(circuit.layout, program, target)
    return target


def free_name(circuit: QuantumCircuit, name: str) -> str:
    """The name, or one like it that no register or variable of the circuit has."""
    taken = {each.name for each in (*circuit.qregs, *circuit.cregs, *circuit.iter_vars())}
    while name in taken:
        name += "_"
    return name


def declare_variables(target: QuantumCircuit, circuit: Circuit, symbols: Symbols) -> None:
    """Those that `symbols` lacks. Registers come first, to be the right end of Qiskit's keys."""
    needed = {variable_of(part) for value in _values_in(circuit.body) for part in reads(value)}
    for variable in sorted(circuit.variables, key=lambda v: v.role != "register"):
        is_bits = variable.type.kind == "bit" and variable.role != "input"
        if variable in symbols.values or variable in symbols.clbits:
            continue
        if not is_bits and variable not in needed:
            continue
        name = free_name(target, variable.name)
        if is_bits:
            target.add_register(register := ClassicalRegister(variable.type.bits, name))
            symbols.clbits[variable] = list(register)
            symbols.values[variable] = register if variable.type.width else register[0]
        elif variable.role == "input":
            symbols.values[variable] = target.add_input(name, qiskit_type(variable.type))
        else:
            symbols.values[variable] = target.add_var(name, symbols.value(Const(0, variable.type)))


def _values_in(block: Block) -> Iterable[Expr]:
    """All that is read or written at run time, but for angles."""
    for op in walk(block):
        match op:
            case If() | While():
                yield op.condition
            case Switch():
                yield op.value
            case Assign():
                yield from (op.target, op.value)
            case Measure() | Opaque():
                yield from filter(None, op.bits)


class Writer:
    """Appends plain operations to a Qiskit circuit that has their qubits and variables.

    Gates that are not among `gates` are decomposed.
    """

    def __init__(
        self, target: QuantumCircuit, symbols: Symbols, gates: Collection[str] = SHARED
    ) -> None:
        self._target = target
        self._symbols = symbols
        self._gates = gates
        self._codes = {name: code_of(operation) for name, operation in SHARED.items()}
        self._qubits: Sequence[Any] = list(target.qubits)
        self._depth = 0

    def write(self, block: Block) -> None:
        for op in block:
            if isinstance(op, GateRun):
                for gate, qubits, angles in op.lower(self._gates):
                    self._gate(gate.name, qubits, angles)
            else:
                with located(op.place):
                    self._operation(op)

    def _inside(self, block: Block) -> None:
        self._depth += 1
        self.write(block)
        self._depth -= 1

    def _operation(self, op: Operation) -> None:
        target, symbols = self._target, self._symbols
        match op:
            case SymbolicGate():
                self._symbolic_gate(*steps_of(op))
            case Measure():
                for qubit, bit in zip(op.qubits, op.bits, strict=True):
                    self._measure(qubit, bit)
            case Opaque():
                made = op.original or Gate(op.name, len(op.qubits), [])
                if op.angles:
                    (made := made.to_mutable()).params = [symbols.angle(a) for a in op.angles]
                target.append(made, op.qubits, [symbols.clbit(bit) for bit in op.bits])
            case Reset():
                target.reset(op.qubits)
            case Barrier() if op.qubits:
                target.barrier(*op.qubits)
            case Delay():
                target.delay(qarg=op.qubits, **self._timing(op.duration))
            case Assign():
                target.store(symbols.value(op.target), symbols.value(op.value))
            case Jump():
                target.break_loop() if op.kind == "break" else target.continue_loop()
            case If():
                with target.if_test(self._condition(op)) as otherwise:
                    self._inside(op.then)
                if op.otherwise:
                    with otherwise:
                        self._inside(op.otherwise)
            case While():
                with target.while_loop(self._condition(op)):
                    self._inside(op.body)
            case Switch():
                self._switch(op)
            case Box():
                timing = self._timing(op.duration) if op.duration else {}
                with target.box(label="verbatim" if op.verbatim else None, **timing):
                    self._inside(op.body)

    def _timing(self, duration: Duration) -> dict[str, Any]:
        value = self._symbols.angle(duration.value)
        is_ticks = duration.unit == "dt" and not isinstance(duration.value, Expr)
        return {"duration": round(value) if is_ticks else value, "unit": duration.unit}

    def _condition(self, op: If | While) -> Any:
        return self._symbols.condition(op.condition)

    def _switch(self, op: Switch) -> None:
        value = without_widening(op.value)  # Aer cannot switch on a cast.
        values = 2**value.type.bits
        with self._target.switch(self._symbols.value(value)) as case:
            for labels, body in op.cases:
                if possible := [n % values for n in possible_labels(labels, value.type)]:
                    with case(*possible):
                        self._inside(body)
            if op.default or not op.cases:
                with case(case.DEFAULT):
                    self._inside(op.default)

    def _symbolic_gate(self, step: Step) -> None:
        if step.name in self._gates or not (rule := GATES[step.name].decomposition):
            self._gate(step.name, step.wires, [self._symbols.angle(a) for a in step.angles])
        else:
            for part in rewritten(step, rule):
                self._symbolic_gate(part)

    def _gate(self, name: str, qubits: Sequence[int], angles: Sequence[Any]) -> None:
        if not qubits:
            self._target.global_phase += angles[0]
            return
        operands = [self._qubits[qubit] for qubit in qubits]
        instruction = CircuitInstruction.from_standard(self._codes[name], operands, angles)
        if self._depth:
            self._target.append(instruction, copy=False)
        else:
            self._target._append(instruction)  # Qiskit's documented way to skip its checks.

    def _measure(self, qubit: int, bit: Bit | None) -> None:
        if bit and bit.variable in self._symbols.clbits:
            self._target.measure(qubit, self._symbols.clbit(bit))
            return
        self._target.measure(qubit, self._scratch)
        if bit:
            self._target.store(self._symbols.value(bit), expr.lift(self._scratch))

    @cached_property
    def _scratch(self) -> Any:
        """Takes the results that have no `Clbit` of their own. It is the last of the circuit's."""
        register = ClassicalRegister(1, free_name(self._target, "scratch"))
        self._target.add_register(register)
        return register[0]
