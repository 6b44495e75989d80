"""The principle of deferred measurement, for targets that cannot act on a result while they run.

A measured qubit holds its result for as long as only gates that commute with Z act on it. So long,
it can be the control of a gate that depended on the result, and the measurement can wait. Both
rewrites keep the distribution of the bits and what is left in the qubits, and add no qubit.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from math import pi

import numpy as np
from numpy.typing import NDArray

from ketway.ir.circuit import Circuit
from ketway.ir.classical import (
    Expr,
    depends_on_run_time,
    reads,
    variable_of,
)
from ketway.ir.errors import KetwayError, SourceLocation, located
from ketway.ir.gate_run import QUBITS_BY_CODE, GateRun, starts
from ketway.ir.gates import BY_CODE, Rule
from ketway.ir.operations import (
    Assign,
    Barrier,
    Block,
    Box,
    Call,
    Delay,
    If,
    Jump,
    Measure,
    Note,
    Opaque,
    Operation,
    Reset,
    Subroutine,
    Switch,
    SymbolicGate,
    While,
    map_blocks,
    qubits_of,
    relabel,
    tidy,
    walk,
)
from ketway.ir.steps import turn
from ketway.ir.synthesis.expand import ANY_OPAQUE, expand, inverse
from ketway.ir.synthesis.outcomes import Memory, Outcome, Results, Table

_ALWAYS = Table.constant(True)
# Under measured controls a global phase cannot be seen, and rotations take controls most cheaply.
_WITHOUT_PHASE: dict[str, Rule] = {
    "gphase": lambda _: [],
    "x": lambda: [turn("rx", pi, 0)],
    "y": lambda: [turn("ry", pi, 0)],
    "z": lambda: [turn("rz", pi, 0)],
    "p": lambda angle: [turn("rz", angle, 0)],
}
_NOUNS = {Measure: "measurement", Reset: "reset", Assign: "assignment", Delay: "delay"}


def remove_feed_forward(circuit: Circuit, target: str) -> Circuit:
    """Turns branches, and angles that depend on results, into gates controlled by measured qubits.

    Args:
        target: What lacks feed-forward, for messages: "the device 'x'".
    """
    return expand(_with_controls(circuit, target), ANY_OPAQUE)


def defer_measurements(circuit: Circuit, target: str) -> Circuit:
    """Removes feed-forward, then moves every measurement to after the last gate.

    Args:
        target: What lacks mid-circuit measurement, for messages.
    """
    circuit = _with_controls(circuit, target)
    body = circuit.body
    end = max((i + 1 for i, op in enumerate(body) if _acts(op)), default=0)
    mover = _Mover(target)
    with located(SourceLocation(circuit.name)):
        gates = tuple(mover.without_measurements(body[:end]))
        deferred = tuple(mover.deferred)
        tuple(mover.without_measurements(body[end:]))  # These stay, but may not measure twice.
    if deferred:
        circuit = replace(circuit, body=tidy([*gates, *deferred, *body[end:]]))
    return expand(circuit, ANY_OPAQUE)


def _with_controls(circuit: Circuit, target: str) -> Circuit:
    circuit = expand(circuit, ANY_OPAQUE)
    if not any(map(_is_feed_forward, walk(circuit.body))):
        return circuit
    with located(SourceLocation(circuit.name)):
        body = tidy(_Controls(target).block(circuit.body, _ALWAYS))
    return _without_idle_locals(replace(circuit, body=body))


def _disturbed(op: Operation) -> set[int]:
    """The qubits whose value, were it measured, the operation might change."""
    if isinstance(op, Reset | Opaque):
        return set(op.qubits)
    if isinstance(op, Call) and isinstance(op.target, Subroutine):
        return {op.qubits[wire] for inner in op.target.body or () for wire in _disturbed(inner)}
    if isinstance(op, SymbolicGate):
        return {qubit for i, qubit in enumerate(op.qubits) if _disturbs()[op.gate.code, i]}
    if not isinstance(op, GateRun):
        return set()
    widths = QUBITS_BY_CODE[op.codes]
    positions = np.arange(len(op.qubits)) - np.repeat(starts(widths)[:-1], widths)
    return set(np.unique(op.qubits[_disturbs()[np.repeat(op.codes, widths), positions]]).tolist())


@cache
def _disturbs() -> NDArray[np.bool_]:
    """By gate code and operand, whether the gate fails to commute with Z on that operand."""
    table = np.zeros((len(BY_CODE), int(QUBITS_BY_CODE.max())), np.bool_)
    for gate in BY_CODE:
        rows, columns = np.nonzero(np.abs(gate.matrix(*[1.0] * gate.num_angles)) > 1e-9)
        for operand in range(gate.num_qubits):
            table[gate.code, operand] = np.any(
                (rows ^ columns) >> gate.num_qubits - 1 - operand & 1
            )
    return table


def _is_feed_forward(op: Operation) -> bool:
    if isinstance(op, SymbolicGate):
        return any(map(depends_on_run_time, op.angles))
    return isinstance(op, If | While | Switch)


def _acts(op: Operation) -> bool:
    return isinstance(op, GateRun | SymbolicGate | Call | Reset | Delay | Opaque | Box)


def _line(op: Operation) -> str:
    place = None if isinstance(op, GateRun) else op.place
    return f" on line {place.line}" if place and place.line else ""


class _Controls:
    """Rewrites blocks, each under a guard: the table of when that block runs."""

    def __init__(self, target: str) -> None:
        self._target = target
        self._memory = Memory()
        self._measurements: list[tuple[int, Measure]] = []
        self._held: dict[int, set[Outcome]] = {}
        """The results that each qubit still holds."""

    def block(self, block: Block, guard: Table) -> Iterator[Operation]:
        for op in block if guard.outcomes or guard.rows[()] else ():
            with located(None if isinstance(op, GateRun) else op.place):
                yield from self._operation(op, guard)

    def _operation(self, op: Operation, guard: Table) -> Iterable[Operation]:
        match op:
            case If():
                return self._branches(op.condition, [((False,), op.otherwise)], op.then, guard)
            case Switch():
                return self._branches(op.value, op.cases, op.default, guard)
            case While() if not any(self._memory.read(op.condition).rows.values()):
                return []
            case While() | Jump():
                raise self._lack("a loop that is decided while the program runs")
            case Box():
                return [replace(op, body=tidy(self.block(op.body, guard)))]
            case SymbolicGate() if _is_feed_forward(op):
                return self._for_each_angle(op, guard)
            case GateRun() | SymbolicGate():
                return self._guarded(op, guard)
            case Barrier() | Note():
                pass
            case _ if guard.outcomes:
                raise self._lack(f"this conditional {_NOUNS.get(type(op), 'instruction')}")
            case Opaque() if op.bits or any(map(depends_on_run_time, op.angles)):
                raise self._lack(f"a program that branches and has '{op.name}'")
            case Reset() | Opaque():
                self._forget(op)
            case Measure():
                self._measure(op)
            case Assign():
                self._memory.write(op.target, self._memory.read(op.value))
        return [op]

    def _branches(
        self,
        selector: Expr,
        cases: Iterable[tuple[tuple[int, ...], Block]],
        default: Block,
        guard: Table,
    ) -> Iterator[Operation]:
        value = self._memory.read(selector)
        for labels, body in cases:
            chosen = Table.combine([value], labels.__contains__)
            yield from self.block(body, Table.combine([guard, chosen], lambda g, c: g and c))
            guard = Table.combine([guard, chosen], lambda g, c: g and not c)
        yield from self.block(default, guard)

    def _for_each_angle(self, op: SymbolicGate, guard: Table) -> Iterator[Operation]:
        tables = [
            self._memory.read(a) if isinstance(a, Expr) else Table.constant(a) for a in op.angles
        ]
        choices: dict[tuple[float, ...], int] = {}
        choice = Table.combine(tables, lambda *angles: choices.setdefault(angles, len(choices)))
        for angles, number in choices.items():
            when = Table.combine([guard, choice], lambda g, c, n=number: g and c == n)
            yield from self.block((GateRun.of([(op.gate.name, op.qubits, angles)]),), when)

    def _guarded(self, op: GateRun | SymbolicGate, guard: Table) -> list[Operation]:
        cases = list(guard.cases())
        if len(cases) > 1 and inverse((op,)) == (op,):
            cases = min(cases, list(guard.parity_cases()), key=lambda c: sum(map(len, c)))
        calls = [call for case in cases for call in self._controlled(op, case)]
        self._forget(op)
        return calls

    def _controlled(self, op: GateRun | SymbolicGate, case: Results) -> Iterator[Operation]:
        if not case:
            yield op
            return
        qubits = sorted(qubits_of([op]))
        states: dict[int, bool] = {}
        for outcome, result in case.items():
            qubit, measurement = self._measurements[outcome]
            if qubit in qubits or outcome not in self._held.get(qubit, ()):
                fate = "is acted on here" if qubit in qubits else "has changed since"
                reason = f"The qubit measured{_line(measurement)} {fate}"
                raise self._lack("this", f"{reason}, so it cannot be a control instead.")
            if states.setdefault(qubit, bool(result)) != bool(result):
                return
        if len(states) > 1 and isinstance(op, GateRun):
            op = op.substitute(_WITHOUT_PHASE)
        local = np.zeros(max(qubits, default=-1) + 1, np.int32)
        local[qubits] = range(len(qubits))
        subroutine = Subroutine("branch", len(qubits), (), (relabel(op, local.tolist()),))
        yield Call(subroutine, tuple(qubits), (), tuple(states), tuple(states.values()))

    def _measure(self, op: Measure) -> None:
        for qubit, bit in zip(op.qubits, op.bits, strict=True):
            outcome = len(self._measurements)
            self._measurements.append((qubit, op))
            self._held.setdefault(qubit, set()).add(outcome)
            if bit:
                self._memory.write(bit, Table((outcome,), {(0,): 0, (1,): 1}))

    def _forget(self, op: GateRun | SymbolicGate | Reset | Opaque) -> None:
        for qubit in _disturbed(op) if self._held else ():
            self._held.pop(qubit, None)

    def _lack(self, what: str, hint: str = "") -> KetwayError:
        return KetwayError(f"{what} needs feed-forward, which {self._target} lacks", hint=hint)


class _Mover:
    def __init__(self, target: str) -> None:
        self._target = target
        self._measured: dict[int, Measure] = {}
        self.deferred: list[Operation] = []

    def without_measurements(self, block: Block) -> Iterator[Operation]:
        for op in block:
            if isinstance(op, Measure):
                for qubit in op.qubits:
                    self._check_unmeasured({qubit}, f"measured again{_line(op)}")
                    self._measured[qubit] = op
            elif self._measured:
                fate = "reset" if isinstance(op, Reset) else "changed by a later gate"
                self._check_unmeasured(_disturbed(op), fate + _line(op))
            if isinstance(op, Opaque) and op.bits:  # No measurement may be put off past it.
                self._check_unmeasured(set(self._measured), f"measured before '{op.name}'")
            if isinstance(op, Measure | Assign):
                self.deferred.append(op)
            elif isinstance(op, Box):
                yield replace(op, body=tidy(self.without_measurements(op.body)))
            else:
                yield op

    def _check_unmeasured(self, qubits: set[int], fate: str) -> None:
        if reused := qubits & self._measured.keys():
            raise KetwayError(
                f"this needs mid-circuit measurement, which {self._target} lacks",
                self._measured[min(reused)].place,
                f"It cannot wait until the end, because its qubit is {fate}. Use another qubit.",
            )


def _without_idle_locals(circuit: Circuit) -> Circuit:
    """Drops the local variables that only conditions read, and the arithmetic that fills them."""
    needed = {variable for variable in circuit.variables if variable.role != "local"}

    def is_needed(op: Operation) -> bool:
        if isinstance(op, Assign):
            if variable_of(op.target) not in needed:
                return False
            needed.update(map(variable_of, reads(op.value)))
        return True

    def pruned(block: Block) -> Block:
        backwards = [map_blocks(op, pruned) for op in reversed(block) if is_needed(op)]
        return tidy(reversed(backwards))

    body = pruned(circuit.body)
    measured = (bit for op in walk(body) if isinstance(op, Measure) for bit in op.bits if bit)
    needed.update(bit.variable for bit in measured)
    return replace(circuit, body=body, variables=tuple(v for v in circuit.variables if v in needed))
