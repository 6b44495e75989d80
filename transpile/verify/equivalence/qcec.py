"""Asks MQT QCEC, where it is installed, about circuits of gates that are too wide to simulate."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

from ketway.ir.gate_run import GateRun
from ketway.transpile.verify.equivalence.question import Question, Verdict

_SECONDS = 30


def is_installed() -> bool:
    return bool(find_spec("mqt") and find_spec("mqt.qcec"))


def by_qcec(question: Question, within: float) -> Verdict | None:
    """It compares whole unitaries, so its difference counts only if the whole unitary does."""
    source, compiled = question.sides
    ours, theirs = source.gates, compiled.gates
    width = len(source.inputs + source.zeros)
    is_complete = source.width == width == len(source.readout + source.outputs)
    if ours is None or theirs is None or not is_complete or not is_installed():
        return None
    from mqt import core, qcec

    from ketway.transpile.verify.equivalence.exchange import to_qiskit

    starts = dict(zip(source.inputs + source.zeros, compiled.inputs + compiled.zeros, strict=True))
    ends = zip(source.readout + source.outputs, compiled.readout + compiled.outputs, strict=True)
    moves = _swaps({starts[old]: new for old, new in ends}, compiled.width)
    expected = GateRun.join([ours.on([starts[wire] for wire in range(width)]), moves])
    circuits = [core.load(to_qiskit(gates, compiled.width)) for gates in (expected, theirs)]

    def ask(**options: Any) -> str:
        return str(
            qcec.verify(circuits[0], circuits[1], timeout=_SECONDS, **options).equivalence.name
        )

    if ask(trace_threshold=min(within, 1e-8)) in ("equivalent", "equivalent_up_to_global_phase"):
        return Verdict("equivalent", "proved by MQT QCEC", bound=within)
    if len(source.inputs) == len(source.outputs) == compiled.width:
        only_simulation = {"run_alternating_checker": False, "run_zx_checker": False}
        if ask(fidelity_threshold=max(within**2, 1e-8), **only_simulation) == "not_equivalent":
            return Verdict("different", "shown by MQT QCEC's simulation")
    return None


def _swaps(moves: dict[int, int], width: int) -> GateRun:
    """Swaps that take what is on each key to its value."""
    holders, steps = list(range(width)), []
    for start, end in moves.items():
        if (now := holders.index(start)) != end:
            holders[now], holders[end] = holders[end], start
            steps.append(("swap", [now, end], list[float]()))
    return GateRun.of(steps)
