"""Reads a Qiskit `Target` as a `Device`."""

from __future__ import annotations

from math import pi
from typing import Any

from qiskit.circuit import ParameterExpression
from qiskit.transpiler import Target

from ketway.ir.errors import KetwayError
from ketway.ir.formats.qiskit.gates import STANDARD, table_gate
from ketway.ir.gates import GATES
from ketway.transpile.target.device import Device, Feature, Pair

_RESTRICTED_ANGLES = {"rzz": (0.0, pi / 2), "rx": (-pi, pi)}
"""The extremes of the angles that are written for a gate in `Device.restricted`."""
_FEATURES: dict[Feature, str] = {"reset": "reset", "feed-forward": "if_else"}

Properties = dict[Any, Any]
"""An operation's `InstructionProperties`, if any, by its qubits. None stands for all qubits."""


def device_of_target(target: Target, name: str) -> Device:
    """The device that a target describes, with its calibration.

    A `Device` has the same gates everywhere. So a gate that half of the qubits or couplers lack is
    left out, and so is a qubit or a coupler that lacks one of the other gates. A qubit is also
    dead if a gate or its readout has an error of 1.
    """
    if not target.num_qubits:
        raise KetwayError(f"the target of '{name}' does not say how many qubits it has")
    return device_with(gates_of(target), target, name)


def gates_of(target: Target) -> dict[str, Properties]:
    """The target's gates that are in the table, by the table's names."""
    gates = {}
    for name in sorted(target.operation_names):
        gate = table_gate(target.operation_from_name(name))
        if gate and takes_our_angles(target, name):
            gates[gate.name] = target[name]
    return gates


def takes_our_angles(target: Target, name: str) -> bool:
    """Whether it is the standard gate that it is named for, with no angle fixed or too bounded."""
    operation, extremes = target.operation_from_name(name), _RESTRICTED_ANGLES.get(name, ())
    if (
        name not in STANDARD
        or getattr(operation, "base_class", None) is not STANDARD[name].base_class
    ):
        return False
    if target.gate_has_angle_bounds(name):
        return bool(extremes) and all(target.supported_angle_bound(name, [a]) for a in extremes)
    return all(isinstance(angle, ParameterExpression) for angle in operation.params)


def device_with(gates: dict[str, Properties], target: Target, name: str) -> Device:
    """As `device_of_target`, with these gates. A target of no given size has one qubit."""
    every = range(target.num_qubits or 1)
    on_one = {
        gate: where
        for gate, where in gates.items()
        if GATES[gate].num_qubits == 1 and (None in where or 2 * len(where) > len(every))
    }
    on_two = _usual({n: s for n, s in gates.items() if GATES[n].num_qubits == 2})
    readout = {op: target[op] for op in ("measure", "reset") if op in target}
    kept = on_one | on_two | readout
    vital = [*on_one.values(), *([readout["measure"]] if "measure" in readout else [])]
    couplers = _couplers(on_two)
    return Device(
        name,
        len(every),
        frozenset(on_one | on_two),
        couplers,
        one_way=frozenset((a, b) for a, b in couplers or () if (b, a) not in (couplers or ())),
        dead=frozenset(q for q in every if not all(_works(where, q) for where in vital)),
        lacks=frozenset(feature for feature, op in _FEATURES.items() if op not in target),
        errors=_calibration(kept, "error"),
        durations=_calibration(kept, "duration"),
        coherence={
            (time, (qubit,)): seconds
            for qubit, properties in enumerate(target.qubit_properties or ())
            for time in ("t1", "t2")
            if (seconds := getattr(properties, time, None))
        },
        restricted=frozenset(
            gate for gate in kept if gate in target and target.gate_has_angle_bounds(gate)
        ),
    )


def _usual(gates: dict[str, Properties]) -> dict[str, Properties]:
    """The most widespread two-qubit gate, and those that are in more than half of its places."""
    if any(None in where for where in gates.values()):
        return {name: where for name, where in gates.items() if None in where}
    widest = max(gates.values(), key=len, default={}).keys()
    return {name: where for name, where in gates.items() if 2 * len(widest & where) > len(widest)}


def _couplers(gates: dict[str, Properties]) -> frozenset[Pair] | None:
    if any(None in where for where in gates.values()):
        return None
    pairs = (set(where) for where in gates.values())
    return frozenset(set.intersection(*pairs) if gates else ())


def _works(where: Properties, qubit: int) -> bool:
    key = None if None in where else (qubit,)
    return key in where and (getattr(where[key], "error", None) or 0) < 1


def _calibration(
    operations: dict[str, Properties], figure: str
) -> dict[tuple[str, tuple[int, ...]], float]:
    return {
        (name, qubits or ()): value
        for name, where in operations.items()
        for qubits, properties in where.items()
        if (value := getattr(properties, figure, None)) is not None
    }
