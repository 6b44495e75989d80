"""Rewrites a program for a device that lacks reset, mid-circuit measurement or feed-forward.

It uses the principle of deferred measurement (Nielsen and Chuang, section 4.4).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from ketway.ir.circuit import Circuit
from ketway.ir.classical import BIT, BOOL, Bit, Cast, Variable
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Block, If, Measure, Operation, Reset, map_blocks, tidy, walk
from ketway.ir.static import without_first_resets
from ketway.ir.synthesis.defer import defer_measurements, remove_feed_forward
from ketway.transpile.passes.define import Form, Rule, Settings, built_in


@built_in(Rule.TRUSTED, Form.FLAT)
def fit_features(circuit: Circuit, settings: Settings) -> Circuit:
    """Does without what the device lacks, or refuses the line that needs it."""
    device = settings.device
    if device is None or not device.lacks:
        return circuit
    target = f"the device '{device.name}'"
    if "reset" in device.lacks:
        circuit = replace(circuit, body=without_first_resets(circuit.body))
    if "mid-circuit-measurement" in device.lacks:
        circuit = defer_measurements(circuit, target)
    elif "feed-forward" in device.lacks:
        circuit = remove_feed_forward(circuit, target)
    reset = next((op for op in walk(circuit.body) if isinstance(op, Reset)), None)
    if reset is None or "reset" not in device.lacks:
        return circuit
    if device.lacks == {"reset"}:
        return _resets_by_measurement(circuit)
    raise KetwayError(
        f"this needs reset, which {target} lacks",
        reset.place or SourceLocation(circuit.name),
        "Use a qubit that nothing has touched yet.",
    )


def _resets_by_measurement(circuit: Circuit) -> Circuit:
    """Measures each qubit that was to be reset, and flips it if it is 1."""
    taken = {v.name for v in circuit.variables} | {r.name for r in circuit.qubit_registers}
    name = next(name for n in count() if (name := f"was_one_{n}") not in taken)
    result = Bit(Variable(name, BIT, "local"), 0)

    def replaced(op: Operation) -> Iterator[Operation]:
        if not isinstance(op, Reset):
            yield map_blocks(op, rewritten)
            return
        for qubit in op.qubits:
            yield Measure((qubit,), (result,), place=op.place)
            yield If(Cast(result, BOOL), (GateRun.of([("x", [qubit], [])]),), place=op.place)

    def rewritten(block: Block) -> Block:
        return tidy(new for op in block for new in replaced(op))

    variables = (*circuit.variables, result.variable)
    return replace(circuit, body=rewritten(circuit.body), variables=variables)
