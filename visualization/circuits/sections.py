"""A circuit and the definitions of its boxes as diagrams, within a limit on their size."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ketway.ir.circuit import Circuit, Ports, QubitRegister
from ketway.ir.errors import KetwayError, SourceLocation, plural
from ketway.ir.gates import GATES
from ketway.ir.operations import Call, Operation, Subroutine
from ketway.visualization.captions import Captions, angle_text
from ketway.visualization.circuits.boxes import Boxes
from ketway.visualization.circuits.columns import Column, columns_of
from ketway.visualization.circuits.diagram import Diagram
from ketway.visualization.circuits.excerpt import excerpt, size
from ketway.visualization.circuits.sketch import sketch

_CELLS_EACH = 50
"""The limit also bounds rows times columns, at so many for each operation."""


@dataclass(frozen=True)
class Section:
    """A diagram with the lines of text above and below it."""

    heading: list[str]
    diagram: Diagram
    columns: list[Column]
    remarks: list[str]


@dataclass(frozen=True)
class Drawing:
    sections: list[Section]
    omission: str
    """What the limit left out, if anything. The last section's remarks say it too."""


def drawing_of(circuit: Circuit, captions: Captions, limit: int, title: str = "") -> Drawing:
    """The main circuit, then each box that it calls, in the order in which they are met."""
    try:
        return _Composer(captions, limit).drawing(circuit, title)
    except RecursionError:
        raise KetwayError(
            "this is nested too deeply to draw", SourceLocation(circuit.name)
        ) from None


class _Composer:
    def __init__(self, captions: Captions, limit: int) -> None:
        self._captions = captions
        self._boxes = Boxes()
        self._left = limit
        self._cells = limit * _CELLS_EACH
        self._omitted: list[str] = []

    def drawing(self, circuit: Circuit, title: str) -> Drawing:
        sections = [self._section(circuit, title, "")]
        for done, box in enumerate(self._boxes.to_define):
            if self._left <= 0:
                self._omitted.append(plural(len(self._boxes.to_define) - done, "definition"))
                break
            name, parameters = self._boxes.name(box), ", ".join(p.name for p in box.parameters)
            heading = f"box {name}({parameters})" if parameters else f"box {name}"
            sections.append(self._section(self._as_circuit(box), heading, f" of {name}"))
        omission = f"not drawn: {' and '.join(self._omitted)}" if self._omitted else ""
        if omission:
            sections[-1].remarks.extend(self._captions.lines(f"… {omission}"))
        return Drawing(sections, omission)

    def _section(self, circuit: Circuit, title: str, whose: str) -> Section:
        total, limit = size(circuit.body), self._left
        known, notes = len(self._captions.notes), dict(self._captions.notes)
        while True:
            part = excerpt(circuit.body, limit)
            drawn = size(part)
            shown = replace(circuit, body=tuple(op for op in part if _phase(op) is None))
            diagram = sketch(shown, self._boxes, self._captions, is_whole=drawn >= total)
            columns = columns_of(diagram)
            cells = len(diagram.rows) * len(columns)
            if cells <= self._cells or not drawn:
                break
            limit = min(drawn * self._cells // cells, drawn * 9 // 10)
            self._captions.notes = dict(notes)
        self._left = self._left - max(drawn, 1) if diagram.is_whole else 0
        self._cells = max(0, self._cells - cells)
        if not diagram.is_whole:
            self._omitted.append(f"the last {total - drawn:,} of the {total:,} operations{whose}")

        remarks = [f"[{number}] {text}" for text, number in self._captions.notes.items()][known:]
        phase = math.remainder(math.fsum(_phase(op) or 0 for op in part), math.tau)
        if abs(phase) > 1e-12 and diagram.is_whole:
            remarks.append(f"global phase {angle_text(phase)}")
        if not diagram.rows and diagram.is_whole:
            remarks.append("no operation acts on a wire")
        heading = self._captions.lines(title) if title else []
        lines = [line for remark in remarks for line in self._captions.lines(remark)]
        return Section(heading, diagram, columns, lines)

    def _as_circuit(self, box: Subroutine) -> Circuit:
        """The box's body, on wires named as its calls number their operands."""
        wires = range(box.num_qubits)
        dead = (self._boxes.ancillas(box, at_end=at_end) for at_end in (False, True))
        inputs, outputs = (tuple(wire for wire in wires if wire not in side) for side in dead)
        names = tuple(QubitRegister(str(wire), None) for wire in wires)
        return Circuit(box.num_qubits, box.body or (), (), names, ports=Ports(inputs, outputs))


def _phase(op: Operation) -> float | None:
    """The angle of an operation that is only a known global phase."""
    match op:
        case Call(target, (), (float(angle),), (), power=1) if target is GATES["gphase"]:
            return angle
    return None
