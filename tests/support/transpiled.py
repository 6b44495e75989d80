"""Judges what `ketway.qiskit.transpile` returns, by Qiskit's own means."""

from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector
from qiskit_ibm_runtime import fake_provider


@cache
def fake(name):
    return getattr(fake_provider, f"Fake{name}")()


def assert_same_action(result, circuit):
    """On a random state, through the layouts, with spare qubits in |0> before and after."""
    initial = final = list(range(circuit.num_qubits))
    if result.layout:
        initial, final = (
            result.layout.initial_index_layout(True),
            result.layout.final_index_layout(),
        )
    gates = [(i, [result.find_bit(q).index for q in i.qubits]) for i in result.data]
    used = sorted({*initial, *final, *(q for _, qubits in gates for q in qubits)})
    narrow = QuantumCircuit(len(used))
    for instruction, qubits in gates:
        narrow.append(instruction.operation, [used.index(q) for q in qubits])

    def placed(state, sites):
        wide = np.zeros(2 ** len(used), complex)
        index = np.arange(len(state))
        wide[sum((index >> i & 1) << used.index(q) for i, q in enumerate(sites))] = state.data
        return Statevector(wide)

    state = random_statevector(2**circuit.num_qubits, seed=1)
    overlap = placed(state, initial).evolve(narrow).inner(placed(state.evolve(circuit), final))
    assert abs(overlap) == pytest.approx(1, abs=1e-7)
