"""Rewrites a circuit gate by gate, keeping its structure: each subroutine is rewritten once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ketway.ir.binding import substitute
from ketway.ir.circuit import Circuit, Ports, signature_of
from ketway.ir.classical import FLOAT, Const, Expr
from ketway.ir.errors import SourceLocation, located
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate, Rule, Step
from ketway.ir.operations import (
    Block,
    Call,
    Operation,
    PauliRotation,
    Qubits,
    Subroutine,
    SymbolicGate,
    map_blocks,
    qubits_of,
    relabel,
)
from ketway.ir.steps import is_numeric, steps_of
from ketway.ir.synthesis.control import without_controls
from ketway.ir.synthesis.expand import expand
from ketway.ir.synthesis.modifiers import States, as_block, controlled, controlled_gate, states_of


class ControlledGate(NamedTuple):
    """A gate of the table that has no controls of its own, under any number of them."""

    step: Step
    controls: Qubits = ()
    states: States = ()

    @staticmethod
    def of(step: Step, controls: Qubits = (), states: States = ()) -> ControlledGate:
        own, core = without_controls(step)
        return ControlledGate(core, (*controls, *own), (*states, *[True] * len(own)))

    def unchanged(self) -> Step | Call:
        return controlled_gate(*self)


GateRule = Callable[[ControlledGate, int], Iterable[Step | Operation]]
"""Gives what replaces a gate. Wires from the number given are in |0>, and must be left so."""


def rewritten(circuit: Circuit, rule: GateRule, *, keeps: frozenset[str] | None = None) -> Circuit:
    """The circuit with the rule applied to each gate, and with the ancillas that the rule needs.

    Args:
        keeps: Promises that the rule depends on the gate alone, and leaves those named as they are.
            Runs are then rewritten a column at a time.
    """
    frame = _Frame(_Rewriter(rule, keeps), circuit.num_qubits)
    with located(SourceLocation(circuit.name)):
        result = replace(circuit, body=frame.block(circuit.body))
    if frame.peak == circuit.num_qubits:
        return result
    signature = signature_of(circuit)
    sides = (signature.inputs, signature.outputs)
    ports = circuit.ports or Ports(
        *(tuple(w for w in side if isinstance(w, int)) for side in sides)
    )
    return replace(result, num_qubits=frame.peak, ports=ports, qubit_registers=())


def is_subroutine_call(op: Operation) -> bool:
    """Whether this repeats a subroutine that stands for several gates."""
    if not isinstance(op, Call) or not isinstance(subroutine := op.target, Subroutine):
        return False
    return (
        subroutine.body is not None and subroutine.role != "primitive" and op.power == int(op.power)
    )


class Specialiser:
    """Moves the controls of calls, and their numeric angles, into their subroutines."""

    def __init__(self) -> None:
        self._subroutines: dict[object, Subroutine] = {}

    def plain(self, call: Call) -> Call:
        subroutine, states = call.target, states_of(call)
        numbers = call.angles if is_numeric(call.angles) else ()
        if not isinstance(subroutine, Subroutine) or not (states or numbers):
            return call
        if (key := (subroutine, states, numbers)) not in self._subroutines:
            values = (Const(a, FLOAT) for a in numbers if not isinstance(a, Expr))
            known = dict(zip(subroutine.parameters, values, strict=False))
            wires = range(len(states), len(states) + subroutine.num_qubits)
            body = tuple(relabel(op, wires) for op in substitute(subroutine.body or (), known))
            self._subroutines[key] = Subroutine(
                f"c_{subroutine.name}" if states else subroutine.name,
                wires.stop,
                () if numbers else subroutine.parameters,
                controlled(body, tuple(range(len(states))), states),
                subroutine.role,
            )
        qubits, angles = (*call.controls, *call.qubits), () if numbers else call.angles
        return Call(self._subroutines[key], qubits, angles, power=call.power, place=call.place)


def as_table_gates(op: Call | PauliRotation) -> Block:
    """A Pauli rotation, or a call of no subroutine, as table gates under its controls."""
    local = tuple(range(len(op.qubits)))
    if isinstance(op, PauliRotation):
        bare: Operation = replace(op, qubits=local)
    else:
        bare = replace(op, qubits=local, controls=(), control_states=())
    block = tuple(relabel(new, op.qubits) for new in expand(Circuit(len(local), (bare,))).body)
    return (
        controlled(block, op.controls, states_of(op), op.place) if isinstance(op, Call) else block
    )


class _Rewriter:
    def __init__(self, rule: GateRule, keeps: frozenset[str] | None) -> None:
        self.rule = rule
        self.keeps = keeps
        self.specialiser = Specialiser()
        self._subroutines: dict[Subroutine, Subroutine] = {}
        self._templates: dict[str, Rule | None] = {}

    def subroutine(self, subroutine: Subroutine) -> Subroutine:
        if subroutine not in self._subroutines:
            frame = _Frame(self, subroutine.num_qubits)
            body = frame.block(subroutine.body or ())
            self._subroutines[subroutine] = replace(subroutine, num_qubits=frame.peak, body=body)
        return self._subroutines[subroutine]

    def template(self, name: str) -> Rule | None:
        """The rule's answer for a gate without angles, if it is plain gates on the same wires."""
        if name not in self._templates:
            gate, self._templates[name] = GATES[name], None
            if not gate.num_angles:
                step = Step(name, tuple(range(gate.num_qubits)))
                items = list(self.rule(ControlledGate.of(step), gate.num_qubits))
                if len(steps := [item for item in items if isinstance(item, Step)]) == len(items):
                    self._templates[name] = lambda: steps
        return self._templates[name]


