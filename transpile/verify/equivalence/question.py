"""Two programs with their qubits and bits lined up, and the answers that can be given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from operator import not_
from typing import Literal, NamedTuple

from ketway.ir.circuit import Circuit, Layout, Ports
from ketway.ir.classical import Bit, Variable
from ketway.ir.ending import split_ending
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Barrier,
    Block,
    Delay,
    Measure,
    Note,
    Operation,
    Qubits,
    Reset,
    map_blocks,
    qubits_of,
    relabel,
    tidy,
    walk,
)
from ketway.ir.static import without_boxes, without_first_resets
from ketway.ir.synthesis.expand import ANY_OPAQUE, expand

_ONLY_BITS = "Only the bits are compared, and not what is left in the qubits."


@dataclass(frozen=True, slots=True)
class Verdict:
    answer: Literal["equivalent", "different", "undecided"]
    reason: str
    details: tuple[str, ...] = ()
    bound: float | None = None
    """On their distance, if they are proved to be equivalent."""

    def __str__(self) -> str:
        return "\n  ".join([f"{self.answer}: {self.reason}", *self.details])


@dataclass(frozen=True, slots=True)
class Side:
    """A program on the wires that it uses. Its tuples line up with those of the other side."""

    width: int
    body: Block
    inputs: Qubits
    """These start in any state, and all others in |0>."""
    zeros: Qubits
    """Other wires that may correspond."""
    readout: Qubits
    """Measured after `body`, into the bits at `Question.readout`."""
    outputs: Qubits
    """The wires whose states count besides."""
    bits: tuple[Bit, ...]
    results: tuple[Variable, ...]

    @property
    def gates(self) -> GateRun | None:
        """The body, if it is nothing but gates with known angles."""
        runs = [op for op in self.body if isinstance(op, GateRun)]
        return GateRun.join(runs) if len(runs) == len(self.body) else None


@dataclass(frozen=True, slots=True)
class Question:
    source: Side
    compiled: Side
    readout: tuple[int, ...]
    """Positions among the bits."""
    caveats: tuple[str, ...]
    """What the comparison leaves out."""
    is_guess: bool
    """Whether the layout is only a guess, so that a difference would show nothing."""

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.source, self.compiled


class _Wires(NamedTuple):
    """As in `Side`."""

    inputs: Qubits
    zeros: Qubits
    readout: Qubits
    outputs: Qubits


def line_up(
    source: Circuit, compiled: Circuit, layout: Layout | None, assume_zero: bool
) -> Question:
    """`layout` places the source's qubits in `compiled`, in place of what its header says."""
    bodies, positions, readouts = _split_readouts(source, compiled)
    ours, layout = _own_wires(source, readouts[0]), layout or compiled.layout
    last_qubit = max(qubits_of(bodies[1]).union(readouts[1]), default=-1)
    seems_placed = last_qubit >= source.num_qubits or compiled.physical > source.physical
    seems_placed |= bool(compiled.ports) or readouts[0] != readouts[1]
    measures = positions or any(isinstance(op, Measure) for op in walk(bodies[0]))
    caveats, is_guess = [], False
    if not layout and compiled.ports and len(compiled.ports.inputs) == len(ours.inputs):
        ours, theirs = (w._replace(zeros=()) for w in (ours, _own_wires(compiled, readouts[1])))
    elif not layout and seems_placed and measures:
        ours, theirs = (_Wires((), readout, readout, ()) for readout in readouts)
        caveats += ["Nothing gives an initial layout, so every qubit starts in |0>.", _ONLY_BITS]
    else:
        theirs = _placed(ours, _layout_of(source), layout or _layout_of(source), compiled.name)
        is_guess = not layout and seems_placed
    if theirs.readout != readouts[1] or len(theirs.outputs) != len(ours.outputs):
        ours, theirs = ours._replace(outputs=()), theirs._replace(readout=readouts[1], outputs=())
        caveats.append(_ONLY_BITS)
    caveats += ["Every qubit starts in |0>."] if assume_zero else []
    ours, theirs = _with_zeros(*_without_idle(ours, theirs, bodies), bodies, assume_zero)
    sides = _compacted(source, bodies[0], ours), _compacted(compiled, bodies[1], theirs)
    return Question(*sides, positions, tuple(caveats), is_guess)


def bits_of(circuit: Circuit) -> tuple[Bit, ...]:
    return tuple(Bit(r, index) for r in circuit.bit_registers for index in range(r.type.bits))


def plain(circuit: Circuit) -> Block:
    """The body without what cannot change a result, and with one qubit to each measurement."""

    def pieces(op: Operation) -> Iterator[Operation]:
        if isinstance(op, Measure):
            yield from (Measure((q,), (bit,)) for q, bit in zip(op.qubits, op.bits, strict=True))
        elif isinstance(op, Reset):
            yield from (Reset((q,)) for q in op.qubits)
        elif not isinstance(op, Barrier | Delay | Note):
            yield map_blocks(op, stripped)

    def stripped(block: Block) -> Block:
        return tidy(piece for op in block for piece in pieces(op))

    return stripped(without_boxes(expand(circuit, ANY_OPAQUE).body))


