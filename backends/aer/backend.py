"""The `aer` backend."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from ketway.backends.aer.prepare import aer_runs, essentials, without_classical_gates
from ketway.backends.backend import Result
from ketway.ir.circuit import Circuit, counts_key
from ketway.ir.classical import FLOAT, Value, Variable
from ketway.ir.evaluate import convert, wrap
from ketway.ir.operations import qubits_of, walk
from ketway.simulation.clifford import as_clifford
from ketway.simulation.factored_state import FactoredState
from ketway.simulation.memory import check_tableau_fits
from ketway.simulation.shots import Outcome, interpret
from ketway.simulation.tableau import Tableau
from ketway.transpile.target.device import Device

_NARROW = 14
"""The qubits up to which a state vector costs too little to be worth avoiding."""


def run_on_aer(
    circuit: Circuit, backend: str, noise: Device | None, *, shots: int, seed: int | None
) -> Result:
    """Runs a circuit with no inputs and no structured operations, from |0...0>.

    With `noise`, the circuit is compiled for that device. Without, what Aer cannot run goes to the
    interpreter.
    """
    # Aer gives shot i the seed plus i, so that near seeds would share nearly all their shots.
    mixed = int(np.random.default_rng(seed).integers(1 << 62))
    outcomes: Iterable[Outcome]
    if noise and (noise.errors or noise.coherence) and qubits_of(circuit.body):
        from ketway.backends.aer.noise import simulate_with_noise

        method, outcomes = simulate_with_noise(circuit, noise, shots=shots, seed=mixed)
    else:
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
        backend=backend,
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
    if width and all(map(aer_runs, walk(circuit.body))):
        from ketway.backends.aer.simulate import simulate

        return simulate(circuit, is_clifford=bool(clifford), shots=shots, seed=seed)
    state = Tableau(width) if clifford else FactoredState.zero(width)
    return "interpreter", interpret(circuit.body, state, shots=shots, seed=seed)


def _shown(variable: Variable, value: Value) -> Value:
    """An `angle` in radians, and anything else as its own type."""
    held = wrap(value, variable.type)
    return convert(held, variable.type, FLOAT) if variable.type.kind == "angle" else held
