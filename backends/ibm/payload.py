"""Writes a job for IBM's `executor` program, and reads its result.

The job is one plain circuit. Twirling and dynamical decoupling are the client's work in this
program, so none takes place, and the service does not transpile.
"""

from __future__ import annotations

import json
from collections import Counter

import numpy as np

from ketway.backends.ibm.fitting import fit
from ketway.backends.vendor import Machine, Payload
from ketway.ir.circuit import Circuit


def write_job(circuit: Circuit, machine: Machine, key: str, shots: int) -> Payload:
    from qiskit_ibm_runtime.options_models import ExecutorOptions
    from qiskit_ibm_runtime.quantum_program import QuantumProgram
    from qiskit_ibm_runtime.quantum_program.converters import quantum_program_to_2_0

    circuit, bits = fit(circuit, machine.notes)
    sent = circuit.to_qiskit()
    sent.name = "ketway"
    program = QuantumProgram(shots)
    program.append_circuit_item(sent)
    job = {
        "program_id": "executor",
        "backend": machine.notes["backend"],
        "tags": [key],
        "params": quantum_program_to_2_0(program, ExecutorOptions()).model_dump(mode="json"),
    }
    columns = [bit and [bit.variable.name, bit.index] for bit in bits]
    return Payload(key=key, shots=shots, body=json.dumps(job), notes={"columns": columns})


def outcomes(result: str, columns: list[tuple[str, int] | None]) -> Counter[str]:
    """Shots by outcome, given the register and index of each bit. One that has none is 0."""
    from qiskit_ibm_runtime.decoders.executor.decoder import ExecutorResultDecoder

    (item,) = ExecutorResultDecoder.decode(result)
    shots = max(len(item[name]) for name in item)
    table = np.zeros((shots, len(columns)), np.uint8)
    for position, column in enumerate(columns):
        if column:
            table[:, position] = item[column[0]][:, column[1]]
    table += ord("0")
    return Counter(row.tobytes().decode() for row in table)