def _layout_of(circuit: Circuit) -> Layout:
    return circuit.layout or Layout(*[tuple(range(circuit.num_qubits))] * 2)


def _own_wires(circuit: Circuit, readout: Qubits) -> _Wires:
    layout = _layout_of(circuit)
    ports = circuit.ports or Ports(layout.initial, layout.final)
    zeros = tuple(sorted(set(layout.initial) - set(ports.inputs)))
    return _Wires(ports.inputs, zeros, readout, tuple(q for q in ports.outputs if q not in readout))


def _placed(wires: _Wires, old: Layout, new: Layout, file: str) -> _Wires:
    if len(new.initial) != len(old.initial):
        message = f"the layout has {len(new.initial)} qubits, but the source has {len(old.initial)}"
        raise KetwayError(message, SourceLocation(file))
    start = dict(zip(old.initial, new.initial, strict=True))
    end = dict(zip(old.final, new.final, strict=True))
    tables = zip(wires, (start, start, end, end), strict=True)
    return _Wires(*(tuple(table[q] for q in qubits if q in table) for qubits, table in tables))


def _without_idle(ours: _Wires, theirs: _Wires, bodies: list[Block]) -> tuple[_Wires, _Wires]:
    """Leaves out each qubit that goes from an input to the same output untouched on both sides."""
    busy = [qubits_of(body) for body in bodies]
    starts = set(zip(ours.inputs, theirs.inputs, strict=True))
    ends = zip(ours.outputs, theirs.outputs, strict=True)
    idle = {a: b for a, b in starts.intersection(ends) if a not in busy[0] and b not in busy[1]}

    def without(wires: _Wires, gone: set[int]) -> _Wires:
        return _Wires(*(tuple(q for q in qubits if q not in gone) for qubits in wires))

    return without(ours, set(idle)), without(theirs, set(idle.values()))


def _reset_first(body: Block) -> set[int]:
    """The qubits whose input is thrown away."""
    last = max((i for i, op in enumerate(body) if isinstance(op, Reset)), default=-1)
    first_use = {q: op for op in reversed(body[: last + 1]) for q in qubits_of([op])}
    return {q for q, op in first_use.items() if isinstance(op, Reset)}


def _with_zeros(
    ours: _Wires, theirs: _Wires, bodies: list[Block], assume_zero: bool
) -> list[_Wires]:
    """Lets an input start in |0> if that is assumed, or if both sides reset it first."""
    lost = [_reset_first(body) for body in bodies]
    pairs = zip(ours.inputs, theirs.inputs, strict=True)
    are_zero = [assume_zero or (a in lost[0] and b in lost[1]) for a, b in pairs]
    return [
        wires._replace(
            inputs=tuple(compress(wires.inputs, map(not_, are_zero))),
            zeros=(*wires.zeros, *compress(wires.inputs, are_zero)),
        )
        for wires in (ours, theirs)
    ]


def _from_zeros(body: Block, inputs: Qubits) -> Block:
    """Without the resets of qubits that are still in the |0> that they started in."""
    return tidy(without_first_resets((Measure(inputs, (None,) * len(inputs)), *body))[1:])


def _split_readouts(*circuits: Circuit) -> tuple[list[Block], tuple[int, ...], list[Qubits]]:
    """If both end by measuring into the same bits: the rest of each, the bits, and the qubits."""
    bodies = [plain(circuit) for circuit in circuits]
    (first, ours), (second, theirs) = map(_without_readout, bodies, map(bits_of, circuits))
    if ours.keys() != theirs.keys():
        return bodies, (), [(), ()]
    positions = tuple(sorted(ours))
    return [first, second], positions, [tuple(own[i] for i in positions) for own in (ours, theirs)]


def _without_readout(body: Block, bits: tuple[Bit, ...]) -> tuple[Block, dict[int, int]]:
    """The rest of the body, and the qubit that is measured last into each bit, by its position."""
    rest, ending = split_ending(body)
    positions: dict[Bit | None, int] = {bit: index for index, bit in enumerate(bits)}
    last = [op for op in ending.operations if isinstance(op, Measure)]
    readout = {positions[op.bits[0]]: op.qubits[0] for op in last if op.bits[0] in positions}
    return (tidy(rest), readout) if len(set(readout.values())) == len(last) else (body, {})


def _compacted(circuit: Circuit, body: Block, wires: _Wires) -> Side:
    body = _from_zeros(body, wires.inputs)
    used = sorted(qubits_of(body).union(*wires))
    table = [0] * (max(used, default=0) + 1)
    for wire, qubit in enumerate(used):
        table[qubit] = wire
    moved = _Wires(*(tuple(table[q] for q in qubits) for qubits in wires))
    results = tuple(v for v in circuit.variables if v.role == "output")
    body = tuple(relabel(op, table) for op in body)
    return Side(len(used), body, *moved, bits_of(circuit), results)
