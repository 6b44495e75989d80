"""Reads Quipper's ASCII format.

A subroutine of quantum gates becomes a box, whose ancillas are further operands. One that has
classical wires, measurements or discards is written out at each call.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ketway.ir.circuit import Circuit, Signature
from ketway.ir.classical import BIT, BOOL, Binary, Bit, Cast, Const, Expr, Unary, joined
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.evaluate import fold
from ketway.ir.formats.quipper.gates import gate_named
from ketway.ir.formats.quipper.syntax import Definition, Key, Line, parse
from ketway.ir.formats.quipper.wires import Body, Box, Wire, check_distinct
from ketway.ir.formats.source import Source
from ketway.ir.gates import Gate, Step
from ketway.ir.operations import (
    Ancilla,
    Assign,
    Call,
    If,
    Measure,
    Note,
    Operation,
    Qubits,
    Subroutine,
    WireEvent,
)
from ketway.ir.signature import with_signature
from ketway.ir.steps import inverse_steps, on
from ketway.ir.synthesis.modifiers import as_block, controlled_gate

MAX_WRITTEN_OUT = 500_000
"""Lines of subroutines that cannot be boxes, counted at each call."""

_Controls = tuple[tuple[Wire, bool], ...]
_UNITARY = frozenset(["QGate", "QRot", "GPhase", "QInit", "QTerm", "Comment", "Subroutine"])
_CONTROLLABLE = frozenset(["QGate", "QRot", "GPhase", "CNot", "CSwap", "Comment", "Subroutine"])


def read_quipper(source: Source) -> Circuit:
    main, subroutines = parse(source)
    try:
        with located(SourceLocation(source.name)):
            return _Reader(subroutines).circuit(main, source.name)
    except RecursionError:
        raise KetwayError(
            "subroutines are nested too deeply", SourceLocation(source.name)
        ) from None


class _Survey(NamedTuple):
    is_unitary: bool
    is_plain: bool
    """Whether a control on the call is a control on each of its gates."""
    size: int
    """The lines that a call writes out, if it cannot be a box."""


class _Unit(NamedTuple):
    """A power of a box, and the wires of the box on which its inputs and outputs are."""

    box: Subroutine
    power: int
    inputs: Qubits
    outputs: Qubits

    def inverse(self) -> _Unit:
        return _Unit(self.box, -self.power, self.outputs, self.inputs)

    def times(self, repeats: int) -> _Unit:
        """By squaring, where the outputs are not on the inputs' wires."""
        if self.inputs == self.outputs or repeats == 1:
            return self._replace(power=self.power * repeats)
        twice = self._then(self).times(repeats // 2)
        return twice._then(self) if repeats % 2 else twice

    def _then(self, other: _Unit) -> _Unit:
        every = range(self.box.num_qubits)
        at = dict(zip(other.inputs, self.outputs, strict=True))
        spare = iter(sorted(set(every) - set(self.outputs)))
        wires = tuple(at[wire] if wire in at else next(spare) for wire in every)
        body = (
            Call(self.box, tuple(every), power=self.power),
            Call(other.box, wires, power=other.power),
        )
        outputs = tuple(wires[wire] for wire in other.outputs)
        return _Unit(replace(self.box, body=body), 1, self.inputs, outputs)


class _Reader:
    def __init__(self, subroutines: dict[Key, Definition]) -> None:
        self._subroutines = subroutines
        self._surveys: dict[Definition, _Survey | None] = {}
        self._units: dict[tuple[Definition, tuple[bool, ...]], _Unit] = {}
        self._written_out = 0

    def circuit(self, main: Definition, name: str) -> Circuit:
        for definition in (main, *self._subroutines.values()):
            self._survey(definition)
        body = Body()
        check_distinct([label for label, _ in main.inputs])
        used = {w for line in main.lines if line.kind != "Comment" for w in _labels(line)}
        wires: dict[int, Wire] = {}
        for label, kind in sorted(main.inputs):
            wires[label] = body.qubit() if kind == "Qbit" else body.bit()
        inputs = dict(wires)
        for label, wire in wires.items():
            if isinstance(wire, Bit) and label in used:
                inputs[label] = given = body.bit(f"wire{label}", "input")
                body.items.append(Assign(wire, given))
        outputs = self._run(main, main.lines, Box(wires.items()), body, ())
        circuit = Circuit(body.width, as_block(body.items), tuple(body.variables), name=name)
        signature = Signature(tuple(inputs[label] for label, _ in main.inputs), tuple(outputs))
        return with_signature(circuit, signature, body.dirty)

    def _definition(self, line: Line) -> Definition:
        if (definition := self._subroutines.get((line.name, line.shape))) is None:
            raise KetwayError(f"there is no subroutine '{line.name}' with this shape", line.place)
        return definition

    def _survey(self, definition: Definition) -> _Survey:
        if known := self._surveys.get(definition):
            return known
        self._surveys[definition] = None
        is_unitary = all(kind == "Qbit" for _, kind in (*definition.inputs, *definition.outputs))
        is_plain, size = True, 1 + len(definition.lines)
        for line in definition.lines:
            is_unitary &= line.kind in _UNITARY
            is_end = line.kind in ("QInit", "QTerm")
            is_plain &= line.nocontrol == is_end and not line.value
            if line.kind == "Subroutine":
                callee = self._definition(line)
                if self._surveys.get(callee, ...) is None:
                    raise KetwayError(f"the subroutine '{line.name}' calls itself", line.place)
                inner = self._survey(callee)
                is_unitary &= inner.is_unitary
                is_plain &= inner.is_plain and callee.controllable == "yes"
                size += 0 if inner.is_unitary else inner.size * line.repeats
        self._surveys[definition] = survey = _Survey(is_unitary, is_plain, size)
        return survey

    def _run(
        self, whole: Definition, lines: Iterable[Line], scope: Box, body: Body, outer: _Controls
    ) -> list[Wire]:
        for line in lines:
            with located(line.place):
                self._line(line, scope, body, () if line.nocontrol else outer)
        with located(whole.end):
            return scope.finish(whole.outputs)

    def _line(self, line: Line, scope: Box, body: Body, outer: _Controls) -> None:
        if outer and line.kind not in _CONTROLLABLE:
            marked = (
                ""
                if line.kind in ("QMeas", "QDiscard", "CDiscard", "DTerm")
                else " without 'nocontrol'"
            )
            raise KetwayError(f"{line.kind}{marked} cannot be controlled, and a call controls it")
        targets = [*line.wires, *(() if line.kind == "Subroutine" else line.others)]
        if line.kind != "Comment":
            if both := {*line.wires, *line.others} & {control.wire for control in line.controls}:
                raise KetwayError(f"wire {min(both)} is both a control and a target")
            check_distinct([*targets, *(control.wire for control in line.controls)])
        own = (
            (scope.get(c.wire, "Cbit" if c.is_marked_classical else None), c.state)
            for c in line.controls
        )
        controls = (*outer, *own)
        match line.kind:
            case "QGate" | "QRot" | "GPhase":
                _under(controls, _gate(line, scope, controls), body, line.place)
            case "Subroutine":
                self._call(line, scope, body, controls)
            case "Comment":
                pairs = zip(map(scope.wires.get, line.wires), line.labels, strict=True)
                shown = [(wire, text) for wire, text in pairs if isinstance(wire, int)]
                wires, labels = tuple(w for w, _ in shown), tuple(text for _, text in shown)
                body.items.append(Note("comment", line.name, wires, labels))
            case "CNot" | "CSwap":
                _under(controls, _bit_gate(line, scope, controls), body, line.place)
            case kind if kind.startswith("Q"):
                _quantum_end(line, scope, body)
            case _:
                _classical_end(line, scope, body)

    def _call(self, line: Line, scope: Box, body: Body, controls: _Controls) -> None:
        definition = self._definition(line)
        quantum, _ = _quantum(controls)
        if (controls and definition.controllable == "no") or (
            quantum and definition.controllable != "yes"
        ):
            kind = "only classical controls" if definition.controllable != "no" else "no controls"
            raise KetwayError(f"the subroutine '{line.name}' takes {kind}")
        takes, gives = (definition.inputs, definition.outputs)[:: -1 if line.is_inverse else 1]
        if (len(line.wires), len(line.others)) != (len(takes), len(gives)):
            raise KetwayError(
                f"the subroutine '{line.name}' takes {len(takes)} wires and gives {len(gives)}, "
                f"not {len(line.wires)} and {len(line.others)}"
            )
        if line.repeats != 1 and [kind for _, kind in takes] != [kind for _, kind in gives]:
            raise KetwayError(f"'{line.name}' cannot be repeated: its inputs and outputs differ")
        wires = [scope.end(label, kind) for label, (_, kind) in zip(line.wires, takes, strict=True)]
        survey = self._survey(definition)
        if (
            survey.is_unitary
            and (survey.is_plain or len(quantum) == len(controls))
            and line.repeats
        ):
            wires = self._boxed(line, wires, body, controls)
        else:
            wires = self._written(line, wires, body, controls)
        for label, wire in zip(line.others, wires, strict=True):
            scope.begin(label, wire)

    def _written(
        self, line: Line, wires: list[Wire], body: Body, controls: _Controls
    ) -> list[Wire]:
        whole = self._definition(line)
        if self._written_out + self._survey(whole).size * line.repeats > MAX_WRITTEN_OUT:
            raise KetwayError(
                f"'{line.name}' has classical wires or controls, so it must be written out, and "
                f"that passes the limit of {MAX_WRITTEN_OUT:,} lines"
            )
        self._written_out += len(whole.lines) * line.repeats
        if line.is_inverse:
            lines = [each.inverse() for each in reversed(whole.lines)]
            whole = replace(whole, inputs=whole.outputs, outputs=whole.inputs, lines=lines)
        for _ in range(line.repeats):
            scope = Box(zip((label for label, _ in whole.inputs), wires, strict=True))
            wires = self._run(whole, whole.lines, scope, body, controls)
        return wires

    def _boxed(self, line: Line, given: list[Wire], body: Body, controls: _Controls) -> list[Wire]:
        definition = self._definition(line)
        quantum, states = _quantum(controls)
        inside = 0 if self._survey(definition).is_plain else len(quantum)
        unit = self._unit(definition, states[:inside])
        unit = (unit.inverse() if line.is_inverse else unit).times(line.repeats)
        at = dict(zip(unit.inputs, (*quantum[:inside], *_qubits(given)), strict=True))
        wires = tuple(at[w] if w in at else body.qubit() for w in range(unit.box.num_qubits))
        call = Call(
            unit.box, wires, (), quantum[inside:], states[inside:], unit.power, place=line.place
        )
        _under(controls, [call], body, line.place)
        for spare in set(range(len(wires))) - set(unit.outputs):
            body.free(wires[spare])
        return [wires[wire] for wire in unit.outputs[inside:]]

    def _unit(self, definition: Definition, states: tuple[bool, ...]) -> _Unit:
        """The box of a subroutine, with controls in these states as its first wires."""
        if (definition, states) not in self._units:
            body = Body()
            controls = tuple((body.qubit(), state) for state in states)
            with located(definition.place):
                scope = Box((label, body.qubit()) for label, _ in definition.inputs)
            inputs = tuple(range(body.width))
            outputs = _qubits(self._run(definition, definition.lines, scope, body, controls))
            box = Subroutine(definition.name, body.width, (), as_block(body.items), "outlined")
            self._units[definition, states] = _Unit(box, 1, inputs, inputs[: len(states)] + outputs)
        return self._units[definition, states]


def _labels(line: Line) -> Iterable[int]:
    return *line.wires, *line.others, *(control.wire for control in line.controls)


def _qubits(wires: Iterable[Wire]) -> Qubits:
    return tuple(wire for wire in wires if isinstance(wire, int))


def _quantum(controls: _Controls) -> tuple[Qubits, tuple[bool, ...]]:
    return _qubits(w for w, _ in controls), tuple(s for w, s in controls if isinstance(w, int))


def _is_set(bit: Bit, state: bool = True) -> Expr:
    return Cast(bit, BOOL) if state else Unary("!", Cast(bit, BOOL), BOOL)


def _under(
    controls: _Controls, items: Sequence[Step | Operation], body: Body, place: SourceLocation
) -> None:
    """Adds operations under the classical ones of their controls."""
    tests = [_is_set(wire, state) for wire, state in controls if isinstance(wire, Bit)]
    body.items += [If(joined("&&", tests), as_block(items), place=place)] if tests else items


def _gate(line: Line, scope: Box, controls: _Controls) -> list[Step | Operation]:
    qubits, read = tuple(map(scope.qubit, line.wires)), tuple(map(scope.get, line.others))
    name = "exp(% pi i)" if line.kind == "GPhase" else line.name
    gate, angles = gate_named(name, line.number, len(qubits), len(_qubits(read)))
    if isinstance(gate, Gate):
        steps = [Step(gate.name, qubits[: gate.num_qubits], angles)]
        steps = inverse_steps(steps) if line.is_inverse else steps
        return [controlled_gate(step, *_quantum(controls), line.place) for step in steps]
    operands, power = (*qubits, *_qubits(read))[: gate.num_qubits], -1 if line.is_inverse else 1
    return [Call(gate, operands, angles, *_quantum(controls), power, place=line.place)]


def _bit_gate(line: Line, scope: Box, controls: _Controls) -> list[Operation]:
    if _quantum(controls)[0]:
        raise KetwayError(f"a qubit cannot control the classical gate {line.kind}")
    a, b = scope.bit(line.wires[0]), scope.bit(line.wires[-1])
    if line.kind == "CNot":
        return [Assign(a, Cast(_is_set(a, False), BIT)), WireEvent("cgate", bit=a)]
    differ = Cast(Binary("!=", _is_set(a), _is_set(b), BOOL), BIT)
    return [Assign(a, differ), Assign(b, differ), Assign(a, differ), WireEvent("cgate", bit=a)]


def _quantum_end(line: Line, scope: Box, body: Body) -> None:
    (label,), place = line.wires, line.place
    if line.kind in ("QInit", "QPrep"):
        bit = scope.bit(label) if line.kind == "QPrep" else None
        if bit:
            scope.end(label)
        scope.begin(label, qubit := body.qubit())
        body.items.append(Ancilla("init", (qubit,), line.value, str(label), place=place))
        if bit:
            _under(((bit, True),), [on("x", qubit)], body, place)
        return
    qubit = scope.qubit(label)
    scope.end(label)
    body.free(qubit, is_clean=line.kind == "QTerm")
    if line.kind == "QTerm":
        body.items.append(Ancilla("term", (qubit,), line.value, str(label), place=place))
    elif line.kind == "QDiscard":
        body.items.append(WireEvent("discard", (qubit,), place=place))
    else:
        scope.begin(label, bit := body.bit())
        measurement = Measure((qubit,), (bit,), place=place)
        if line.kind == "QMeas":
            body.items += [measurement, WireEvent("measure", (qubit,), bit, place=place)]
        else:
            body.items += [
                WireEvent("unprep", (qubit,), bit, None, str(label), place=place),
                measurement,
            ]


def _classical_end(line: Line, scope: Box, body: Body) -> None:
    if not line.wires:
        raise KetwayError("CGate needs a wire for its result")
    label, place = line.wires[0], line.place
    value = fold(
        Cast(_function(line, scope) if line.kind == "CGate" else Const(line.value, BOOL), BIT)
    )
    if line.kind == "CInit" or (line.kind == "CGate" and not line.is_inverse):
        scope.begin(label, bit := body.bit())
        event = WireEvent("cinit" if line.kind == "CInit" else "cgate", bit=bit)
        body.items += [Assign(bit, value, place=place), event]
        return
    bit = scope.bit(label)
    scope.end(label)
    if line.kind in ("CTerm", "CGate"):
        body.items.append(WireEvent("cterm", (), bit, value, str(label), place=place))
    else:
        body.items.append(WireEvent("cdiscard", bit=bit, place=place))


def _function(line: Line, scope: Box) -> Expr:
    tests = [_is_set(scope.bit(label)) for label in line.wires[1:]]
    match line.name, tests:
        case "and" | "or" | "xor", _:
            operator = {"and": "&&", "or": "||", "xor": "!="}[line.name]
            return joined(operator, tests)
        case "not", [test]:
            return Unary("!", test, BOOL)
        case "eq", [_, _]:
            return joined("==", tests)
        case "if", [test, then, otherwise]:
            sides = [[test, then], [Unary("!", test, BOOL), otherwise]]
            return joined("||", [joined("&&", side) for side in sides])
    raise KetwayError(
        f"there is no classical gate '{line.name}' with {len(tests)} inputs",
        hint="There are 'and', 'or' and 'xor', 'not' of one, 'eq' of two and 'if' of three.",
    )
