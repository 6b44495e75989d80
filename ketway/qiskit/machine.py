"""Compiles for a Qiskit `Target`, whatever its gates and however worn it is."""

from __future__ import annotations

import warnings
from collections.abc import Set
from dataclasses import replace
from itertools import count, islice
from typing import Any, TypeGuard

from qiskit.transpiler import Target

from ketway.ir.circuit import Circuit, Layout
from ketway.ir.errors import KetwayError, KetwayWarning
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Box, Operation, qubits_of, relabel, walk
from ketway.qiskit.equivalences import Equivalences
from ketway.qiskit.round_trip import opaque_names
from ketway.transpile.compiler import compile
from ketway.transpile.target.device import Device
from ketway.transpile.target.qiskit_target import device_with
from ketway.transpile.target.region import NoPath

_ERROR_OF_BROKEN = 0.5
"""So high that a broken part is a last resort."""


class Machine:
    def __init__(self, target: Target, name: str, shunned: Set[str]) -> None:
        """`shunned` are gates of the target that are not compiled to."""
        self.target, self.name = target, name
        self.equivalences = Equivalences.of(target, shunned)
        device = device_with(self.equivalences.properties(target, shunned), target, name)
        self._device = replace(device, gates=device.gates | opaque_names(target))
        self.is_routed = self._device.couplers is not None and bool(target.num_qubits)

    def compile(self, circuit: Circuit, start: list[int] | None, **settings: Any) -> Circuit:
        """In the target's gates. With no couplings and no `start`, it has no layout."""
        if (avoid := settings["avoid"]) and not (start or self.is_routed):
            start = list(islice((q for q in count() if q not in avoid), circuit.num_qubits))
        if start:
            size = self.target.num_qubits or max(start + avoid) + 1
            device = self._device if self.is_routed else _uncoupled(self._device, size)
            compiled = _from(start, circuit, device, settings)
        elif self.is_routed:
            compiled = _around_faults(circuit, self._device, settings)
        else:
            compiled = _in_place(circuit, self._device, settings)
        # The qubits are placed already, so their numbers and the layout stay as they are.
        anywhere = _uncoupled(self._device, max(1, compiled.num_qubits))
        bare = replace(compiled, layout=None, physical=True)
        return replace(compiled, body=self.equivalences.substituted(bare, anywhere).body)


def _uncoupled(device: Device, size: int) -> Device:
    return Device(device.name, size, device.gates, lacks=device.lacks, restricted=device.restricted)


def _in_place(circuit: Circuit, device: Device, settings: dict[str, Any]) -> Circuit:
    """Every qubit ends where it began, as it must in a box."""
    boxed = replace(circuit, body=(Box(circuit.body),), physical=True)
    compiled = compile(boxed, _uncoupled(device, max(1, circuit.num_qubits)), **settings).circuit
    body = (inner for op in compiled.body for inner in (op.body if _is_ours(op) else [op]))
    return replace(circuit, body=tuple(body), variables=compiled.variables)


def _is_ours(op: Operation) -> TypeGuard[Box]:
    return isinstance(op, Box) and not op.place


def _from(start: list[int], circuit: Circuit, device: Device, settings: dict[str, Any]) -> Circuit:
    body = tuple(relabel(op, start) for op in circuit.body)
    placed = Circuit(max(start) + 1, body, circuit.variables, physical=True, name=circuit.name)
    try:
        compiled = _around_faults(placed, device, settings)
    except NoPath as error:
        hint = "Give another initial_layout, or let an optimization_level from 1 choose it."
        raise KetwayError(error.message, error.place, hint) from None
    assert compiled.layout
    final = tuple(compiled.layout.final[qubit] for qubit in start)
    return replace(compiled, layout=Layout(tuple(start), final))


def _around_faults(circuit: Circuit, device: Device, settings: dict[str, Any]) -> Circuit:
    """Qiskit counts broken qubits and couplers as there, so they are used if nothing else fits."""
    broken = {key: _ERROR_OF_BROKEN for key, error in device.errors.items() if error >= 1}
    try:
        return compile(circuit, device, **settings).circuit
    except KetwayError:
        if not broken:
            raise
    dead = device.dead - {qubits[0] for _, qubits in broken if len(qubits) == 1}
    whole = replace(device, dead=dead, errors={**device.errors, **broken})
    compiled = compile(circuit, whole, **settings).circuit
    gates = (row for op in walk(compiled.body) if isinstance(op, GateRun) for row in op)
    if device.dead & qubits_of(compiled.body) or any(
        len(qubits) == 2 and not device.graph.has_edge(*qubits) for _, qubits, _ in gates
    ):
        message = f"'{circuit.name}' fits '{device.name}' only on parts that have an error of 1"
        warnings.warn(message, KetwayWarning, stacklevel=4 + circuit.physical)
    return compiled
