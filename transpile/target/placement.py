"""The user's choice of qubits: where a program starts, and which qubits it must not use."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, SourceLocation, plural
from ketway.ir.operations import (
    Barrier,
    Block,
    Delay,
    Nested,
    Operation,
    map_blocks,
    qubits_of,
    walk,
)
from ketway.transpile.target.device import Device


def qubit_list(option: str, given: Any) -> list[int]:
    try:
        return [operator.index(qubit) for qubit in given]
    except TypeError:
        raise TypeError(f"{option} must be a list of qubits' numbers, not {given!r}") from None


def left_in_place(circuit: Circuit, device: Device, may_move: bool) -> Circuit:
    """On physical qubits, if it has as many as the device and some of them only wait.

    Another tool has placed such a circuit. It is free only if it `may_move` and no qubit is dead.
    """
    is_free = may_move and not device.dead
    if is_free or circuit.physical or circuit.num_qubits != device.num_qubits:
        return circuit
    acting = (op for op in walk(circuit.body) if not isinstance(op, Delay | Barrier | Nested))
    busy = qubits_of(acting)
    if len(busy) == device.num_qubits or busy & device.dead:
        return circuit

    def on_live(block: Block) -> Block:
        return tuple(kept for op in block for kept in rest_of(op))

    def rest_of(op: Operation) -> Block:
        if not isinstance(op, Delay | Barrier):
            return (map_blocks(op, on_live),)
        live = tuple(qubit for qubit in op.qubits if qubit not in device.dead)
        return (replace(op, qubits=live),) if live else ()

    return replace(circuit, body=on_live(circuit.body), physical=True)


def avoiding(
    avoid: Sequence[int], layout: Sequence[int] | None, circuit: Circuit, device: Device | None
) -> Device | None:
    """The device with the avoided qubits dead, once both lists are seen to fit it."""
    if not avoid and layout is None:
        return device
    place = SourceLocation(circuit.name)
    if device is None:
        raise KetwayError("a layout, or qubits to avoid, needs a device", place)
    for qubit in *avoid, *(layout or ()):
        if not 0 <= qubit < device.num_qubits:
            hint = f"Its qubits are numbered from 0 to {device.num_qubits - 1}."
            raise KetwayError(f"'{device.name}' has no qubit {qubit}", place, hint)
    if layout is not None and (fault := _fault_of_layout(layout, circuit, device)):
        raise KetwayError(fault, place)
    named = qubits_of(circuit.body) if circuit.physical else set(layout or ())
    if both := named.intersection(avoid):
        user = "program" if circuit.physical else "layout"
        raise KetwayError(f"the {user} has qubit {min(both)}, which is to be avoided", place)
    rest = replace(device, dead=device.dead.union(avoid)) if avoid else device
    needed = max(1, len(named) if circuit.physical else circuit.num_qubits)
    if len(rest.live) < needed <= len(device.live):
        left = plural(len(rest.live), "qubit")
        message = f"avoiding those leaves {left} of '{device.name}', and the program needs {needed}"
        raise KetwayError(message, place)
    return rest


def _fault_of_layout(layout: Sequence[int], circuit: Circuit, device: Device) -> str | None:
    if circuit.physical:
        return "the program names physical qubits, so it takes no layout"
    if len(layout) != circuit.num_qubits:
        size = plural(len(layout), "qubit")
        return f"the layout has {size}, but the program has {circuit.num_qubits}"
    if twice := [qubit for qubit, count in Counter(layout).items() if count > 1]:
        return f"the layout has qubit {twice[0]} more than once"
    if dead := device.dead.intersection(layout):
        return f"the layout has qubit {min(dead)}, which is dead on '{device.name}'"
    return None
