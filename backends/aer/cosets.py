"""Many shots of a static Clifford circuit from one.

Its outcomes are spread evenly over one of them plus the span of its stabilizers' X parts. Aer
copies and collapses a whole tableau for every shot, which is slow for many qubits or many shots.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import GateRun
from ketway.simulation.tableau import Tableau


def sample_coset(
    circuit: Circuit, qubit_at: Mapping[int, int], one_outcome: int, *, shots: int, seed: int
) -> dict[int, int]:
    """Shots by outcome. Bit i of an outcome is measured from the qubit `qubit_at[i]`."""
    tableau = Tableau(circuit.num_qubits)
    for run in (op for op in circuit.body if isinstance(op, GateRun)):
        for row in run:
            tableau.apply(*row)
    flips = np.zeros((circuit.num_qubits, max(qubit_at, default=0) + 1), np.uint8)
    for position, qubit in qubit_at.items():
        flips[:, position] = _bits(tableau.stabilizers_flipping(qubit), circuit.num_qubits)
    rows = np.packbits(flips, axis=1, bitorder="little")
    basis = _independent(int.from_bytes(row.tobytes(), "little") for row in rows)
    rng = random.Random(seed)
    counts = {}
    for choice, count in Counter(rng.getrandbits(len(basis)) for _ in range(shots)).items():
        outcome = one_outcome
        for index in np.flatnonzero(_bits(choice, len(basis))).tolist():
            outcome ^= basis[index]
        counts[outcome] = count
    return counts


def _bits(value: int, width: int) -> np.ndarray:
    data = np.frombuffer(value.to_bytes((width + 7) // 8, "little"), np.uint8)
    return np.unpackbits(data, count=width, bitorder="little")


def _independent(vectors: Iterable[int]) -> list[int]:
    by_top_bit: dict[int, int] = {}
    for vector in vectors:
        while vector.bit_length() in by_top_bit:
            vector ^= by_top_bit[vector.bit_length()]
        if vector:
            by_top_bit[vector.bit_length()] = vector
    return list(by_top_bit.values())
