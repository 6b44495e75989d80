"""Which intrinsics each consumer of QIR has, and how the table's gates are reduced to them."""

from __future__ import annotations

from collections.abc import Mapping
from math import pi

import numpy as np

from ketway.ir.formats.qir.options import Consumer
from ketway.ir.gate_run import ANGLES_BY_CODE, QUBITS_BY_CODE, GateRun, starts
from ketway.ir.gates import GATES, Rule, Step

_PORTABLE = {name: gate.qir for name, gate in GATES.items() if gate.qir}
INTRINSICS: dict[Consumer, dict[str, str]] = {
    "portable": _PORTABLE,
    "qdk": _PORTABLE | {n: f"{n}__body" for n in ("cx", "ccx", "sx", "cy", "swap", "rxx", "ryy")},
    "quantinuum": _PORTABLE | {"cx": "cnot__body"},
}
"""For each consumer, the name after `__quantum__qis__` of each gate that it has."""

# These hold up to a global phase, which QIR does not have.
_SHORTCUTS: dict[str, Rule] = {
    "gphase": lambda _: [],
    "u": lambda theta, phi, lam: [
        Step("rz", (0,), (lam,)),
        Step("ry", (0,), (theta,)),
        Step("rz", (0,), (phi,)),
    ],
    "p": lambda angle: [Step("rz", (0,), (angle,))],
    "sx": lambda: [Step("rx", (0,), (pi / 2,))],
    "sxdg": lambda: [Step("rx", (0,), (-pi / 2,))],
    "cx": lambda: [Step("h", (1,)), Step("cz", (0, 1)), Step("h", (1,))],
}


def _rule(name: str) -> Rule:
    rule = _SHORTCUTS.get(name) or GATES[name].decomposition
    assert rule is not None
    return rule


def lower_run(run: GateRun, intrinsics: Mapping[str, str]) -> GateRun:
    while rules := {name: _rule(name) for name in run.counts() if name not in intrinsics}:
        run = run.substitute(rules)
    return _without_idle_rz(run)


def _without_idle_rz(run: GateRun) -> GateRun:
    """A `u` with an angle of 0, such as H, would leave a call that does nothing."""
    angles = ANGLES_BY_CODE[run.codes]
    rows = np.flatnonzero(run.codes == GATES["rz"].code)
    kept = np.ones(len(run), np.bool_)
    kept[rows] = run.angles[starts(angles)[rows]] != 0
    return GateRun(
        run.codes[kept],
        run.qubits[kept.repeat(QUBITS_BY_CODE[run.codes])],
        run.angles[kept.repeat(angles)],
    )


def lower_step(step: Step, intrinsics: Mapping[str, str]) -> list[Step]:
    """As `lower_run`, for one gate whose angles may be expressions."""
    if step.name in intrinsics:
        return [step]
    parts = (
        Step(part.name, tuple(step.wires[w] for w in part.wires), part.angles)
        for part in _rule(step.name)(*step.angles)
    )
    return [lowered for part in parts for lowered in lower_step(part, intrinsics)]
