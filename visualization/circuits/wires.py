"""Gives each qubit and classical variable of a drawing its row.

A result stays on the row of its qubit, as in textbooks, if nothing else happens to that qubit and
nothing else writes the bit. Every other variable has a row of its own, below the qubits.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Angle, Bit, Variable, reads, variable_of
from ketway.ir.operations import (
    Assign,
    Barrier,
    Block,
    Call,
    If,
    Jump,
    Measure,
    Nested,
    Operation,
    PauliRotation,
    Switch,
    While,
    WireEvent,
    walk,
    writes,
)
from ketway.visualization.captions import Captions, value_text
from ketway.visualization.circuits.boxes import Boxes
from ketway.visualization.circuits.diagram import Line, Row, Span

Part = Variable | Bit

_MOST_IDLE = 16
"""More idle qubits than this are left out."""
_NAME_SHARE = 5


class Wires:
    """The rows of a circuit whose body is an excerpt."""

    def __init__(self, circuit: Circuit, boxes: Boxes, captions: Captions) -> None:
        self._boxes = boxes
        operations = list(walk(circuit.body))
        used = {q for op in operations if not isinstance(op, Barrier) for q in self._qubits(op)}
        qubits = sorted(used | _idle_but_shown(circuit, len(used)))
        self.of_qubit = {qubit: row for row, qubit in enumerate(qubits)}

        kept = self._kept_on_qubits(circuit.body)
        self._of_part: dict[Part, list[int]] = {}
        for bit, qubit in kept.items():
            self._of_part[bit] = [self.of_qubit[qubit]]
            self._of_part.setdefault(bit.variable, []).append(self.of_qubit[qubit])
        lines = _first_lines(operations)
        own = [
            v
            for v in dict.fromkeys([*circuit.variables, *lines])
            if v in lines and v not in self._of_part
        ]
        self._own = {variable: len(qubits) + index for index, variable in enumerate(own)}

        results = {q: captions.short(value_text(bit), _NAME_SHARE) for bit, q in kept.items()}
        self.rows = (
            *_qubit_rows(circuit, qubits, results, captions),
            *(Row(captions.short(v.name, _NAME_SHARE), lines[v]) for v in own),
        )

    def of_part(self, part: Part) -> list[int]:
        """The rows that hold a bit or a variable. An angle that is an input has none."""
        row = self._own.get(variable_of(part))
        return self._of_part.get(part, []) if row is None else [row]

    def is_bundled(self, bit: Bit) -> bool:
        """Whether the bit shares its row with others."""
        return bit.variable in self._own and bit.variable.type.bits > 1

    def read_by(self, op: Operation) -> frozenset[int]:
        return frozenset(row for part in _reads(op) for row in self.of_part(part))

    def span(self, block: Block) -> Span | None:
        """The rows that a block touches or reads, and those between them."""
        rows: set[int] = set()
        for op in walk(block):
            rows.update(self.of_qubit[q] for q in self._qubits(op) if q in self.of_qubit)
            rows.update(self.read_by(op), *map(self.of_part, writes(op)))
        return (min(rows), max(rows)) if rows else None

    def _qubits(self, op: Operation) -> Iterable[int]:
        if isinstance(op, Call):
            return *op.controls, *(operand.qubit for operand in self._boxes.operands(op))
        return () if isinstance(op, Nested | Assign | Jump) else map(int, op.qubits)

    def _kept_on_qubits(self, body: Block) -> dict[Bit, int]:
        last: dict[int, Bit | None] = {}
        seen: set[Part] = set()
        moved: set[Variable] = set()
        for outer in body:
            for op in walk([outer]):
                if isinstance(op, Measure) and op is outer:
                    for qubit, bit in zip(op.qubits, op.bits, strict=True):
                        if earlier := last.get(qubit):
                            moved.add(earlier.variable)
                        if bit and (bit in seen or bit.variable in seen):
                            moved.add(bit.variable)
                        last[qubit] = bit
                        seen.update([bit] if bit else [])
                elif not isinstance(op, WireEvent | Barrier):
                    seen.update(_reads(op))
                    moved.update(map(variable_of, writes(op)))
                    moved.update(bit.variable for q in self._qubits(op) if (bit := last.get(q)))
        return {bit: qubit for qubit, bit in last.items() if bit and bit.variable not in moved}


def _idle_but_shown(circuit: Circuit, used: int) -> set[int]:
    wanted: Iterable[int] = ()
    if circuit.layout and circuit.physical:
        wanted = {*circuit.layout.initial, *circuit.layout.final}
    elif circuit.ports:
        wanted = {*circuit.ports.inputs, *circuit.ports.outputs}
    elif not circuit.physical and circuit.num_qubits <= used + _MOST_IDLE:
        wanted = range(circuit.num_qubits)
    return shown if len(shown := set(wanted)) <= used + _MOST_IDLE else set()


def _qubit_rows(
    circuit: Circuit, qubits: list[int], results: dict[int, str], captions: Captions
) -> Iterator[Row]:
    layout = circuit.layout if circuit.physical else None
    sides = (layout.initial, layout.final) if layout else ((), ())
    starts, ends = ({qubit: f"q{index}" for index, qubit in enumerate(side)} for side in sides)
    inputs = set(circuit.ports.inputs if circuit.ports and not circuit.physical else qubits)
    for qubit, name in zip(qubits, qubit_names(circuit, qubits), strict=True):
        yield Row(
            captions.short(name, _NAME_SHARE),
            "quantum" if qubit in inputs else "none",
            results.get(qubit, ""),
            captions.spell(f"{starts[qubit]} → ") if qubit in starts else "",
            ends.get(qubit, ""),
        )


def qubit_names(circuit: Circuit, qubits: Iterable[int]) -> Iterator[str]:
    """What the source calls these qubits."""
    registers = () if circuit.physical else circuit.qubit_registers
    firsts = [0, *accumulate(1 if r.size is None else r.size for r in registers)]
    for qubit in qubits:
        if not registers:
            yield f"${qubit}" if circuit.physical else f"q{qubit}"
            continue
        register = registers[index := bisect_right(firsts, qubit) - 1]
        yield register.name + ("" if register.size is None else f"[{qubit - firsts[index]}]")


def _first_lines(operations: Iterable[Operation]) -> dict[Variable, Line]:
    """The variables that have a wire. That of a local one begins where it is first written."""
    lines: dict[Variable, Line] = {}
    for op in operations:
        for variable in map(variable_of, _reads(op)):
            if variable.role != "input" or variable.type.kind == "bit":
                lines.setdefault(variable, "classical")
        for variable in map(variable_of, writes(op)):
            lines.setdefault(variable, "none" if variable.role == "local" else "classical")
    return lines


def _reads(op: Operation) -> list[Part]:
    values: tuple[Angle | None, ...] = ()
    match op:
        case Call():
            values = op.angles
        case PauliRotation():
            values = (op.angle,)
        case If() | While():
            values = (op.condition,)
        case Assign() | Switch():
            values = (op.value,)
        case WireEvent("cterm" | "cdiscard"):
            values = op.bit, op.value
    return [part for value in values if value is not None for part in reads(value)]
