"""Writes Quipper's ASCII format. Boxes become subroutines, and conjugations use `nocontrol`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import pi, tau
from typing import NamedTuple

from ketway.ir.binding import check_bound
from ketway.ir.circuit import Circuit, signature_of
from ketway.ir.classical import BIT, BOOL, Binary, Bit, Cast, Const, Expr, Unary, Variable, joined
from ketway.ir.conditions import AllOf, IsSet, Test, as_test
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.formats.quipper.gates import IN_TABLE, NamedGate
from ketway.ir.formats.quipper.syntax import quoted
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate, Step
from ketway.ir.operations import (
    Ancilla,
    Assign,
    Barrier,
    Block,
    Box,
    Call,
    Conjugation,
    Delay,
    If,
    Measure,
    Note,
    Operation,
    PauliRotation,
    Reset,
    Subroutine,
    WireEvent,
    qubits_of,
    walk,
)
from ketway.ir.steps import inverse_steps, is_numeric, on, rewritten, steps_of, turn
from ketway.ir.synthesis.control import without_controls
from ketway.ir.synthesis.modifiers import inverted, states_of
from ketway.ir.synthesis.rewriting import Specialiser, as_table_gates, is_subroutine_call

_SPELLINGS = {row: f'QGate["{name}"]' for name, row in IN_TABLE.items()}
_SPELLINGS |= {
    row: _SPELLINGS[of] + "*" for row, of in [("sdg", "s"), ("tdg", "t"), ("sx", "sxdg")]
}
_FUNCTIONS = {"&&": "and", "&": "and", "||": "or", "|": "or", "!=": "xor", "^": "xor", "==": "eq"}


def quipper_chunks(circuit: Circuit) -> Iterator[str]:
    signature = signature_of(circuit)
    given = {wire.variable for wire in signature.inputs if isinstance(wire, Bit)}
    check_bound(replace(circuit, variables=tuple(v for v in circuit.variables if v not in given)))
    file = _File()
    with located(SourceLocation(circuit.name)):
        try:
            yield from _Writer(file).main(circuit)
        except RecursionError:
            raise KetwayError("gates are nested too deeply to write") from None
    yield from file.definitions


class _Subroutine(NamedTuple):
    title: str
    inputs: list[int]
    outputs: list[int]


class _File:
    def __init__(self) -> None:
        self.specialiser = Specialiser()
        self.definitions: list[str] = []
        self._known: dict[Subroutine, _Subroutine] = {}

    def subroutine(self, box: Subroutine) -> _Subroutine:
        if box not in self._known:
            inputs, text, outputs = _Writer(self, is_box=True).box(box)
            name, shape = quoted(box.name), quoted(f"{len(inputs)} qubits, #{len(self._known)}")
            self.definitions.append(
                f"\nSubroutine: {name}\nShape: {shape}\nControllable: yes\n{text}"
            )
            self._known[box] = _Subroutine(f"[{name}, shape {shape}]", inputs, outputs)
        return self._known[box]


@dataclass(frozen=True, slots=True)
class _Context:
    controls: tuple[str, ...] = ()
    nocontrol: bool = False

    def under(self, *controls: str) -> _Context:
        return _Context((*self.controls, *controls), self.nocontrol)

    def __str__(self) -> str:
        controls = f" with controls=[{','.join(self.controls)}]" if self.controls else ""
        return controls + " with nocontrol" * self.nocontrol


class _Writer:
    """Writes one circuit. A wire that is used while it is not alive is initialised to 0 first."""

    def __init__(self, file: _File, *, is_box: bool = False) -> None:
        self._file = file
        self._is_box = is_box
        self._lines: list[str] = []
        self._labels: dict[int | Bit, int] = {}
        self._taken: set[int] = set()
        self._seen: set[int] = set()
        self._inputs: list[int] = []
        self._next = 0

    def main(self, circuit: Circuit) -> Iterator[str]:
        signature, self._next = signature_of(circuit), circuit.num_qubits
        for wire in signature.inputs:
            self._begin(wire)
        yield f"Inputs: {self._arity(signature.inputs)}\n"
        kept = set(signature.outputs) if circuit.signature else set()
        consumed = _consuming_measurements(circuit.body, kept)
        ended: set[int | Bit] = set()
        for index, op in enumerate(circuit.body):
            with located(None if isinstance(op, GateRun) else op.place):
                if isinstance(op, Measure):
                    ended |= self._measure(op, index, consumed)
                else:
                    self._operation(op, _Context())
            yield "".join(self._lines)
            self._lines.clear()
        outputs = [w for w in signature.outputs if w in self._labels or w not in ended or w in kept]
        arity, garbage = self._arity(outputs), circuit.ports.garbage if circuit.ports else ()
        given = set(outputs)
        for wire in [wire for wire in self._labels if wire not in given]:
            kind = (
                "CDiscard" if isinstance(wire, Bit) else "QDiscard" if wire in garbage else "QTerm0"
            )
            self._say(f"{kind}({self._end(wire)})")
        yield f"{''.join(self._lines)}Outputs: {arity}\n"

    def box(self, box: Subroutine) -> tuple[list[int], str, list[int]]:
        """The wires that the box takes, its text, and the wires that it gives."""
        self._next = box.num_qubits
        self._block(box.body or (), _Context())
        inputs, outputs = (
            sorted(self._inputs),
            sorted(w for w in self._labels if isinstance(w, int)),
        )
        head = ", ".join(f"{wire}:Qbit" for wire in inputs) or "none"
        return (
            inputs,
            f"Inputs: {head}\n{''.join(self._lines)}Outputs: {self._arity(outputs)}\n",
            outputs,
        )

    # Wires

    def _say(self, line: str) -> None:
        self._lines.append(line + "\n")

    def _fresh(self) -> int:
        self._next += 1
        return self._next - 1

    def _begin(self, wire: int | Bit, label: int | None = None) -> int:
        if label is None:
            label = wire if isinstance(wire, int) and wire not in self._taken else self._fresh()
        self._labels[wire] = label
        self._taken.add(label)
        if isinstance(wire, int):
            self._seen.add(wire)
        return label

    def _label(self, wire: int | Bit) -> int:
        if wire not in self._labels:
            if self._is_box and isinstance(wire, int) and wire not in self._seen:
                self._inputs.append(wire)
                return self._begin(wire)
            self._initialise(wire, False)
        return self._labels[wire]

    def _initialise(self, wire: int | Bit, state: bool) -> None:
        self._vacate(wire)
        kind = "CInit" if isinstance(wire, Bit) else "QInit"
        self._say(f"{kind}{state:d}({self._begin(wire)}){_Context((), self._is_box)}")

    def _vacate(self, wire: int | Bit) -> None:
        """Ends a bit's old value, or a qubit that is known to be in |0>, if it is alive."""
        if wire in self._labels:
            kind = "CDiscard({})" if isinstance(wire, Bit) else "QTerm0({}) with nocontrol"
            self._say(kind.format(self._end(wire)))

    def _end(self, wire: int | Bit) -> int:
        self._taken.remove(label := self._label(wire))
        del self._labels[wire]
        return label

    def _list(self, wires: Iterable[int | Bit]) -> str:
        return ",".join(str(self._label(wire)) for wire in wires)

    def _arity(self, wires: Iterable[int | Bit]) -> str:
        typed = (f"{self._label(w)}:{'Cbit' if isinstance(w, Bit) else 'Qbit'}" for w in wires)
        return ", ".join(typed) or "none"

    # Quantum operations

    def _block(self, block: Block, context: _Context) -> None:
        for op in block:
            with located(None if isinstance(op, GateRun) else op.place):
                self._operation(op, context)

    def _operation(self, op: Operation, context: _Context) -> None:
        match op:
            case GateRun():
                for step in steps_of(op):
                    self._gate(step, context)
            case Call() if is_numeric(op.angles):
                self._call(op, context)
            case PauliRotation() if is_numeric([op.angle]):
                self._block(as_table_gates(op), context)
            case Conjugation():
                free = _Context((), nocontrol=self._is_box)
                self._block(op.compute, free)
                self._block(op.action, context)
                self._block(inverted(op.compute), free)
            case Ancilla("init"):
                for qubit in op.qubits:
                    self._initialise(qubit, op.state)
            case Ancilla():
                for qubit in op.qubits:
                    self._say(f"QTerm{op.state:d}({self._end(qubit)}){_Context((), self._is_box)}")
            case Note():
                named = [(q, text) for q, text in zip(op.qubits, op.labels, strict=False) if text]
                labels = ", ".join(f"{self._label(q)}:{quoted(text)}" for q, text in named)
                self._say(f"Comment[{quoted(op.text)}]({labels})")
            case If():
                self._branch(op, context)
            case Box():
                self._block(op.body, context)
            case Barrier() | Delay():
                pass
            case Reset() if not context.controls or self._labels.keys().isdisjoint(op.qubits):
                for qubit in op.qubits:
                    if qubit in self._labels:
                        self._say(f"QDiscard({self._end(qubit)})")
            case Assign():
                self._assign(op, context)
            case WireEvent():
                self._event(op, context)
            case _:
                raise _inexpressible(op)

    def _signed(self, wire: int | Bit, state: bool) -> str:
        return f"{'+' if state else '-'}{self._label(wire)}{'c' * isinstance(wire, Bit)}"

    def _gate(self, whole: Step, context: _Context) -> None:
        own, step = without_controls(whole)
        context = context.under(*(self._signed(wire, True) for wire in own))
        name, wires, angles = step
        if name == "gphase":
            self._say(f"GPhase() with t={angles[0] / pi!r}{context}")
        elif spelling := _SPELLINGS.get(name) or _rotation(step):
            self._say(f"{spelling}({self._list(wires)}){context}")
        else:
            for part in _decomposed(step):
                self._gate(part, context)

    def _call(self, call: Call, context: _Context) -> None:
        target, power = call.target, call.power
        is_named = isinstance(target, NamedGate) or (
            isinstance(target, Subroutine) and target.body is None
        )
        is_once = abs(power) == 1 and (is_named or isinstance(target, Gate))
        if not is_once and not is_subroutine_call(call):
            self._block(as_table_gates(call), context)
            return
        context = context.under(*map(self._signed, call.controls, states_of(call)))
        if isinstance(target, Gate):
            steps = [Step(target.name, call.qubits, call.angles)]
            for step in steps if power == 1 else inverse_steps(steps):
                self._gate(step, context)
        elif is_named:
            self._say(self._named(call) + str(context))
        elif power:
            self._subroutine(
                self._file.specialiser.plain(replace(call, controls=(), control_states=())), context
            )

    def _named(self, call: Call) -> str:
        if len(call.angles) > 1:
            raise KetwayError(f"Quipper's gates take one number, and '{call.target.name}' has more")
        cut = len(call.qubits) - (call.target.num_read if isinstance(call.target, NamedGate) else 0)
        inside = ",".join([quoted(call.target.name), *map(repr, call.angles)])
        read = f"; [{self._list(call.qubits[cut:])}]" if call.qubits[cut:] else ""
        kind, star = "QRot" if call.angles else "QGate", "*" * (call.power < 0)
        return f"{kind}[{inside}]{star}({self._list(call.qubits[:cut])}){read}"

    def _subroutine(self, call: Call, context: _Context) -> None:
        assert isinstance(call.target, Subroutine)
        title, *sides = self._file.subroutine(call.target)
        takes, gives = (
            [call.qubits[w] for w in side] for side in sides[:: -1 if call.power < 0 else 1]
        )
        inputs = self._list(takes)
        for qubit in sorted(set(gives) - set(takes)):
            self._vacate(qubit)
            self._begin(qubit)
        outputs = self._list(gives)
        for qubit in set(takes) - set(gives):
            self._end(qubit)
        repeats = f"(x{abs(int(call.power))})" * (abs(call.power) != 1)
        self._say(
            f"Subroutine{repeats}{title}{'*' * (call.power < 0)} ({inputs}) -> ({outputs}){context}"
        )

    def _measure(self, op: Measure, index: int, consumed: set[tuple[int, int]]) -> set[int]:
        """Returns the qubits that it ends. One that is needed later is copied first."""
        ended = set()
        for position, (qubit, bit) in enumerate(zip(op.qubits, op.bits, strict=True)):
            if (index, position) in consumed:
                label = self._end(qubit)
                ended.add(qubit)
            else:
                control, label = self._signed(qubit, True), self._fresh()
                self._say(f'QInit0({label})\nQGate["not"]({label}) with controls=[{control}]')
            self._say(f"QMeas({label})")
            if bit is None:
                self._say(f"CDiscard({label})")
            else:
                self._vacate(bit)
                self._begin(bit, label)
        return ended

    # Classical operations

    def _branch(self, op: If, context: _Context) -> None:
        test = as_test(op.condition)
        literals = _literals(test) if test else None
        blocks = (*op.then, *op.otherwise)
        written = {inner.target for inner in walk(blocks) if isinstance(inner, Assign)}
        if literals and not op.otherwise and not written & {each.bit for each in literals}:
            controls = dict.fromkeys(self._signed(each.bit, each.holds) for each in literals)
            self._block(op.then, context.under(*controls))
            return
        label = self._copy(op.condition)
        self._block(op.then, context.under(f"+{label}c"))
        self._block(op.otherwise, context.under(f"-{label}c"))
        self._say(f"CDiscard({label})")

    def _assign(self, op: Assign, context: _Context) -> None:
        bit = op.target if isinstance(op.target, Bit) else Bit(op.target, 0)
        if op.target.type.bits != 1:
            raise _inexpressible(op)
        if as_test(_bare(op.value)) == IsSet(bit, False):
            self._say(f"CNot({self._label(bit)}){context}")
            return
        if not context.controls:
            label = self._copy(op.value)
            self._vacate(bit)
            self._begin(bit, label)
            return
        change = self._copy(Binary("!=", bit, op.value, BOOL))
        self._say(f"CNot({self._label(bit)}){context.under(f'+{change}c')}\nCDiscard({change})")

    def _event(self, op: WireEvent, context: _Context) -> None:
        if op.kind in ("discard", "cterm", "cdiscard") and context.controls:
            raise _inexpressible(op)
        if op.kind == "discard":
            self._say(f"QDiscard({self._end(op.qubits[0])})")
        elif op.bit and isinstance(op.value, Const):
            self._say(f"CTerm{int(op.value.value)}({self._end(op.bit)})")
        elif op.bit and op.kind in ("cterm", "cdiscard"):
            if op.value:
                self._say(f"CTerm0({self._copy(Binary('!=', op.bit, op.value, BOOL))})")
            self._say(f"CDiscard({self._end(op.bit)})")

    def _copy(self, expr: Expr) -> int:
        """A new classical wire that holds a Boolean expression."""
        operands: list[Expr]
        match expr := _bare(expr):
            case Const(value):
                self._say(f"CInit{bool(value):d}({(label := self._fresh())})")
                return label
            case Bit():
                name, operands = "xor", [expr]
            case Unary("!" | "~", operand) if operand.type.bits == 1:
                name, operands = "not", [operand]
            case Binary(operator, left, right) if operator in _FUNCTIONS and left.type.bits == 1:
                name, operands = _FUNCTIONS[operator], [left, right]
            case _ if (test := as_test(expr)) is not None:
                return self._copy(_expression(test))
            case _:
                raise KetwayError(
                    "Quipper has no arithmetic, and this condition is not a test of bits"
                )
        bare = list(map(_bare, operands))
        is_own = [isinstance(each, Bit) and each not in bare[:i] for i, each in enumerate(bare)]
        labels = [
            self._label(each) if isinstance(each, Bit) and own else self._copy(each)
            for each, own in zip(bare, is_own, strict=True)
        ]
        self._say(f'CGate["{name}"]({",".join(map(str, [result := self._fresh(), *labels]))})')
        self._lines += (
            f"CDiscard({w})\n" for w, own in zip(labels, is_own, strict=True) if not own
        )
        return result


