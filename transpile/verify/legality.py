"""Checks a compiled circuit's operations and edges against its device."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import ANGLES_BY_CODE, QUBITS_BY_CODE, GateRun, starts
from ketway.ir.gates import GATES
from ketway.ir.operations import (
    Block,
    If,
    Measure,
    Opaque,
    Reset,
    Switch,
    SymbolicGate,
    While,
    gate_operands,
    qubits_of,
    walk,
)
from ketway.transpile.target.device import Device


def illegality(circuit: Circuit, device: Device) -> str | None:
    """Why the device cannot run the circuit, if it cannot."""
    return next(_faults(circuit, device), None) or next(_missing_features(circuit, device), None)


def has_only(gates: Collection[str], block: Block) -> bool:
    """Whether those are all the numeric gates that it has, a global phase apart."""
    codes = bytes(GATES[name].code for name in ("gphase", *gates) if name in GATES)
    runs = (op for op in walk(block) if isinstance(op, GateRun))
    return not any(run.codes.tobytes().translate(None, codes) for run in runs)


def _faults(circuit: Circuit, device: Device) -> Iterator[str]:
    names: set[str] = set()
    pairs: set[tuple[int, ...]] = set()
    for op in walk(circuit.body):
        if isinstance(op, GateRun):
            names.update(op.counts())
            pairs.update(_pairs(op))
            for name in sorted(name for name in device.restricted if not _takes_angles(name, op)):
                yield f"'{name}' has an angle that the device does not take"
        elif isinstance(op, SymbolicGate | Opaque):
            names.add(name := op.name if isinstance(op, Opaque) else op.gate.name)
            pairs.update([op.qubits] if len(gate_operands(op)) == 2 else [])
            if name in device.restricted:
                yield f"'{name}' has an unknown angle"
    foreign = names - device.gates - {"gphase"}
    yield from (f"the device has no gate '{name}'" for name in sorted(foreign))
    for qubit in sorted(qubits_of(circuit.body)):
        if qubit >= device.num_qubits or qubit in device.dead:
            yield f"the device has no working qubit ${qubit}"
    edges = None if device.all_to_all else set(device.edges)
    for a, b in sorted(pairs):
        if (edges is not None and (min(a, b), max(a, b)) not in edges) or (b, a) in device.one_way:
            yield f"the device has no edge ${a} -> ${b}"


def _missing_features(circuit: Circuit, device: Device) -> Iterator[str]:
    measured: set[int] = set()
    for op in walk(circuit.body) if device.lacks else ():
        needs = set()
        if isinstance(op, Measure):
            measured.update(op.qubits)
        elif isinstance(op, Reset):
            needs = {"reset"}
        elif isinstance(op, If | Switch | While) and qubits_of([op]):
            needs = {"feed-forward", "mid-circuit-measurement"}
        elif isinstance(op, GateRun | SymbolicGate) and measured & qubits_of([op]):
            needs = {"mid-circuit-measurement"}
        yield from (f"the device lacks {feature}" for feature in sorted(needs & device.lacks))


def _takes_angles(name: str, run: GateRun) -> bool:
    """A restricted gate's last angle is the one that it turns by."""
    ends = starts(ANGLES_BY_CODE[run.codes])[1:]
    angles = run.angles[ends[run.codes == GATES[name].code] - 1]
    if name == "rx":
        return bool(np.isin(abs(angles), [np.pi / 2, np.pi]).all())
    return bool(((angles >= 0) & (angles <= np.pi / 2)).all())


def _pairs(run: GateRun) -> list[tuple[int, ...]]:
    """The operands of each gate that follow one another."""
    gate_of = np.repeat(np.arange(len(run)), QUBITS_BY_CODE[run.codes])
    first = np.flatnonzero(gate_of[:-1] == gate_of[1:])
    keys = np.unique(run.qubits[first].astype(np.int64) << 32 | run.qubits[first + 1])
    return [divmod(key, 1 << 32) for key in keys.tolist()]
