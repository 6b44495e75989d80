"""A block as the plain list that a user's pass sees, and such a list as a block again."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from numbers import Real

from ketway.ir.classical import Angle, Expr, Variable, reads, variable_of
from ketway.ir.errors import nearest, plural
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate, Step
from ketway.ir.operations import (
    Barrier,
    Block,
    Call,
    Jump,
    Note,
    Opaque,
    Operation,
    PauliRotation,
    Reset,
    SymbolicGate,
    blocks_of,
    map_blocks,
    qubits_of,
    relabel,
    values_of,
    walk,
)
from ketway.ir.steps import as_block, steps_of

_NEW: dict[str, type[Barrier | Reset]] = {"barrier": Barrier, "reset": Reset}
"""What can be made by its name alone, beside gates."""


@dataclass(frozen=True, slots=True)
class Instruction:
    """One operation. Make a gate by its name, or change any by `dataclasses.replace`."""

    name: str
    qubits: tuple[int, ...]
    angles: tuple[Angle, ...] = ()
    """In radians. One that depends on an input is an expression, which takes `+ - * /`."""
    blocks: tuple[tuple[Instruction, ...], ...] = ()
    """The operations inside a branch, a loop, a box or a conjugation."""
    _source: Operation | None = field(default=None, kw_only=True, repr=False)


def instructions_of(block: Block) -> Iterator[Instruction]:
    for op in block:
        if isinstance(op, GateRun | SymbolicGate):
            yield from (Instruction(*step) for step in steps_of(op))
        else:
            blocks = tuple(tuple(instructions_of(inner)) for inner in blocks_of(op))
            angles = (op.angle,) if isinstance(op, PauliRotation) else getattr(op, "angles", ())
            yield Instruction(_name(op), _operands(op), angles, blocks, _source=op)


def block_of(instructions: Iterable[Instruction], width: int) -> Block:
    return as_block(_operation(each, width) for each in instructions)


def check_declared(block: Block, variables: Iterable[Variable]) -> None:
    """An instruction that is taken from another circuit may bring variables of that one's."""
    parts = (part for op in walk(block) for value in values_of(op) for part in reads(value))
    if foreign := set(map(variable_of, parts)).difference(variables):
        raise ValueError(f"the circuit has no variable '{min(v.name for v in foreign)}'")


def _name(op: Operation) -> str:
    """As in OpenQASM. Nothing else has the name of a gate of the table."""
    match op:
        case Opaque():
            return f"opaque {op.name}"
        case Note() | Jump():
            return op.kind
        case PauliRotation():
            return f"pauli_rotation {op.paulis}"
        case Call():
            states = (*op.control_states, *[True] * len(op.controls))[: len(op.controls)]
            words = ["ctrl" if state else "negctrl" for state in states]
            words += [] if op.power == 1 else ["inv" if op.power == -1 else f"pow({op.power:g})"]
            own = op.target.name if isinstance(op.target, Gate) else f"call {op.target.name}"
            return " @ ".join([*words, own])
    return type(op).__name__.lower()


def _operands(op: Operation) -> tuple[int, ...]:
    if isinstance(op, Call):
        return *op.controls, *op.qubits
    return getattr(op, "qubits", None) or tuple(sorted(qubits_of([op])))


def _operation(given: Instruction, width: int) -> Step | Operation:
    if not isinstance(given, Instruction):
        raise TypeError(f"expected an Instruction, not {type(given).__name__}")
    name, op = given.name, given._source
    qubits, angles = tuple(map(operator.index, given.qubits)), tuple(map(_angle, given.angles))
    if len(set(qubits)) < len(qubits) and name != "measure":
        raise ValueError(f"'{name}' has the qubits {qubits}, which are not all different")
    if outside := [qubit for qubit in qubits if not 0 <= qubit < width]:
        raise ValueError(
            f"'{name}' is on qubit {outside[0]}, but the circuit has {plural(width, 'qubit')}"
        )
    if name in GATES:
        _check_shape(given, GATES[name].num_qubits, GATES[name].num_angles)
        return Step(name, qubits, angles)
    op = op if op and _name(op) == name else None
    if name in _NEW:
        return _NEW[name](qubits, place=getattr(op, "place", None))
    if op is None:
        raise ValueError(f"there is no gate '{name}'. {nearest(name, [*GATES, *_NEW])}".strip())
    old = _operands(op)
    _check_shape(given, len(old), isinstance(op, PauliRotation) or len(getattr(op, "angles", ())))
    if isinstance(op, PauliRotation):
        op = replace(op, angle=angles[0])
    elif isinstance(op, Call | Opaque):
        op = replace(op, angles=angles)
    if len(given.blocks) != len(blocks_of(op)):
        raise ValueError(
            f"'{name}' takes {plural(len(blocks_of(op)), 'block')}, not {len(given.blocks)}"
        )
    blocks = iter(given.blocks)
    op = map_blocks(op, lambda _: block_of(next(blocks), width))
    moves = dict(zip(old, qubits, strict=True))
    return op if old == qubits else relabel(op, [moves.get(q, q) for q in range(width)])


def _check_shape(given: Instruction, qubits: int, angles: int) -> None:
    if (len(given.qubits), len(given.angles)) != (qubits, angles):
        raise ValueError(
            f"'{given.name}' takes {plural(qubits, 'qubit')} and {plural(angles, 'angle')}, "
            f"not {len(given.qubits)} and {len(given.angles)}"
        )


def _angle(angle: object) -> Angle:
    if isinstance(angle, Expr):
        return angle
    if not (isinstance(angle, Real) and math.isfinite(angle)):
        raise ValueError(f"an angle must be a finite number, not {angle!r}")
    return float(angle)
