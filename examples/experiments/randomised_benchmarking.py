"""Measures the error of a pulse by randomised benchmarking (Magesan et al., arXiv:1009.3639).

Each sequence of random Clifford gates is undone by its last, so a compiler would remove it all.
Here each Clifford gate is compiled alone, and the sequence of native gates is run verbatim.
"""

from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, random_clifford
from scipy.optimize import curve_fit

import ketway

BACKEND = f"aer:{Path(__file__).parent / 'qubit.toml'}"
LENGTHS, SEQUENCES, SHOTS = (1, 30, 80, 160, 300), 4, 500
rng = np.random.default_rng(0)


def native(clifford: Clifford) -> QuantumCircuit:
    return ketway.compile(clifford.to_circuit(), "line:1").circuit.to_qiskit()


def sequence(length: int) -> QuantumCircuit:
    circuit = QuantumCircuit(1)
    for _ in range(length):
        circuit.compose(native(random_clifford(1, rng)), inplace=True)
    circuit.compose(native(Clifford(circuit).adjoint()), inplace=True)
    circuit.measure_all()
    return circuit


pulses, survived = [], []
for seed, length in enumerate(LENGTHS * SEQUENCES):
    circuit = sequence(length)
    counts = ketway.run(circuit, BACKEND, shots=SHOTS, seed=seed, verbatim=True, layout=[0]).counts
    pulses.append(sum(step.name in ("sx", "x") for step in circuit.data))
    survived.append(counts.get("0", 0) / SHOTS)
(decay,), _ = curve_fit(lambda n, decay: (1 + decay**n) / 2, pulses, survived, p0=[0.99])
print(f"error of a pulse: {(1 - decay) / 2:.5f}")
