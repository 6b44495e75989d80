"""What circuits from the builder do, according to Qiskit."""

import numpy as np
from qiskit.quantum_info import Statevector

from ketway import builder as qb
from ketway.ir.counts import count
from ketway.ir.gate_run import GateRun
from ketway.ir.synthesis.expand import expand
from support.oracle import qiskit_circuit


def isometry(circuit):
    """The matrix from a circuit's inputs to its outputs. Every other wire must end in |0>."""
    n = circuit.num_qubits
    inputs, outputs = (
        (circuit.ports.inputs, circuit.ports.outputs) if circuit.ports else [range(n)] * 2
    )
    gates = qiskit_circuit([op for op in expand(circuit).body if isinstance(op, GateRun)], n)

    def indices(wires):
        wires = wires[::-1]
        return [sum((k >> i & 1) << w for i, w in enumerate(wires)) for k in range(2 ** len(wires))]

    columns = [Statevector.from_int(k, 2**n).evolve(gates).data for k in indices(inputs)]
    matrix = np.array(columns).T[indices(outputs)]
    np.testing.assert_allclose(np.linalg.norm(matrix, axis=0), 1, atol=1e-9)
    return matrix


def matrix(function, *arguments):
    return isometry(qb.build(function, *arguments))


def assert_close(actual, expected, atol=1e-9):
    np.testing.assert_allclose(actual, expected, atol=atol)


def by_name(circuit):
    return dict(count(circuit).by_name)


def ket(bits):
    return np.eye(2 ** len(bits))[int(bits, 2)]


def dft(n):
    return np.fft.ifft(np.eye(2**n), norm="ortho")


def bit_reversal(n):
    return np.eye(2**n)[[int(f"{k:0{n}b}"[::-1], 2) for k in range(2**n)]]


def permutation(function, n):
    return np.eye(2**n)[[function(k) for k in range(2**n)]].T


def bits(value, width):
    return [bool(value >> i & 1) for i in reversed(range(width))]


def number(booleans):
    return sum(bit << i for i, bit in enumerate(reversed(booleans)))
