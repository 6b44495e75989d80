"""Checks a compiled circuit's gates and edges against its device."""

from __future__ import annotations

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import QUBITS_BY_CODE, GateRun, starts
from ketway.ir.operations import SymbolicGate, qubits_of, walk
from ketway.transpile.device import Device
from ketway.transpile.verify.lineage import require


def check_legal(circuit: Circuit, device: Device) -> None:
    names: set[str] = set()
    pairs: set[tuple[int, ...]] = set()
    for op in walk(circuit.body):
        if isinstance(op, GateRun):
            names.update(op.counts())
            pairs.update(_pairs(op))
        elif isinstance(op, SymbolicGate):
            names.add(op.gate.name)
            pairs.update([op.qubits] if len(op.qubits) == 2 else [])
    for name in sorted(names):
        require(name in device.gates, f"the device has no gate '{name}'")
    for qubit in sorted(qubits_of(circuit.body)):
        works = qubit < device.num_qubits and qubit not in device.dead
        require(works, f"the device has no working qubit ${qubit}")
    for a, b in sorted(pairs):
        coupled = device.couplers is None or not device.couplers.isdisjoint([(a, b), (b, a)])
        require(coupled and (b, a) not in device.one_way, f"the device has no edge ${a} -> ${b}")


def _pairs(run: GateRun) -> list[tuple[int, ...]]:
    sizes = QUBITS_BY_CODE[run.codes]
    require(bool((sizes <= 2).all()), "a gate has more than two qubits")
    first = starts(sizes)[:-1][sizes == 2]
    keys = np.unique(run.qubits[first].astype(np.int64) << 32 | run.qubits[first + 1])
    return [divmod(key, 1 << 32) for key in keys.tolist()]
