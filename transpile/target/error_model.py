"""What a device's calibration says of a gate, a wait and a whole circuit.

The compiler's search, the estimated fidelity and the noisy simulator all ask this one model. Its
unit is the log-infidelity, -log(1 - error), which adds up over operations.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from statistics import median

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import QUBITS_BY_CODE, GateRun, starts
from ketway.ir.gates import BY_CODE
from ketway.ir.operations import Measure, Reset, SymbolicGate, walk
from ketway.transpile.target.device import Device

_Use = tuple[str, tuple[int, ...]]
_WORST_ERROR = 0.999
"""Where circuits are compared, a part that never works must still have a finite price."""


class ErrorModel:
    """A figure that the device does not give is taken to be perfect.

    That would attract a search, so one that `compares` takes the median of the others instead.
    """

    def __init__(self, device: Device, *, compares: bool = False) -> None:
        self.device, self._compares = device, compares
        self._typical = cache(self._median)

    def error(self, operation: str, qubits: Sequence[int]) -> float | None:
        error = self.device.error(operation, qubits)
        return self._typical("errors", operation) if error is None else error

    def duration(self, operation: str, qubits: Sequence[int]) -> float:
        seconds = self.device.duration(operation, qubits)
        return (self._typical("durations", operation) if seconds is None else seconds) or 0.0

    def lifetimes(self, qubit: int) -> tuple[float, float]:
        """T1 and T2. Without a T2, only relaxation dephases."""
        t1, t2 = self.device.lifetimes(qubit)
        t1 = t1 or self._typical("coherence", "t1") or math.inf
        return t1, t2 or self._typical("coherence", "t2") or 2 * t1

    def of_operation(self, name: str, qubits: Sequence[int], unknown: float = 0.0) -> float:
        error = self.error(name, qubits)
        error = min(unknown if error is None else error, _WORST_ERROR if self._compares else 1)
        return -math.log1p(-error) if error < 1 else math.inf

    def of_wait(self, qubit: int, seconds: float) -> float:
        """To first order, which holds while the wait is short."""
        t1, t2 = self.lifetimes(qubit)
        return seconds * (1 / (6 * t1) + 1 / (3 * t2))

    def of_circuit(self, circuit: Circuit) -> float:
        """Over its gates, measurements and resets. One in a branch or a loop counts once."""
        uses: Counter[_Use] = Counter()
        for op in walk(circuit.body):
            if isinstance(op, GateRun):
                uses.update(dict(_uses(op)))
            elif isinstance(op, SymbolicGate):
                uses[op.gate.name, op.qubits] += 1
            elif isinstance(op, Measure | Reset):
                uses.update((type(op).__name__.lower(), (qubit,)) for qubit in op.qubits)
        return math.fsum(count * self.of_operation(*use) for use, count in uses.items())

    def _median(self, table: str, operation: str) -> float | None:
        entries = getattr(self.device, table).items() if self._compares else ()
        figures = [figure for (name, _), figure in entries if name == operation]
        return median(figures) if figures else None


def is_uneven(device: Device) -> bool:
    """Whether its error rates tell some qubits or edges from others."""
    return any(qubits for _, qubits in device.errors)


def _uses(run: GateRun) -> Iterator[tuple[_Use, int]]:
    """Native gates have one qubit or two, so the first and the last say which."""
    at = starts(QUBITS_BY_CODE[run.codes])
    qubits = np.append(run.qubits, 0).astype(np.int64)  # A global phase has none.
    keys = (qubits[at[:-1]] << 20 | qubits[at[1:] - 1]) << 8 | run.codes
    for key, count in np.transpose(np.unique(keys, return_counts=True)).tolist():
        gate = BY_CODE[key & 255]
        if gate.num_qubits:
            yield (gate.name, divmod(key >> 8, 1 << 20)[: gate.num_qubits]), count
