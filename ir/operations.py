"""What a circuit's body is made of. Qubits are indices from 0, and every operation is immutable.

`Structured` operations keep what a source language knew, until synthesis/expand.py turns them into
gates. Everything else is plain, and every pass, writer and backend handles it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Literal, get_args

import numpy as np

from ketway.ir.classical import Angle, Bit, Expr, Value, Variable
from ketway.ir.errors import SourceLocation
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Gate, Matrix
from ketway.ir.time_units import Unit

Qubits = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class _Placed:
    place: SourceLocation | None = field(default=None, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class SymbolicGate(_Placed):
    """A table gate with an angle that is known only once inputs are bound, or at run time."""

    gate: Gate
    qubits: Qubits
    angles: tuple[Angle, ...]


@dataclass(frozen=True, slots=True)
class Measure(_Placed):
    """Measures `qubits[i]` into `bits[i]`, in order. A result with no bit is thrown away."""

    qubits: Qubits
    bits: tuple[Bit | None, ...]


@dataclass(frozen=True, slots=True)
class Reset(_Placed):
    qubits: Qubits


@dataclass(frozen=True, slots=True)
class Barrier(_Placed):
    qubits: Qubits


@dataclass(frozen=True, slots=True)
class Duration:
    value: float | Expr
    """Only a delay's may be an expression, which is a `float` made of inputs and constants."""
    unit: Unit

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit}"


@dataclass(frozen=True, slots=True)
class Delay(_Placed):
    qubits: Qubits
    duration: Duration


@dataclass(frozen=True, slots=True)
class Opaque(_Placed):
    """An instruction whose meaning ketway does not know. A device may list it as native.

    It may do anything to its qubits and bits, so it is never changed, and no gate crosses it.
    """

    name: str
    qubits: Qubits
    angles: tuple[Angle, ...] = ()
    bits: tuple[Bit, ...] = ()
    is_gate: bool = True
    """A gate is counted, and if it has two qubits they must be coupled."""
    original: Any = field(default=None, compare=False, repr=False)
    """The Qiskit instruction that it was read from, if any."""


@dataclass(frozen=True, slots=True)
class Note(_Placed):
    """Text with no effect on the state. An annotation belongs to the operation after it."""

    kind: Literal["comment", "pragma", "annotation"]
    text: str
    qubits: Qubits = ()
    labels: tuple[str, ...] = ()
    """A name for each of `qubits`, or none."""


@dataclass(frozen=True, slots=True)
class Assign(_Placed):
    """Stores a value that has the target's type."""

    target: Variable | Bit
    value: Expr


@dataclass(frozen=True, slots=True)
class If(_Placed):
    condition: Expr
    then: Block
    otherwise: Block = ()

    def chosen(self, value: Value) -> Block:
        return self.then if value else self.otherwise


@dataclass(frozen=True, slots=True)
class While(_Placed):
    condition: Expr
    body: Block


@dataclass(frozen=True, slots=True)
class Switch(_Placed):
    """Runs the one case whose labels hold the integer `value`, or else `default`."""

    value: Expr
    cases: tuple[tuple[tuple[int, ...], Block], ...]
    default: Block = ()

    def chosen(self, value: Value) -> Block:
        return next((body for labels, body in self.cases if value in labels), self.default)


@dataclass(frozen=True, slots=True)
class Jump(_Placed):
    """Leaves the innermost `While`, or goes back to its condition."""

    kind: Literal["break", "continue"]


@dataclass(frozen=True, slots=True)
class Box(_Placed):
    """OpenQASM's `box`: gates are optimised inside it, and none moves in or out."""

    body: Block
    duration: Duration | None = None
    verbatim: bool = False
    """Whether its gates must reach the machine as they are, on the qubits that they name."""


@dataclass(frozen=True, eq=False, slots=True)
class Subroutine:
    """A named unitary on qubits 0 to `num_qubits` - 1, stored once however often it is called.

    A call of one that has no body expands to an `Opaque` operation.
    """

    name: str
    num_qubits: int
    parameters: tuple[Variable, ...]
    body: Block | None
    role: Literal["definition", "outlined", "primitive"] = "definition"
    """An outlined one stays a call in output for no device. A primitive is counted as one gate."""


@dataclass(frozen=True, eq=False, slots=True)
class MatrixGate:
    """A unitary given by its matrix, with the first operand leftmost."""

    name: str
    matrix: Matrix


@dataclass(frozen=True, slots=True)
class Call(_Placed):
    """`target`, raised to `power`, where each of `controls` is in its state of `control_states`.

    An integer power repeats the target, or its inverse. Any other takes eigenphases in (-π, π].
    """

    target: Gate | Subroutine | MatrixGate
    qubits: Qubits
    angles: tuple[Angle, ...] = ()
    controls: Qubits = ()
    control_states: tuple[bool, ...] = ()
    power: int | float = 1


@dataclass(frozen=True, slots=True)
class PauliRotation(_Placed):
    """exp(-i angle P / 2), where P has the letter `paulis[i]` (X, Y or Z) on `qubits[i]`."""

    paulis: str
    qubits: Qubits
    angle: Angle


@dataclass(frozen=True, slots=True)
class Conjugation(_Placed):
    """`compute`, `action`, then the inverse of `compute`. Only `action` needs a control."""

    compute: Block
    action: Block


