"""Reduces a program to what a simulator has to do."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.conditions import as_test
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Gate, Step
from ketway.ir.operations import (
    Assign,
    Barrier,
    Block,
    Delay,
    If,
    Measure,
    Note,
    Operation,
    Reset,
    map_blocks,
    qubits_of,
    relabel,
    tidy,
    walk,
)
from ketway.ir.static import without_boxes, without_first_resets

_NEGLIGIBLE_AMPLITUDE = 1e-15


def aer_runs(op: Operation) -> bool:
    """Aer has no arithmetic, and no way to stop a loop that does not end."""
    if isinstance(op, If):
        return as_test(op.condition) is not None
    return isinstance(op, GateRun | Measure | Reset)


def essentials(circuit: Circuit) -> Circuit:
    """Only the qubits in use, and only what changes the state, with one qubit to a measurement."""
    body = _without_idle_qubits(without_first_resets(effects(without_boxes(circuit.body))))
    return compacted(circuit, body)[0]


def compacted(circuit: Circuit, body: Block) -> tuple[Circuit, list[int]]:
    """The circuit with this body, on only the qubits that it uses, and which those are."""
    used = sorted(qubits_of(body))
    if used and len(used) <= used[-1]:
        wires = np.zeros(used[-1] + 1, np.int32)
        wires[used] = range(len(used))
        table = wires.tolist()
        body = tuple(relabel(op, table) for op in body)
    return Circuit(len(used), body, circuit.variables, name=circuit.name), used


def _without_idle_qubits(block: Block) -> Block:
    """Drops the measurement of a qubit that no gate touches, where its bit is 0 in any case."""
    busy = qubits_of(op for op in block if not isinstance(op, Measure))
    writes = Counter(op.bits[0] for op in walk(block) if isinstance(op, Measure))
    assigned = {op.target for op in walk(block) if isinstance(op, Assign)}

    def matters(op: Operation) -> bool:
        if not isinstance(op, Measure) or op.qubits[0] in busy:
            return True
        bit = op.bits[0]
        return bit is not None and (writes[bit] > 1 or bool(assigned & {bit, bit.variable}))

    return tidy(filter(matters, block))


def effects(block: Block, *, keeps_delays: bool = False) -> Block:
    return tidy(effect for op in block for effect in _effects_of(op, keeps_delays))


def _effects_of(op: Operation, keeps_delays: bool) -> Iterator[Operation]:
    match op:
        case Measure():
            yield from (Measure((q,), (bit,)) for q, bit in zip(op.qubits, op.bits, strict=True))
        case Reset():
            yield from (Reset((qubit,)) for qubit in op.qubits)
        case Delay() if keeps_delays:
            yield op
        case Barrier() | Delay() | Note():
            pass
        case _:
            yield map_blocks(op, partial(effects, keeps_delays=keeps_delays))


def without_classical_gates(circuit: Circuit) -> Circuit:
    """Works out, from |0...0>, the gates that take a basis state to another, up to a phase.

    X gates stand for them. So reversible arithmetic on numbers needs no state vector.
    """
    known = dict.fromkeys(range(circuit.num_qubits), 0)
    body: list[Operation] = []

    def settled(qubits: Iterable[int]) -> list[Step]:
        return [Step("x", (qubit,)) for qubit in qubits if known.pop(qubit, 0)]

    for op in circuit.body:
        if not known:
            body.append(op)
        elif isinstance(op, GateRun):
            steps: list[Step] = []
            for gate, qubits, angles in op:
                is_known = all(qubit in known for qubit in qubits)
                if is_known and (after := _image(gate, angles, tuple(known[q] for q in qubits))):
                    known.update(zip(qubits, after, strict=True))
                else:
                    steps += *settled(qubits), Step(gate.name, qubits, angles)
            body.append(GateRun.of(steps))
        elif isinstance(op, Reset) and op.qubits[0] in known:
            known[op.qubits[0]] = 0
        else:
            body += GateRun.of(settled(sorted(qubits_of([op])))), op
    return replace(circuit, body=tidy(body))


@lru_cache(maxsize=1 << 10)
def _image(gate: Gate, angles: tuple[float, ...], bits: tuple[int, ...]) -> tuple[int, ...]:
    """The basis state that a gate makes of another, or () if it makes a superposition."""
    places = range(len(bits))[::-1]
    index = sum(bit << place for bit, place in zip(bits, places, strict=True))
    rows = np.flatnonzero(abs(gate.matrix(*angles)[:, index]) > _NEGLIGIBLE_AMPLITUDE)
    return tuple(int(rows[0]) >> place & 1 for place in places) if len(rows) == 1 else ()
