"""Writes OpenQASM 2 against the original qelib1.inc, so that any reader of it can load the text."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

from ketway.ir.binding import check_bound
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Binary, Bit, Const, Expr, Variable, reads, variable_of
from ketway.ir.conditions import without_widening
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.evaluate import evaluate
from ketway.ir.formats.lines import GateLines, one_line
from ketway.ir.formats.qasm.write_expressions import ExpressionWriter
from ketway.ir.formats.qasm.write_gates import header, pattern, statement
from ketway.ir.formats.qasm.write_names import name_circuit, qubit_names
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Assign,
    Barrier,
    Block,
    Box,
    Delay,
    If,
    Measure,
    Note,
    Opaque,
    Operation,
    Reset,
    Switch,
    SymbolicGate,
    qubits_of,
)
from ketway.ir.steps import is_numeric
from ketway.ir.synthesis.expand import ANY_OPAQUE, expand

_WIDEST_TO_ENUMERATE = 8
_Piece = tuple[str, str | GateRun]
"""A statement or a run of gates, and the `if` to put before each line."""


class _Guard(NamedTuple):
    """Holds when `register` has `value`: the only condition that OpenQASM 2 has."""

    register: Variable
    value: int


def qasm2_chunks(circuit: Circuit) -> Iterator[str]:
    """The text in pieces of bounded size. Any fault is raised before the first."""
    check_bound(circuit)
    circuit = expand(circuit, ANY_OPAQUE)
    with located(SourceLocation(circuit.name)):
        return chain([header(circuit, 2)], _Writer(circuit).program())


def _lacks(what: str) -> KetwayError:
    return KetwayError(f"OpenQASM 2 cannot express {what}", hint="Write OpenQASM 3 instead.")


class _Writer:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        _, self._registers, self._names = name_circuit(circuit, 2)
        self._gates = GateLines(partial(pattern, 2), qubit_names(self._registers), use_pi=True)
        self._pieces = list(self._block(circuit.body, None))
        if output := next((v for v in circuit.variables if v.role == "output"), None):
            raise _lacks(f"an output of type {output.type}, such as '{output.name}'")

    def program(self) -> Iterator[str]:
        for register in self._registers:
            yield f"qreg {register.name}[{register.size}];\n"
        for variable in self._circuit.bit_registers:
            yield f"creg {self._names[variable.name]}[{variable.type.bits}];\n"
        for prefix, piece in self._pieces:
            if isinstance(piece, GateRun):
                yield from self._gates.write(piece, prefix)
            else:
                yield f"{prefix}{piece}\n"

    def _block(self, block: Block, guard: _Guard | None) -> Iterator[_Piece]:
        prefix = f"if ({self._names[guard.register.name]} == {guard.value}) " if guard else ""
        for op in block:
            if isinstance(op, GateRun):
                yield prefix, op
                continue
            with located(op.place):
                if isinstance(op, If | Switch):
                    yield from self._branches(op, guard)
                elif isinstance(op, Box):
                    yield from self._block(_fenced(op), guard)
                else:
                    own = "" if isinstance(op, Barrier | Note) else prefix
                    yield from ((own, line) for line in self._statements(op))

    def _statements(self, op: Operation) -> list[str]:
        qubits = self._gates.qubits
        match op:
            case Measure():
                pairs = zip(op.qubits, op.bits, strict=True)
                return [f"measure {qubits[qubit]} -> {self._bit(bit)};" for qubit, bit in pairs]
            case Reset():
                return [f"reset {qubits[qubit]};" for qubit in op.qubits]
            case Barrier():
                return (
                    [statement("barrier", [], [qubits[q] for q in op.qubits])] if op.qubits else []
                )
            case Note():
                return [f"// {one_line(op.text)}"]
            case Assign():
                raise _lacks("an assignment")
            case Delay():
                raise _lacks("a delay")
            case Opaque() if is_numeric(op.angles):
                angles = map(ExpressionWriter({}).angle, op.angles)
                return [statement(op.name, [*angles], [qubits[q] for q in op.qubits])]
            case SymbolicGate() | Opaque():
                raise _lacks("an angle that is computed at run time")
        raise _lacks("a loop that depends on a measurement")

    def _bit(self, bit: Bit | None) -> str:
        if bit is None or bit.variable.role != "register":
            raise _lacks("a measurement that does not go to a bit register")
        return f"{self._names[bit.variable.name]}[{bit.index}]"

    def _branches(self, op: If | Switch, outer: _Guard | None) -> Iterator[_Piece]:
        """Writes the chosen block once for each value of the register that is tested."""
        subject = op.condition if isinstance(op, If) else op.value
        register = _register_read(subject)
        if outer and outer.register != register:
            raise _lacks("a condition on more than one register")
        guards = [outer] if outer else [_Guard(register, value) for value in _values(op, register)]
        pieces = [
            piece
            for guard in guards
            for piece in self._block(op.chosen(evaluate(subject, {register: guard.value})), guard)
        ]
        # Each line tests the register anew, so only the last may change it.
        target = f"-> {self._names[register.name]}["
        if any(isinstance(line, str) and target in line for prefix, line in pieces[:-1] if prefix):
            raise _lacks("a branch that goes on after measuring into the register that it tests")
        yield from pieces


def _fenced(box: Box) -> Block:
    barrier = Barrier(tuple(sorted(qubits_of(box.body))))
    return barrier, *box.body, barrier


def _register_read(expr: Expr) -> Variable:
    read = set(map(variable_of, reads(expr)))
    if len(read) > 1:
        raise _lacks("a condition on more than one register")
    if not read or (register := read.pop()).role != "register":
        raise _lacks("a condition on anything but a bit register")
    return register


def _values(op: If | Switch, register: Variable) -> range:
    """Values of the register, among them all those for which the operation does something."""
    match op:
        case If(Binary("==", left, Const(int(value))), _, ()) if without_widening(left) == register:
            return range(value, value + 1) if 0 <= value < 1 << register.type.bits else range(0)
    if register.type.bits > _WIDEST_TO_ENUMERATE:
        raise _lacks(f"any test but equality on a register of over {_WIDEST_TO_ENUMERATE} bits")
    return range(1 << register.type.bits)
