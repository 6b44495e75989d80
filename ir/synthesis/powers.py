"""Powers of gates that are not plain repeats, by eigendecomposition.

Eigenphases are taken in (-π, π], and multiplied by the power. For a power that will be controlled,
the Walsh-Hadamard transform turns them into rotations about products of Z, so that the change of
basis around those needs no control. Each step is textbook, and no one paper is followed.
"""

from __future__ import annotations

from math import ceil, pi, tau

import numpy as np

from ketway.ir.classical import FLOAT, Angle, Expr, Function
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Matrix, Step
from ketway.ir.operations import Block, Conjugation, Qubits
from ketway.ir.steps import turn
from ketway.ir.synthesis.control import PAULIS, pauli_rotation
from ketway.ir.synthesis.matrices import (
    ROUNDING,
    eigenphases,
    is_diagonal,
    parity_weights,
    synthesise,
)

ROTATIONS = frozenset([*PAULIS, "p", "gphase"])
"""The gates whose powers are the same gate by another angle."""


def rotation_power(step: Step, power: float) -> list[Step]:
    """One of `ROTATIONS`, whose angle may be symbolic, to any power."""
    name, wires, (angle,) = step
    if isinstance(power, int):
        return [turn(name, angle * float(power), *wires)]
    if name not in PAULIS:
        return [turn(name, _principal(angle) * power, *wires)]
    plus, minus = _principal(-angle / 2), _principal(angle / 2)
    phase = (plus + minus) * (power / 2)
    rotation = turn(name, (minus - plus) * power, *wires)
    return [rotation] if phase == 0.0 else [rotation, turn("gphase", phase)]


def matrix_power(unitary: Matrix, power: float, wires: Qubits, *, to_control: bool) -> Block:
    """Gates for a power of a matrix. With `to_control`, few of them will need a control."""
    if power == 1 and not to_control:
        return (GateRun.of(synthesise(unitary, wires)),)
    phases, vectors = eigenphases(unitary)
    if not to_control or len(wires) <= 1:
        raised = vectors * np.exp(1j * power * phases) @ vectors.conj().T
        return (GateRun.of(synthesise(raised, wires)),)
    rotations: list[Step] = []
    for subset, weight in enumerate(parity_weights(power * phases).tolist()):
        if abs(weight) >= ROUNDING:
            chosen = tuple(wire for i, wire in enumerate(reversed(wires)) if subset >> i & 1)
            rotations += pauli_rotation("Z" * len(chosen), chosen, -2 * weight)
    basis = [] if is_diagonal(vectors) else synthesise(vectors.conj().T, wires)
    return (Conjugation((GateRun.of(basis),), (GateRun.of(rotations),)),)


def _principal(angle: Angle) -> Angle:
    turns = (angle - pi) / tau
    whole = Function("ceiling", (turns,), FLOAT) if isinstance(turns, Expr) else float(ceil(turns))
    return angle - whole * tau
