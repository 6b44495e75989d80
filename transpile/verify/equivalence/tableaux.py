"""Decides Clifford circuits at any width, by the Pauli operators whose values they fix.

Each input is maximally entangled with a reference qubit. Two circuits do the same exactly when they
leave the same stabilizers on the references, the outputs, and Z of the measured qubits.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ketway.ir.gate_run import GateRun
from ketway.transpile.verify.equivalence.question import Question, Side, Verdict


class _Pauli(NamedTuple):
    """i^power X^x Z^z."""

    x: int
    z: int
    power: int

    def times(self, other: _Pauli) -> _Pauli:
        power = self.power + other.power + 2 * (self.z & other.x).bit_count()
        return _Pauli(self.x ^ other.x, self.z ^ other.z, power % 4)

    def letters(self, wires: Iterable[int]) -> str:
        return "".join("IXZY"[(self.x >> w & 1) + 2 * (self.z >> w & 1)] for w in wires)


def by_tableaux(question: Question, within: float) -> Verdict | None:
    source, compiled = question.sides
    ours = _stabilizers(source)
    theirs = None if ours is None else _stabilizers(compiled)
    if ours is None or theirs is None:
        return None
    names = "the source", "the compiled circuit"
    for group, other, (name, other_name) in (ours, theirs, names), (theirs, ours, names[::-1]):
        for pauli in group.values():
            if (rest := _reduced(pauli, other, source)) != (0, 0, 0):
                outcome = "the opposite" if rest[:2] == (0, 0) else "at random"
                start, fact = _witness(question, pauli)
                details = f"input: {start}", f"{name}: {fact}", f"{other_name}: {outcome}"
                return Verdict("different", "shown by Clifford tableaux", details)
    return Verdict("equivalent", "proved by Clifford tableaux", bound=0.0)


def _shown(side: Side) -> int:
    return len(side.inputs) + len(side.readout) + len(side.outputs)


def _lead(pauli: _Pauli, side: Side) -> int:
    """Its highest letter, in an order that puts above the rest all that cannot be observed."""
    shown, size = _shown(side), side.width + len(side.inputs)
    measured = (1 << len(side.readout)) - 1 << len(side.inputs)
    if hidden := (pauli.x & measured | pauli.x >> shown << shown) << size | pauli.z >> shown:
        return 2 * shown + hidden.bit_length()
    return (pauli.x << shown | pauli.z).bit_length()


def _reduced(pauli: _Pauli, basis: dict[int, _Pauli], side: Side) -> _Pauli:
    while (lead := _lead(pauli, side)) in basis:
        pauli = pauli.times(basis[lead])
    return pauli


def _stabilizers(side: Side) -> dict[int, _Pauli] | None:
    """A basis by leading letters, on the references, then the readout, then the outputs."""
    gates = side.gates
    if gates is None or (tableau := _tableau(gates, side.width)) is None:
        return None
    kept = side.readout + side.outputs
    order = [*kept, *sorted(set(range(side.width)) - set(kept))]

    def image(row: int) -> _Pauli:
        x, z = (
            sum(1 << int(w) for w in np.flatnonzero(tableau[row, start:][order]))
            << len(side.inputs)
            for start in (0, side.width)
        )
        return _Pauli(x, z, (2 * int(tableau[row, -1]) + (x & z).bit_count()) % 4)

    generators = [image(side.width + w) for w in range(side.width) if w not in side.inputs]
    for index, wire in enumerate(side.inputs):
        generators.append(image(wire).times(_Pauli(1 << index, 0, 0)))
        generators.append(image(side.width + wire).times(_Pauli(0, 1 << index, 0)))
    basis: dict[int, _Pauli] = {}
    for generator in generators:
        reduced = _reduced(generator, basis, side)
        basis[_lead(reduced, side)] = reduced
    return {lead: pauli for lead, pauli in basis.items() if lead <= 2 * _shown(side)}


def _tableau(gates: GateRun, width: int) -> np.ndarray[tuple[int, int], np.dtype[np.bool_]] | None:
    """Qiskit's: the images of each X and then of each Z, as bits of X, bits of Z, and a sign."""
    gates = gates.lower({"rz", "sx", "x", "h", "s", "cz", "swap"})
    quarters = gates.substitute({"gphase": lambda _: []}).angles / (np.pi / 2)
    if np.abs(quarters - np.round(quarters)).max(initial=0) > 1e-12:
        return None
    from qiskit.quantum_info import Clifford

    from ketway.transpile.verify.equivalence.exchange import to_qiskit

    return np.asarray(Clifford(to_qiskit(gates, width)).tableau)


def _witness(question: Question, pauli: _Pauli) -> tuple[str, str]:
    """An input state, and what is then certain."""
    side = question.source
    inputs, measured = len(side.inputs), len(side.readout)
    before, after = pauli.letters(range(inputs)), pauli.letters(range(inputs, _shown(side)))
    is_negative = ((pauli.power - (pauli.x & pauli.z).bit_count()) // 2 + before.count("Y")) % 2
    terms = [f"bit {bit}" for bit, p in zip(question.readout, after, strict=False) if p != "I"]
    terms += [f"{p} of output {index}" for index, p in enumerate(after[measured:]) if p != "I"]
    start = before.translate(str.maketrans("IZXY", "00+i")) or "0...0"
    return (
        f"|{start}>",
        f"the parity of {', '.join(terms)} is always {'odd' if is_negative else 'even'}",
    )
