"""Controls, inverts and repeats blocks without expanding their structure."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ketway.ir.classical import Angle, Expr, Variable, reads
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Step
from ketway.ir.operations import (
    Ancilla,
    Barrier,
    Block,
    Call,
    Conjugation,
    If,
    Note,
    Operation,
    PauliRotation,
    Qubits,
    Subroutine,
    SymbolicGate,
    map_blocks,
    qubits_of,
    relabel,
    tidy,
    walk,
)
from ketway.ir.steps import as_operations, inverse_steps, is_numeric, steps_of
from ketway.ir.synthesis.control import controlled_name, pauli_rotation, without_controls

States = tuple[bool, ...]


def states_of(call: Call) -> States:
    """The state on which each of the call's controls fires."""
    return call.control_states + (True,) * (len(call.controls) - len(call.control_states))


def controlled_gate(
    step: Step, controls: Qubits, states: States, place: SourceLocation | None = None
) -> Step | Call:
    """A gate of the table if there is one with these controls, and else a call."""
    if not controls:
        return step
    own, core = without_controls(step)
    controls, states = (*controls, *own), (*states, *[True] * len(own))
    if all(states) and len(controls) <= 2 and (name := controlled_name(core.name, len(controls))):
        return Step(name, (*controls, *core.wires), core.angles)
    return Call(GATES[core.name], core.wires, core.angles, controls, states, place=place)


def as_block(items: Iterable[Step | Operation]) -> Block:
    """Steps and operations as a block, with neighbouring steps in runs."""
    block: list[Operation] = []
    steps: list[Step] = []
    for item in items:
        if isinstance(item, Step):
            steps.append(item)
        else:
            block += [*as_operations(steps), item]
            steps = []
    return tidy([*block, *as_operations(steps)])


def controlled(
    block: Block, controls: Qubits, states: States, place: SourceLocation | None = None
) -> Block:
    """A unitary block, where `controls` are in `states`. Conjugations control their action only.

    Ancillas are initialised and ended whatever the controls hold.
    """

    def rewritten(op: Operation) -> Iterator[Step | Operation]:
        match op:
            case GateRun() | SymbolicGate():
                yield from (controlled_gate(s, controls, states, place) for s in steps_of(op))
            case PauliRotation():
                steps = pauli_rotation(op.paulis, op.qubits, op.angle)
                middle = len(steps) // 2
                turn = controlled_gate(steps[middle], controls, states, place)
                yield Conjugation(as_block(steps[:middle]), as_block([turn]))
            case Call():
                joined = (*controls, *op.controls), (*states, *states_of(op))
                yield replace(op, controls=joined[0], control_states=joined[1])
            case Conjugation():
                yield replace(op, action=controlled(op.action, controls, states, place))
            case If():
                yield map_blocks(op, lambda inner: controlled(inner, controls, states, place))
            case Ancilla() | Note() | Barrier():
                yield op
            case _:
                raise KetwayError("only gates can be controlled, and this is not one", op.place)

    return as_block(new for op in block for new in rewritten(op)) if controls else block


def inverted(block: Block) -> Block:
    """The exact inverse of a unitary block, with initialisation and termination exchanged."""

    def undone(op: Operation) -> Iterator[Operation]:
        match op:
            case GateRun():
                yield op.inverse()
            case SymbolicGate():
                yield from as_operations(inverse_steps(steps_of(op)), op.place)
            case PauliRotation():
                yield replace(op, angle=-op.angle)
            case Call():
                yield replace(op, power=-op.power)
            case Conjugation():
                yield replace(op, action=inverted(op.action))
            case Ancilla():
                yield replace(op, kind="term" if op.kind == "init" else "init")
            case If() | Note() | Barrier():
                yield map_blocks(op, inverted)
            case _:
                raise KetwayError("only gates can be inverted, and this is not one", op.place)

    return tidy(new for op in reversed(block) for new in undone(op))


def repeated(block: Block, times: int, place: SourceLocation | None = None) -> Block:
    """A unitary block so many times, stored once."""
    if times == 1 or not block:
        return block
    if times == 0:
        return ()
    if len(block) == 1 and isinstance(call := block[0], Call) and isinstance(call.power, int):
        return (replace(call, power=call.power * times),)
    body, wires = compacted(block)
    subroutine = as_subroutine("repeated", len(wires), body)
    return (Call(subroutine, wires, subroutine.parameters, power=times, place=place),)


def compacted(block: Block) -> tuple[Block, Qubits]:
    """The block on qubits numbered from 0 without gaps, and the qubits that those stand for."""
    wires = tuple(sorted(qubits_of(block)))
    local = [0] * (max(wires, default=0) + 1)
    for position, wire in enumerate(wires):
        local[wire] = position
    return tuple(relabel(op, local) for op in block), wires


def as_subroutine(name: str, num_qubits: int, body: Block) -> Subroutine:
    """A subroutine whose parameters are the inputs that its angles read, passed on as they are."""
    angles = (angle for op in walk(body) for angle in _angles_of(op) if isinstance(angle, Expr))
    inputs = dict.fromkeys(v for angle in angles for v in reads(angle) if isinstance(v, Variable))
    return Subroutine(name, num_qubits, tuple(inputs), body, "outlined")


def _angles_of(op: Operation) -> tuple[Angle, ...]:
    if isinstance(op, PauliRotation):
        return (op.angle,)
    return op.angles if isinstance(op, SymbolicGate | Call) and not is_numeric(op.angles) else ()
