"""Times building the same gates through ketway's builder and through Qiskit's QuantumCircuit.

The gates are H, Rz, CX and Toffoli on 50 qubits. The two take turns, and CPU times are compared.
"""

import argparse
import random
import time
from statistics import median

from qiskit import QuantumCircuit

from ketway import builder as qb

WIDTH = 50


def with_ketway(gates):
    def program(register):
        for kind, angle, (a, b, c) in gates:
            if kind < 3:
                qb.h(register[a])
            elif kind < 6:
                qb.rz(angle, register[a])
            elif kind < 9:
                qb.cx(register[a], register[b])
            else:
                qb.ccx(register[a], register[b], register[c])

    return qb.count(qb.build(program, qb.register(WIDTH))).gates


def with_qiskit(gates):
    circuit = QuantumCircuit(WIDTH)
    for kind, angle, (a, b, c) in gates:
        if kind < 3:
            circuit.h(a)
        elif kind < 6:
            circuit.rz(angle, a)
        elif kind < 9:
            circuit.cx(a, b)
        else:
            circuit.ccx(a, b, c)
    return len(circuit)


def seconds(builder, gates):
    start = time.process_time()
    assert builder(gates) == len(gates)
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()

    rng = random.Random(0)
    gates = [
        (rng.randrange(10), rng.random(), rng.sample(range(WIDTH), 3)) for _ in range(options.gates)
    ]
    rounds = [
        [seconds(b, gates) for b in (with_ketway, with_qiskit)] for _ in range(options.rounds)
    ]
    ours, theirs = map(median, zip(*rounds, strict=True))
    print(f"ketway {ours:.3f} s, Qiskit {theirs:.3f} s: {ours / theirs:.2f} of Qiskit's time")


if __name__ == "__main__":
    main()
