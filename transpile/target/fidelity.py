"""What a device's error rates say of a circuit that is compiled for it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import QUBITS_BY_CODE, GateRun, starts
from ketway.ir.gates import BY_CODE
from ketway.ir.operations import Measure, Reset, SymbolicGate, walk
from ketway.transpile.target.device import Device

Use = tuple[str, tuple[int, ...]]


def loss_of(error: float) -> float:
    """-log(1 - error), which adds up over operations."""
    return -math.log1p(-error) if error < 1 else math.inf


def total_loss(circuit: Circuit, device: Device) -> float:
    """Over the gates, measurements and resets that have an error rate, each counted once."""
    uses: Counter[Use] = Counter()
    for op in walk(circuit.body):
        if isinstance(op, GateRun):
            uses.update(dict(_uses(op)))
        elif isinstance(op, SymbolicGate):
            uses[op.gate.name, op.qubits] += 1
        elif isinstance(op, Measure | Reset):
            name = "measure" if isinstance(op, Measure) else "reset"
            uses.update((name, (qubit,)) for qubit in op.qubits)
    return math.fsum(count * loss_of(device.error(*use) or 0) for use, count in uses.items())


def _uses(run: GateRun) -> Iterator[tuple[Use, int]]:
    """Native gates have one qubit or two, so the first and the last say which."""
    at = starts(QUBITS_BY_CODE[run.codes])
    first, last = run.qubits[at[:-1]].astype(np.int64), run.qubits[at[1:] - 1]
    keys, counts = np.unique((first << 20 | last) << 8 | run.codes, return_counts=True)
    for key, count in zip(keys.tolist(), counts.tolist(), strict=True):
        gate = BY_CODE[key & 255]
        yield (gate.name, divmod(key >> 8, 1 << 20)[: gate.num_qubits]), count