def _bare(expr: Expr) -> Expr:
    """Without the casts between a bit and a bool, and with a lone bit as a `Bit`."""
    while isinstance(expr, Cast) and {expr.type, expr.operand.type} <= {BIT, BOOL}:
        expr = expr.operand
    return Bit(expr, 0) if isinstance(expr, Variable) and expr.type.bits == 1 else expr


def _literals(test: Test) -> list[IsSet] | None:
    """The test as controls on distinct bits, if it is such."""
    if isinstance(test, IsSet):
        return [test]
    parts = [_literals(part) for part in test.parts] if test.holds else [None]
    found = [literal for part in parts for literal in part or ()]
    return found if all(parts) and len({each.bit for each in found}) == len(found) else None


def _expression(test: Test) -> Expr:
    if isinstance(test, AllOf):
        whole = joined("&&", [_expression(part) for part in test.parts])
    else:
        whole = test.bit
    return whole if test.holds else Unary("!", whole, BOOL)


def _consuming_measurements(body: Block, kept: set[int | Bit]) -> set[tuple[int, int]]:
    """The measurements after which the qubit is not needed: (operation, operand) for each."""
    needed, consuming = set(kept), set()
    for index, op in reversed(list(enumerate(body))):
        if isinstance(op, Measure):
            for position, qubit in reversed(list(enumerate(op.qubits))):
                if qubit not in needed:
                    consuming.add((index, position))
                needed.add(qubit)
        elif isinstance(op, Reset) or (isinstance(op, WireEvent) and op.kind == "measure"):
            needed -= set(op.qubits)
        elif not isinstance(op, Barrier | Delay):
            needed |= qubits_of([op])
    return consuming