class _Frame:
    """Rewrites the body of one circuit or subroutine, which grows from `width` wires to `peak`."""

    def __init__(self, rewriter: _Rewriter, width: int) -> None:
        self._rewriter = rewriter
        self._width = self.peak = width

    def block(self, block: Block) -> Block:
        return as_block(new for op in block for new in self._operation(op))

    def _operation(self, op: Operation) -> Iterator[Step | Operation]:
        if isinstance(op, GateRun):
            yield from self._run(op)
        elif isinstance(op, Call) and is_subroutine_call(op):
            yield self._call(self._rewriter.specialiser.plain(op))
        elif isinstance(op, Call) and isinstance(op.target, Gate) and op.power == 1:
            step = Step(op.target.name, op.qubits, op.angles)
            yield from self._gate(ControlledGate.of(step, op.controls, states_of(op)), op.place)
        elif isinstance(op, Call | PauliRotation):
            with located(op.place):
                yield from self.block(as_table_gates(op))
        elif isinstance(op, SymbolicGate):
            yield from self._gate(ControlledGate.of(steps_of(op)[0]), op.place)
        else:
            yield map_blocks(op, self.block)

    def _run(self, run: GateRun) -> Iterator[Step | Operation]:
        if (keeps := self._rewriter.keeps) is not None:
            templates = {
                name: self._rewriter.template(name) for name in run.counts().keys() - keeps
            }
            if all(templates.values()):
                rules = {name: rule for name, rule in templates.items() if rule}
                yield run.substitute(rules) if rules else run
                return
        for step in steps_of(run):
            yield from [step] if step.name in (keeps or ()) else self._gate(ControlledGate.of(step))

    def _gate(
        self, gate: ControlledGate, place: SourceLocation | None = None
    ) -> list[Step | Operation]:
        with located(place):
            items = list(self._rewriter.rule(gate, self._width))
        used = qubits_of(item for item in items if not isinstance(item, Step))
        self.peak = max(self.peak, max(used, default=-1) + 1)
        return items

    def _call(self, call: Call) -> Call:
        assert isinstance(call.target, Subroutine)
        subroutine = self._rewriter.subroutine(call.target)
        extra = range(self._width, self._width + subroutine.num_qubits - len(call.qubits))
        self.peak = max(self.peak, extra.stop)
        return replace(
            call, target=subroutine, qubits=(*call.qubits, *extra) if extra else call.qubits
        )