@dataclass(frozen=True, slots=True)
class Ancilla(_Placed):
    """An "init" takes a wire in |0> to `state`; a "term" asserts `state` and returns it to |0>."""

    kind: Literal["init", "term"]
    qubits: Qubits
    state: bool = False
    label: str = field(default="", compare=False)
    """What the source calls the wire, for the message of a false assertion."""


@dataclass(frozen=True, slots=True)
class WireEvent(_Placed):
    """Says that a wire begins or ends, in a language that tracks wires. It counts as one gate.

    It has no effect of its own: a "measure" follows its `Measure`, and a "cinit" or "cgate" its
    `Assign`. A "cterm" asserts that `bit` equals `value`. An "unprep" comes before a `Measure`,
    and asserts that its result is certain.
    """

    kind: Literal["measure", "unprep", "discard", "cinit", "cgate", "cterm", "cdiscard"]
    qubits: Qubits = ()
    bit: Bit | None = None
    value: Expr | None = None
    label: str = field(default="", compare=False)


Structured = Call | PauliRotation | Conjugation | Ancilla | WireEvent
Nested = If | While | Switch | Box | Conjugation
Operation = (
    GateRun | SymbolicGate | Measure | Reset | Barrier | Delay | Note | Assign | Jump
    | Opaque | Nested | Structured
)  # fmt: skip
Block = tuple[Operation, ...]
_NESTED = frozenset(get_args(Nested))


def blocks_of(op: Operation) -> tuple[Block, ...]:
    """The blocks directly inside an operation. A subroutine's body is not inside its calls."""
    match op:
        case If():
            return op.then, op.otherwise
        case While() | Box():
            return (op.body,)
        case Switch():
            return *(body for _, body in op.cases), op.default
        case Conjugation():
            return op.compute, op.action
    return ()


def map_blocks(op: Operation, rewrite: Callable[[Block], Block]) -> Operation:
    """The operation with each block directly inside it rewritten."""
    match op:
        case If():
            return replace(op, then=rewrite(op.then), otherwise=rewrite(op.otherwise))
        case While() | Box():
            return replace(op, body=rewrite(op.body))
        case Switch():
            cases = tuple((labels, rewrite(body)) for labels, body in op.cases)
            return replace(op, cases=cases, default=rewrite(op.default))
        case Conjugation():
            return replace(op, compute=rewrite(op.compute), action=rewrite(op.action))
    return op


def walk(block: Iterable[Operation]) -> Iterator[Operation]:
    """Every operation, each followed by those inside it."""
    for op in block:
        yield op
        if type(op) in _NESTED:
            for inner in blocks_of(op):
                yield from walk(inner)


def gate_operands(op: Operation) -> Qubits:
    """Those of a gate that is not in a `GateRun`, and none for anything else that is plain."""
    match op:
        case SymbolicGate() | Opaque(is_gate=True):
            return op.qubits
    return ()


def jumps_out(op: Operation) -> bool:
    """Whether it is or holds a `Jump` that belongs to a loop around it."""
    if isinstance(op, Jump | While):
        return isinstance(op, Jump)
    return any(jumps_out(inner) for block in blocks_of(op) for inner in block)


def holds_verbatim(block: Iterable[Operation]) -> bool:
    return any(isinstance(op, Box) and op.verbatim for op in walk(block))


def writes(op: Operation) -> list[Variable | Bit]:
    """The variables and single bits that it sets itself, and not in a block inside it."""
    if isinstance(op, Measure | Opaque):
        return [bit for bit in op.bits if bit]
    return [op.target] if isinstance(op, Assign) else []


def values_of(op: Operation) -> list[Expr]:
    """The classical values that it reads or writes itself, and not in a block inside it."""
    own: list[object] = [getattr(op, name, None) for name in ("condition", "value", "angle")]
    own += [*writes(op), *(op.angles if isinstance(op, SymbolicGate | Call | Opaque) else ())]
    own += [op.duration.value] if isinstance(op, Delay) else []
    return [value for value in own if isinstance(value, Expr)]


def qubits_of(block: Iterable[Operation]) -> set[int]:
    """The qubits that some operation names."""
    used: set[int] = set()
    for op in walk(block):
        if isinstance(op, GateRun):
            used.update(np.flatnonzero(np.bincount(op.qubits)).tolist())
        elif not isinstance(op, Nested | Assign | Jump):
            used.update(op.qubits, op.controls if isinstance(op, Call) else ())
    return used


def relabel(op: Operation, wires: Sequence[int]) -> Operation:
    """The operation with qubit i moved to `wires[i]`."""
    match op:
        case GateRun():
            return op.on(wires)
        case Note(qubits=()) | Assign() | Jump():
            return op
        case If() | While() | Switch() | Box() | Conjugation():
            return map_blocks(op, lambda block: tuple(relabel(inner, wires) for inner in block))
        case Call():
            op = replace(op, controls=tuple(wires[q] for q in op.controls))
    return replace(op, qubits=tuple(wires[q] for q in op.qubits))


def tidy(operations: Iterable[Operation]) -> Block:
    """The operations as a block, with neighbouring runs joined and empty ones dropped."""
    block: list[Operation] = []
    for is_run, group in groupby(operations, lambda op: isinstance(op, GateRun)):
        if not is_run:
            block += group
        elif run := GateRun.join([op for op in group if isinstance(op, GateRun)]):
            block.append(run)
    return tuple(block)
