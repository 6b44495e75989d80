"""Recognises Clifford circuits, and writes them in the gates that a tableau takes."""

from __future__ import annotations

from dataclasses import replace
from math import pi

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import Rule, Step
from ketway.ir.operations import Block, SymbolicGate, map_blocks, walk

CLIFFORD_GATES = frozenset(["h", "s", "sdg", "x", "y", "z", "sx", "sxdg", "cx", "cz", "swap", "rz"])
_QUARTER_TURN_TOLERANCE = 1e-12
_TO_RZ: dict[str, Rule] = {
    "gphase": lambda _: [],
    "u": lambda theta, phi, lam: [
        Step("rz", (0,), (lam,)),
        Step("sx", (0,)),
        Step("rz", (0,), (theta,)),
        Step("sxdg", (0,)),
        Step("rz", (0,), (phi,)),
    ],
}


def as_clifford(circuit: Circuit) -> Circuit | None:
    """The circuit in `CLIFFORD_GATES`, each `rz` a whole number of quarter turns, if it can be."""
    lowered: dict[int, GateRun] = {}
    for op in walk(circuit.body):
        if isinstance(op, SymbolicGate):
            return None
        if isinstance(op, GateRun):
            run = op.lower(CLIFFORD_GATES).substitute(_TO_RZ)
            quarters = np.round(run.angles / (pi / 2))
            if np.any(abs(run.angles - quarters * (pi / 2)) > _QUARTER_TURN_TOLERANCE):
                return None
            lowered[id(op)] = replace(run, angles=quarters % 4 * (pi / 2))

    def rewrite(block: Block) -> Block:
        return tuple(
            lowered[id(op)] if id(op) in lowered else map_blocks(op, rewrite) for op in block
        )

    return replace(circuit, body=rewrite(circuit.body))
