"""Turns the operations of an excerpt into the items and frames of a diagram."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Const, Expr
from ketway.ir.conditions import AllOf, IsSet, Test, as_test
from ketway.ir.operations import (
    Ancilla,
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
    Operation,
    PauliRotation,
    Reset,
    Switch,
    While,
    WireEvent,
    blocks_of,
)
from ketway.visualization.captions import Captions, angle_text, condition_text, value_text
from ketway.visualization.circuits.boxes import Boxes
from ketway.visualization.circuits.diagram import Diagram, Frame, Item, Line, Mark, Span
from ketway.visualization.circuits.gate_marks import Face, GateMarks, control, mark
from ketway.visualization.circuits.wires import Wires

_Parts = Iterator[Item | Frame]


def sketch(circuit: Circuit, boxes: Boxes, captions: Captions, *, is_whole: bool) -> Diagram:
    """The diagram of a circuit whose body is an excerpt."""
    wires = Wires(circuit, boxes, captions)
    if not wires.rows:
        return Diagram((), (), is_whole)
    sketcher, everything = _Sketcher(wires, boxes, captions), (0, len(wires.rows) - 1)
    body = sketcher.block(circuit.body, everything, everything)
    ending = sketcher.ending(circuit) if is_whole else ()
    return Diagram(wires.rows, (*body, *ending), is_whole)


class _Sketcher:
    def __init__(self, wires: Wires, boxes: Boxes, captions: Captions) -> None:
        self._wires = wires
        self._row = wires.of_qubit
        self._boxes = boxes
        self._captions = captions
        self._lines = [row.line for row in wires.rows]
        self._gates = GateMarks(wires, self._lines, boxes, captions)

    def block(self, block: Block, span: Span, loop: Span) -> tuple[Item | Frame, ...]:
        """`span` and `loop` are the rows of the frame, and of the loop, that the block is in."""
        consumed = {
            (op.qubits[0], op.bit)
            for op in block
            if isinstance(op, WireEvent) and op.kind in ("measure", "unprep")
        }
        return tuple(
            part
            for op in block
            for part in (
                self._measure(op, consumed) if isinstance(op, Measure) else self._op(op, span, loop)
            )
        )

    def ending(self, circuit: Circuit) -> _Parts:
        """Ends the wires that are not outputs, where the program has not."""
        if circuit.ports and not circuit.physical:
            outputs, garbage = set(circuit.ports.outputs), set(circuit.ports.garbage)
            yield from self._alive(qubit for qubit in self._row if qubit in outputs)
            for qubit, row in self._row.items():
                if self._lines[row] == "quantum" and qubit not in outputs:
                    yield self._discard(row) if qubit in garbage else self._term(row, "0")

    def _op(self, op: Operation, span: Span, loop: Span) -> _Parts:
        match op:
            case Call() | PauliRotation():
                yield from self._gate(op, span)
            case Reset():
                rows = (self._row[q] for q in op.qubits if self._lines[self._row[q]] != "none")
                yield from (Item((self._gates.box(Face("reset"), row, row),)) for row in rows)
            case Delay():
                yield from self._alive(op.qubits)
                face, rows = Face("delay", _time(op.duration)), (self._row[q] for q in op.qubits)
                if boxes := tuple(self._gates.box(face, row, row) for row in rows):
                    yield Item(boxes)
            case Barrier():
                shown = sorted(self._row[q] for q in op.qubits if q in self._row)
                yield from [Item(tuple(mark("barrier", row) for row in shown))] if shown else ()
            case Ancilla():
                end = self._init if op.kind == "init" else self._term
                yield from self._alive(op.qubits if op.kind == "term" else ())
                yield from (end(self._row[qubit], f"{op.state:d}") for qubit in op.qubits)
            case WireEvent():
                yield from self._event(op)
            case Assign():
                (row,) = self._wires.of_part(op.target)
                face = Face(f"{value_text(op.target)} = {value_text(op.value)}")
                box, changes = self._gates.box(face, row, row), self._change({row: "classical"})
                yield Item((box,), (), changes, self._wires.read_by(op))
            case Note():
                yield from self._note(op, span)
            case Jump():
                yield Item((self._gates.box(Face(op.kind), *loop),))
            case If() if tests := self._as_controls(op):
                yield from self._gate(tests[0], span, tests[1])
            case If() | While() | Switch() | Box():
                yield from self._frames(op, span, loop)

    def _gate(self, op: Call | PauliRotation, span: Span, tests: Sequence[Mark] = ()) -> _Parts:
        changes: dict[int, Line] = {}
        if isinstance(op, Call):
            operands = self._boxes.operands(op)
            yield from self._alive([*op.controls, *(o.qubit for o in operands if o.enters)])
            changes = {self._row[o.qubit]: "quantum" if o.leaves else "none" for o in operands}
            marks, face = self._gates.of_call(op), self._gates.face(op)
        else:
            yield from self._alive(op.qubits)
            marks, face = self._gates.of_rotation(op), Face("phase", angle_text(-op.angle / 2))
        if not marks:
            yield Frame("comment", self._captions.short(f"{face.text} {face.detail}"), span)
            return
        own, whole = Item(tuple(marks)).span, Item((*marks, *tests)).span
        links: list[tuple[Span, Line]] = [(own, "quantum")] if len(marks) > 1 else []
        links += [(s, "classical") for s in [(whole[0], own[0]), (own[1], whole[1])] if s[0] < s[1]]
        yield Item((*marks, *tests), tuple(links), self._change(changes), self._wires.read_by(op))

    def _as_controls(self, branch: If) -> tuple[Call, list[Mark]] | None:
        """The one gate in a branch, and its condition as marks on classical rows, if that fits."""
        op: Operation = branch
        marks: list[Mark] = []
        while isinstance(op, If) and len(op.then) == 1 and not op.otherwise:
            if not (tests := self._tests(op.condition, self._wires.read_by(op))):
                return None
            marks, op = marks + tests, op.then[0]
        rows = [each.top for each in marks]
        is_clear = len(set(rows)) == len(rows) and all(self._lines[r] == "classical" for r in rows)
        return (
            (op, marks) if isinstance(op, Call) and self._boxes.operands(op) and is_clear else None
        )

    def _tests(self, condition: Expr, rows: frozenset[int]) -> list[Mark]:
        bits = _conjunction(as_test(condition))
        places = [self._wires.of_part(test.bit) for test in bits]
        if bits and all(places) and not any(self._wires.is_bundled(test.bit) for test in bits):
            return [control(row, test.holds) for (row,), test in zip(places, bits, strict=True)]
        if len(rows) != 1 or min(rows) < len(self._row):
            return []
        return [self._gates.box(Face(f"if {condition_text(condition)}"), min(rows), min(rows))]

    def _measure(self, op: Measure, consumed: set[tuple[int, Bit | None]]) -> _Parts:
        yield from self._alive(op.qubits)
        together: dict[int, Mark] = {}
        for qubit, bit in zip(op.qubits, op.bits, strict=True):
            row = self._row[qubit]
            meter = mark(
                "meter", row, detail=self._captions.short(value_text(bit), 3) if bit else ""
            )
            if not bit:
                yield Item((meter,))
            elif (store := self._wires.of_part(bit)[0]) == row:
                together[row] = meter
            else:
                left: Line = "none" if (qubit, bit) in consumed else "quantum"
                changes = self._change({row: left, store: "classical"})
                yield Item((meter, mark("store", store)), (((row, store), "classical"),), changes)
        if together:
            changes = self._change(dict.fromkeys(together, "classical"))
            yield Item(tuple(together.values()), (), changes)

    def _event(self, op: WireEvent) -> _Parts:
        if op.kind == "discard":
            yield from self._alive(op.qubits)
            yield self._discard(self._row[op.qubits[0]])
        elif op.kind in ("cterm", "cdiscard") and op.bit and not self._wires.is_bundled(op.bit):
            for row in self._wires.of_part(op.bit):
                if op.value is None:
                    yield self._discard(row)
                else:
                    known = op.value if isinstance(op.value, Const) else None
                    text = value_text(known) if known else condition_text(op.value)
                    yield replace(self._term(row, text), reads=self._wires.read_by(op))

    def _note(self, op: Note, span: Span) -> _Parts:
        pairs = zip(op.qubits, op.labels, strict=False)
        labels = {self._row[qubit]: text for qubit, text in pairs if text}
        marks = tuple(mark("label", row, self._captions.short(t)) for row, t in labels.items())
        body = (Item(marks),) if marks else ()
        if not op.text:
            yield from body
            return
        prefix = {"comment": "", "pragma": "pragma ", "annotation": "@"}[op.kind]
        title = self._captions.short(prefix + op.text, 4)
        yield Frame("comment", title, self._wires.span((op,)) or span, body)

    def _frames(self, op: If | While | Switch | Box, outer: Span, loop: Span) -> _Parts:
        blocks = blocks_of(op)
        span = self._wires.span(tuple(inner for block in blocks for inner in block)) or outer
        if isinstance(op, While):
            loop = span
        elif any(map(_jumps, blocks)):
            span = loop
        for index, (title, block) in enumerate(zip(_titles(op), blocks, strict=True)):
            if block or not index or title.startswith("case"):
                title, body = self._captions.short(title), self.block(block, span, loop)
                yield Frame("flow", title, span, body, self._wires.read_by(op))

    def _alive(self, qubits: Iterable[int]) -> _Parts:
        """Begins the wires that a program uses without having initialised them."""
        rows = (self._row[qubit] for qubit in qubits)
        yield from (self._init(row, "0") for row in rows if self._lines[row] == "none")

    def _init(self, row: int, state: str) -> Item:
        text = self._captions.spell(f"|{state}⟩")
        return Item((mark("init", row, text),), (), self._change({row: "quantum"}))

    def _term(self, row: int, state: str) -> Item:
        text = self._captions.short(f"⟨{state}|")
        return Item((mark("term", row, text),), (), self._change({row: "none"}))

    def _discard(self, row: int) -> Item:
        return Item((mark("discard", row),), (), self._change({row: "none"}))

    def _change(self, lines: dict[int, Line]) -> dict[int, Line]:
        changes = {row: line for row, line in lines.items() if self._lines[row] != line}
        for row, line in changes.items():
            self._lines[row] = line
        return changes


def _titles(op: If | While | Switch | Box) -> list[str]:
    match op:
        case If():
            return [f"if {condition_text(op.condition)}", "else"]
        case While():
            return [f"while {condition_text(op.condition)}"]
        case Switch():
            first, *rest = [*(f"case {', '.join(map(str, c))}" for c, _ in op.cases), "default"]
            return [f"switch {value_text(op.value)}: {first}", *rest]
    return [f"box {_time(op.duration)}" if op.duration else "box"]


def _time(duration: Duration) -> str:
    return f"{duration.value:g} {duration.unit}"


def _jumps(block: Block) -> bool:
    """Whether the block can leave the loop that it is in."""
    inner = (each for op in block if not isinstance(op, While) for each in blocks_of(op))
    return any(isinstance(op, Jump) for op in block) or any(map(_jumps, inner))


def _conjunction(test: Test | None) -> list[IsSet]:
    """The tests of single bits that must all hold, or none if the test is not of that form."""
    if isinstance(test, AllOf) and test.holds:
        parts = [_conjunction(part) for part in test.parts]
        return [each for part in parts for each in part] if all(parts) else []
    return [test] if isinstance(test, IsSet) else []
