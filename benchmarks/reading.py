"""Times reading OpenQASM, as ratios of CPU time within one run.

1. A large OpenQASM 2 file, against `qiskit.qasm2.loads`.
2. OpenQASM 3 with control flow scattered through it, against the same gates without it.
"""

import argparse
import random
import time
from functools import partial

import qiskit.qasm2

import ketway
from programs import random_gates, random_qasm2

QUBITS = 100
GATES_IN_A_BRANCH = 3


def with_control_flow(gates, spacing):
    """Once in `spacing` gates, a qubit is measured and the next few gates depend on the result."""
    rng = random.Random(1)
    for start in range(0, len(gates), spacing):
        bit = f"c[{rng.randrange(QUBITS)}]"
        measure = f"{bit} = measure q[{rng.randrange(QUBITS)}];"
        first, *rest = gates[start : start + GATES_IN_A_BRANCH]
        yield measure
        yield rng.choice(
            [
                f"if ({bit}) {{ {first} {' '.join(rest)} }}",
                f"if ({bit} == 1) {{ {first} }} else {{ {' '.join(rest)} }}",
                f"while ({bit}) {{ {first} {' '.join(rest)} {measure} }}",
            ]
        )
        yield from gates[start + GATES_IN_A_BRANCH : start + spacing]


def least_seconds(readers, rounds):
    """The readers take turns, so that a change in the machine's load meets them all."""

    def seconds(read):
        start = time.process_time()
        read()
        return time.process_time() - start

    times = [[seconds(read) for read in readers] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def against_qiskit(count):
    text = "\n".join(random_qasm2(count, QUBITS))
    readers = [partial(loads, text) for loads in (ketway.loads, qiskit.qasm2.loads)]
    ours, theirs = least_seconds(readers, rounds=2)
    print(f"{count:,} gates: {ours:.2f} s, {ours / theirs:.3f} of qiskit.qasm2.loads")


def against_straight_line(count, spacings):
    header = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{QUBITS}] q;\nbit[{QUBITS}] c;'
    gates = list(random_gates(count, QUBITS))
    bodies = [gates, *(with_control_flow(gates, spacing) for spacing in spacings)]
    readers = [partial(ketway.loads, "\n".join([header, *body])) for body in bodies]
    straight, *others = least_seconds(readers, rounds=5)
    print(f"{count:,} gates without control flow: {straight:.3f} s")
    for spacing, seconds in zip(spacings, others, strict=True):
        print(f"  with a branch or loop in every {spacing:,}: {seconds / straight:.2f} times that")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=int, default=1_000_000, help="for the first comparison")
    against_qiskit(parser.parse_args().gates)
    against_straight_line(100_000, spacings=[1000, 100, 20])
