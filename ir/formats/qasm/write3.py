"""Writes OpenQASM 3, one statement a line."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import replace
from functools import lru_cache, partial

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Const, Expr, Variable
from ketway.ir.formats.lines import GateLines, number_text, one_line
from ketway.ir.formats.qasm import LOCAL_MARK
from ketway.ir.formats.qasm.write_expressions import ExpressionWriter
from ketway.ir.formats.qasm.write_gates import header, pattern, statement
from ketway.ir.formats.qasm.write_names import name_circuit, qubit_names
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Gate
from ketway.ir.operations import (
    Assign,
    Barrier,
    Block,
    Box,
    Call,
    Delay,
    Duration,
    If,
    Jump,
    Measure,
    Note,
    Opaque,
    Operation,
    Qubits,
    Reset,
    Subroutine,
    Switch,
    SymbolicGate,
    While,
    walk,
)
from ketway.ir.synthesis.expand import ANY_OPAQUE
from ketway.ir.synthesis.subroutines import needed_subroutines, outlined

_INDENT = "  "
_MOST_REPEATED_LINES = 32
"""Qiskit reads `pow` by making the matrix, which it cannot do for a wide gate."""
_ANNOTATION = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*( .*)?", re.ASCII)


def qasm3_chunks(circuit: Circuit) -> Iterator[str]:
    """The text in pieces of bounded size, so that it can be stored without being held whole."""
    circuit = outlined(circuit, ANY_OPAQUE if circuit.physical else ())
    subroutines = needed_subroutines(circuit.body)
    everything = (
        *(op for subroutine in subroutines for op in subroutine.body or ()),
        *circuit.body,
    )
    yield header(replace(circuit, body=everything), 3)
    yield from _Writer(circuit).program(subroutines)


@lru_cache(maxsize=4)
def _physical_lines(num_qubits: int) -> GateLines:
    return GateLines(partial(pattern, 3), [f"${i}" for i in range(num_qubits)], use_pi=True)


class _Writer:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._supply, self._registers, self._names = name_circuit(circuit, 3)
        self._subroutines: dict[Subroutine, str] = {}
        self._expressions = ExpressionWriter(self._names)
        if circuit.physical:
            self._gates = _physical_lines(circuit.num_qubits)
        else:
            self._gates = GateLines(partial(pattern, 3), qubit_names(self._registers), use_pi=True)

    def program(self, subroutines: list[Subroutine]) -> Iterator[str]:
        for subroutine in subroutines:
            yield from self._definition(subroutine)
        variables, body = self._circuit.variables, self._circuit.body
        for register in self._registers:
            size = "" if register.size is None else f"[{register.size}]"
            yield f"qubit{size} {register.name};\n"
        # A global `bit` would become part of the results, so the program's own are kept apart.
        hidden = {v: None for v in variables if v.role == "local" and v.type.kind == "bit"}
        if hidden and not any(isinstance(op, Assign) for op in walk(body)):
            yield from self._marked(hidden)
            variables, hidden = tuple(v for v in variables if v not in hidden), {}
        yield from (self._declaration(v) for v in variables if v not in hidden)
        if not hidden:
            yield from self._block(body, "")
            return
        yield from self._block(tuple(filter(_is_pragma, body)), "")
        yield "{\n"
        yield from (_INDENT + self._declaration(v) for v in hidden)
        yield from self._block(tuple(op for op in body if not _is_pragma(op)), _INDENT)
        yield "}\n"

    def _marked(self, hidden: Collection[Variable]) -> Iterator[str]:
        """Local bits as marked registers, for Qiskit, which reads no scope (and no assignment).

        Lone bits share one register, because Qiskit miscounts bits that are in none.
        """
        yield from (
            f"{v.type} {self._names[v.name]};{LOCAL_MARK}\n" for v in hidden if v.type.width
        )
        if lone := [v for v in hidden if not v.type.width]:
            name = self._supply.claim("scratch")
            self._names.update((v.name, f"{name}[{index}]") for index, v in enumerate(lone))
            yield f"bit[{len(lone)}] {name};{LOCAL_MARK}\n"

    def _definition(self, subroutine: Subroutine) -> Iterator[str]:
        angles = {each.name: f"p{index}" for index, each in enumerate(subroutine.parameters)}
        qubits = [f"q{index}" for index in range(subroutine.num_qubits)]
        inside = copy(self)
        inside._expressions = ExpressionWriter(angles)
        inside._gates = GateLines(partial(pattern, 3), qubits, use_pi=True)
        is_shadowed = re.fullmatch(r"[pq]\d+", subroutine.name)
        self._subroutines[subroutine] = name = self._supply.claim(
            f"{subroutine.name}_" if is_shadowed else subroutine.name
        )
        head = statement(name, list(angles.values()), qubits).removesuffix(";")
        yield from inside._braced(f"gate {head}", subroutine.body or (), "")
        yield "}\n"

    def _declaration(self, variable: Variable) -> str:
        name = self._names[variable.name]
        zero = self._expressions.text(Const(0, variable.type))
        return {
            "register": f"{variable.type} {name};\n",
            "input": f"input {variable.type} {name};\n",
            "output": f"output {variable.type} {name};\n{name} = {zero};\n",
            "local": f"{variable.type} {name} = {zero};\n",
        }[variable.role]

    def _block(self, block: Block, indent: str) -> Iterator[str]:
        for index, op in enumerate(block):
            match op:
                case GateRun():
                    yield from self._gates.write(op, indent)
                case If() | While() | Switch() | Box():
                    yield from self._nested(op, indent)
                case Note():
                    yield f"{indent}{_note(block, index, is_global=not indent)}\n"
                case _:
                    yield "".join(f"{indent}{line}\n" for line in self._statements(op))

    def _braced(self, head: str, block: Block, indent: str) -> Iterator[str]:
        yield f"{indent}{head} {{\n"
        yield from self._block(block, indent + _INDENT)

    def _nested(self, op: If | While | Switch | Box, indent: str) -> Iterator[str]:
        match op:
            case If():
                head = f"if ({self._expressions.condition(op.condition)})"
                yield from self._braced(head, op.then, indent)
                if op.otherwise:
                    yield from self._braced("} else", op.otherwise, indent)
            case While():
                head = f"while ({self._expressions.condition(op.condition)})"
                yield from self._braced(head, op.body, indent)
            case Box():
                head = f"box[{self._duration(op.duration)}]" if op.duration else "box"
                if op.verbatim:
                    yield f"{indent}#pragma braket verbatim\n"
                yield from self._braced(head, op.body, indent)
            case Switch():
                yield f"{indent}switch ({self._expressions.text(op.value)}) {{\n"
                cases = [(f"case {', '.join(map(str, c))}", body) for c, body in op.cases if c]
                for head, body in [*cases, ("default", op.default)]:
                    yield from self._braced(head, body, indent + _INDENT)
                    yield f"{indent}{_INDENT}}}\n"
        yield f"{indent}}}\n"

    def _statements(self, op: Operation) -> list[str]:
        text = self._expressions.text
        match op:
            case SymbolicGate(Gate(name)) | Opaque(name):
                angles = [self._expressions.angle(angle) for angle in op.angles]
                return [statement(name, angles, self._qubits(op.qubits))]
            case Call(Subroutine() as subroutine):
                times = abs(int(op.power))
                lines = times if 0 < times <= _MOST_REPEATED_LINES else 1
                modifiers = "inv @ " * (op.power < 0) + f"pow({times}) @ " * (times != lines)
                angles = [self._expressions.angle(angle) for angle in op.angles]
                call = statement(
                    modifiers + self._subroutines[subroutine], angles, self._qubits(op.qubits)
                )
                return [call] * lines
            case Measure():
                return [
                    f"{text(bit)} = measure {qubit};" if bit else f"measure {qubit};"
                    for qubit, bit in zip(self._qubits(op.qubits), op.bits, strict=True)
                ]
            case Reset():
                return [f"reset {qubit};" for qubit in self._qubits(op.qubits)]
            case Barrier() | Delay():
                head = (
                    f"delay[{self._duration(op.duration)}]" if isinstance(op, Delay) else "barrier"
                )
                return [statement(head, [], self._qubits(op.qubits))] if op.qubits else []
            case Assign():
                return [f"{text(op.target)} = {text(op.value)};"]
            case Jump():
                return [f"{op.kind};"]
        raise TypeError(f"{type(op).__name__} must be expanded before it is written")

    def _duration(self, duration: Duration) -> str:
        if isinstance(duration.value, Expr):
            return f"{self._expressions.operand(duration.value)} * 1{duration.unit}"
        return number_text(duration.value, use_pi=False).removesuffix(".0") + duration.unit

    def _qubits(self, qubits: Qubits) -> list[str]:
        return [self._gates.qubits[qubit] for qubit in qubits]


def _is_pragma(op: Operation) -> bool:
    return isinstance(op, Note) and op.kind == "pragma"


def _note(block: Block, index: int, *, is_global: bool) -> str:
    """A pragma or annotation where OpenQASM allows one, and else a comment."""
    note = block[index]
    assert isinstance(note, Note)
    text = one_line(" ".join([note.text, *note.labels])).strip()
    if note.kind == "pragma":
        return f"#pragma {text}" if is_global and text else f"// pragma {text}"
    if note.kind == "comment":
        return f"// {text}"
    text = text.removeprefix("@")
    return f"@{text}" if _ANNOTATION.fullmatch(text) and _has_owner(block, index) else f"// @{text}"


def _has_owner(block: Block, index: int) -> bool:
    """Whether a statement follows the annotation at `index`, with only notes between them."""
    for op in map(block.__getitem__, range(index + 1, len(block))):
        if _is_pragma(op) or not isinstance(op, Note):
            is_empty = isinstance(op, Measure | Reset | Barrier | Delay) and not op.qubits
            return not (_is_pragma(op) or is_empty or (isinstance(op, GateRun) and not op))
    return False
