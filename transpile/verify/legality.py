"""Checks a compiled circuit's gates and edges against its device."""

from __future__ import annotations

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import ANGLES_BY_CODE, QUBITS_BY_CODE, GateRun, starts
from ketway.ir.gates import GATES
from ketway.ir.operations import SymbolicGate, qubits_of, walk
from ketway.transpile.target.device import Device
from ketway.transpile.verify.steps import require


def check_legal(circuit: Circuit, device: Device) -> None:
    names: set[str] = set()
    pairs: set[tuple[int, ...]] = set()
    for op in walk(circuit.body):
        if isinstance(op, GateRun):
            names.update(op.counts())
            pairs.update(_pairs(op))
            for name in sorted(device.restricted):
                _check_angles(name, op)
        elif isinstance(op, SymbolicGate):
            names.add(op.gate.name)
            require(op.gate.name not in device.restricted, f"'{op.gate.name}' has an unknown angle")
            pairs.update([op.qubits] if len(op.qubits) == 2 else [])
    for name in sorted(names):
        require(name in device.gates, f"the device has no gate '{name}'")
    for qubit in sorted(qubits_of(circuit.body)):
        works = qubit < device.num_qubits and qubit not in device.dead
        require(works, f"the device has no working qubit ${qubit}")
    edges = None if device.all_to_all else set(device.edges)
    for a, b in sorted(pairs):
        coupled = edges is None or (min(a, b), max(a, b)) in edges
        require(coupled and (b, a) not in device.one_way, f"the device has no edge ${a} -> ${b}")


def _check_angles(name: str, run: GateRun) -> None:
    """A restricted gate's last angle is the one that it turns by."""
    ends = starts(ANGLES_BY_CODE[run.codes])[1:]
    angles = run.angles[ends[run.codes == GATES[name].code] - 1]
    if name == "rx":
        allowed = np.isin(abs(angles), [np.pi / 2, np.pi])
    else:
        allowed = (angles >= 0) & (angles <= np.pi / 2)
    require(bool(allowed.all()), f"'{name}' has an angle that the device does not take")


def _pairs(run: GateRun) -> list[tuple[int, ...]]:
    sizes = QUBITS_BY_CODE[run.codes]
    require(bool((sizes <= 2).all()), "a gate has more than two qubits")
    first = starts(sizes)[:-1][sizes == 2]
    keys = np.unique(run.qubits[first].astype(np.int64) << 32 | run.qubits[first + 1])
    return [divmod(key, 1 << 32) for key in keys.tolist()]
