"""The random programs that the benchmarks share."""

import random


def random_gates(count, qubits):
    rng = random.Random(0)
    for _ in range(count):
        a, b = rng.sample(range(qubits), 2)
        yield rng.choice(
            [f"cx q[{a}], q[{b}];", f"h q[{a}];", f"rz({rng.uniform(-3, 3)!r}) q[{a}];"]
        )


def random_qasm2(count, qubits):
    """The lines of a whole program."""
    yield from ("OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{qubits}];")
    yield from random_gates(count, qubits)
