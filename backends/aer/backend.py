"""The `aer` backend."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from ketway.backends.aer.factored_state import FactoredState
from ketway.backends.aer.interpreter import Outcome, interpret
from ketway.backends.aer.memory import check_tableau_fits
from ketway.backends.aer.prepare import as_clifford, essentials, without_classical_gates
from ketway.backends.aer.tableau import Tableau
from ketway.backends.backend import Backend, Result
from ketway.ir.circuit import Circuit, counts_key
from ketway.ir.classical import FLOAT, Value, Variable
from ketway.ir.conditions import as_test
from ketway.ir.evaluate import convert, wrap
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import If, Measure, Operation, Reset, walk

_NARROW = 14
"""The qubits up to which a state vector costs too little to be worth avoiding."""


class AerBackend(Backend):
    """Simulates without noise: on Aer where it can, and else with the interpreter."""

    name = "aer"

    def run(self, circuit: Circuit, *, shots: int, seed: int | None) -> Result:
        # Aer gives shot i the seed plus i, so that near seeds would share nearly all their shots.
        mixed = int(np.random.default_rng(seed).integers(1 << 62))
        method, outcomes = _take_shots(essentials(circuit), shots, mixed)
        counts: Counter[str] = Counter()
        outputs = {v: Counter[Value]() for v in circuit.variables if v.role == "output"}
        for values, count in outcomes:
            counts[counts_key(circuit, values)] += count
            for variable, tally in outputs.items():
                tally[_shown(variable, values.get(variable, 0))] += count
        return Result(
            counts=dict(sorted(counts.items())),
            outputs={v.name: dict(sorted(tally.items())) for v, tally in outputs.items()},
            shots=shots,
            backend=self.name,
            method=method,
        )


def _take_shots(circuit: Circuit, shots: int, seed: int) -> tuple[str, Iterable[Outcome]]:
    clifford = as_clifford(circuit)
    if not clifford and circuit.num_qubits > _NARROW:
        circuit = essentials(without_classical_gates(circuit))
        clifford = as_clifford(circuit)
    width = circuit.num_qubits
    if clifford:
        check_tableau_fits(width)
        circuit = clifford
    if width and all(map(_aer_runs, walk(circuit.body))):
        from ketway.backends.aer.simulate import simulate

        return simulate(circuit, is_clifford=bool(clifford), shots=shots, seed=seed)
    state = Tableau(width) if clifford else FactoredState.zero(width)
    return "interpreter", interpret(circuit.body, state, shots=shots, seed=seed)


def _aer_runs(op: Operation) -> bool:
    """Aer has no arithmetic, and no way to stop a loop that does not end."""
    if isinstance(op, If):
        return as_test(op.condition) is not None
    return isinstance(op, GateRun | Measure | Reset)


def _shown(variable: Variable, value: Value) -> Value:
    """An `angle` in radians, and anything else as its own type."""
    held = wrap(value, variable.type)
    return convert(held, variable.type, FLOAT) if variable.type.kind == "angle" else held
