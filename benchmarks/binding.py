"""Times binding one point of a sweep, beside compiling the circuit at the default effort.

The first two bindings of a circuit prepare it for the later ones, so their sum is shown apart.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import partial
from statistics import median
from time import perf_counter

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import efficient_su2

import ketway

DEVICE = "ibm-kingston"


def trotter(width: int, steps: int) -> QuantumCircuit:
    circuit, coupling, field = QuantumCircuit(width), Parameter("coupling"), Parameter("field")
    for _ in range(steps):
        for qubit in *range(0, width - 1, 2), *range(1, width - 1, 2):
            circuit.rzz(2 * coupling, qubit, qubit + 1)
        circuit.rx(2 * field, range(width))
    return circuit


def relaxation() -> QuantumCircuit:
    circuit = QuantumCircuit(1)
    circuit.x(0)
    circuit.delay(Parameter("wait"), 0, "us")
    return circuit


def seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def main() -> None:
    programs = {
        "Trotter, 20 qubits, 10 steps": trotter(20, 10),
        "Trotter, 100 qubits, 20 steps": trotter(100, 20),
        "Ansatz, 8 qubits, all pairs": efficient_su2(8, entanglement="full", reps=2),
        "Ansatz, 20 qubits, a line": efficient_su2(20, reps=5),
        "Ansatz, 100 qubits, a ring": efficient_su2(100, entanglement="circular", reps=3),
        "T1, 1 qubit": relaxation(),
    }
    device, rng = ketway.Device.load(DEVICE), random.Random(0)
    print(f"{'':30} {'inputs':>6} {'compile':>10} {'first two':>11} {'bind':>10} {'ratio':>8}")
    for name, program in programs.items():
        source = ketway.from_qiskit(program.measure_all(inplace=False))
        compiled = ketway.compile(source, device).circuit
        compiling = median(seconds(partial(ketway.compile, source, device)) for _ in range(3))
        points = [{p.name: rng.uniform(0, 0.7) for p in program.parameters} for _ in range(50)]
        first, second, *later = (seconds(partial(compiled.bind, point)) for point in points)
        start, each = first + second, median(later)
        times = f"{compiling * 1e3:7.1f} ms {start * 1e3:8.2f} ms {each * 1e3:7.3f} ms"
        print(f"{name:30} {len(points[0]):6} {times} {f'1/{compiling / each:.0f}':>8}")


if __name__ == "__main__":
    main()