def _rotation(step: Step) -> str | None:
    if step.name == "rz":
        return f'QRot["exp(-i%Z)",{step.angles[0] / 2!r}]'
    if step.name != "p":
        return None
    angle: float = step.angles[0]
    if abs(angle) > 1e-12 and (parts := round(tau / abs(angle))) and tau / parts == abs(angle):
        return f'QRot["R(2pi/%)",{parts}]' + "*" * (angle < 0)
    return f'QRot["T(%)",{-angle!r}]'


def _decomposed(step: Step) -> list[Step]:
    if step.name != "u":
        decomposition = GATES[step.name].decomposition
        assert decomposition is not None
        return rewritten(step, decomposition)
    (theta, phi, lam), (wire,) = step.angles, step.wires
    tilt = [on("sx", wire), turn("rz", theta, wire), on("sxdg", wire)] if theta else []
    before, after = ([turn("p", angle, wire)] if angle else [] for angle in (lam, phi))
    return [*before, *tilt, *after]


def _inexpressible(op: Operation) -> KetwayError:
    what = {
        "While": "loops", "Switch": "'switch'", "Assign": "variables of more than one bit",
        "Measure": "measurements in a branch", "Reset": "resets in a branch",
        "WireEvent": "discards in a branch", "Opaque": "instructions of a device's own",
    }.get(type(op).__name__, "angles that are computed as it runs")  # fmt: skip
    return KetwayError(f"Quipper's format has no {what}", hint="OpenQASM 3 and QIR can hold this.")
