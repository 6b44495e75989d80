"""IonQ's formats for a circuit of native gates, and for its result."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from ketway.backends.ionq.machines import NATIVE_GATES
from ketway.backends.static import apportion, select_bits, static_program, tally
from ketway.backends.vendor import Payload
from ketway.ir.circuit import Circuit

PLAIN_PROBABILITIES = "ionq.result.probabilities.json.v1"
RESULT_FORMATS = (
    "ionq.result.histogram.json.v1",
    "ionq.result.shots.json.v1",
    "ionq.result.shots.json.v2",
    "ionq.result.histogram.json.v2",
    PLAIN_PROBABILITIES,
    "ionq.result.probabilities.json.v2",
)
"""Best first: counts before probabilities, and bit strings, whose order is least sure, last."""


def write_job(circuit: Circuit, backend: str, key: str, shots: int) -> Payload:
    program = static_program(circuit, "IonQ", NATIVE_GATES)
    qubits = max([*program.measured, *program.gates.qubits.tolist()]) + 1
    gates = [_gate(gate.name, operands, angles) for gate, operands, angles in program.gates]
    job = {
        "type": "ionq.circuit.v1",
        "backend": backend,
        "name": key,
        "shots": shots,
        # Debiasing would run variants of the circuit on other ions, at a higher price.
        "settings": {"error_mitigation": {"debiasing": False}},
        "input": {
            "gateset": "native",
            "qubits": qubits,
            "circuit": gates or [_gate("gpi", (0,), (0.0,))] * 2,  # Not empty, yet it does nothing.
        },
    }
    notes = {"qubits": qubits, "sources": program.sources}
    return Payload(key=key, shots=shots, body=json.dumps(job), notes=notes)


def _gate(name: str, qubits: Sequence[int], angles: Sequence[float]) -> dict[str, Any]:
    """IonQ's angles are in turns."""
    turns = [angle / math.tau for angle in angles]
    if name == "zz":
        return {"gate": name, "targets": qubits, "angle": turns[0]}
    if name == "ms":
        phases = [turn % 1 for turn in turns[:2]]
        return {"gate": name, "targets": qubits, "phases": phases, "angle": turns[2]}
    return {"gate": name, "target": qubits[0], "phase": turns[0] % 1}


def outcomes(result: str, payload: Payload) -> Counter[str]:
    """`result` is a JSON object whose one key is among `RESULT_FORMATS`."""
    [(name, artifact)] = json.loads(result).items()
    _, _, kind, _, version = name.split(".")
    width = payload.notes["qubits"]
    rows: Iterable[tuple[Sequence[object], float]]
    if version == "v1":  # Decimal integers, with qubit 0 lowest.
        weights = Counter(artifact) if kind == "shots" else artifact
        rows = (([int(state) >> q & 1 for q in range(width)], n) for state, n in weights.items())
    elif kind == "shots":
        rows = ((shot["registers"]["output_all"], 1) for shot in artifact["shots"])
    else:  # Bit strings, with qubit 0 leftmost.
        rows = artifact[kind]["registers"]["output_all"].items()
    selected = select_bits(rows, range(width), payload.notes["sources"])
    return apportion(selected, payload.shots) if kind == "probabilities" else tally(selected)
