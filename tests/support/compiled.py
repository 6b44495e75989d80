"""Random circuits and devices, and Qiskit's judgement of a compiled circuit."""

import math
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
from qiskit.quantum_info import Operator

from ketway import Circuit, Device
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import walk
from support.oracle import qiskit_circuit

IBM = ("cz", "rz", "sx", "x")
VENDOR_SETS = [
    (("prx", "cz"), ()),
    (("gpi", "gpi2", "zz"), ("zz",)),
    (("gpi", "gpi2", "ms"), ("ms",)),
    (("rx", "rz", "cz"), ("rx",)),
    (("cz", "rzz", "rx", "rz", "sx", "x"), ("rzz",)),
    (("cz", "rzz", "rz", "sx", "x"), ("rzz",)),
    (("prx", "rz", "zz"), ()),
    (("prx", "ms"), ()),
    (("prx", "ecr"), ()),
]
"""Gates, and those of them that are restricted."""
FAMILIES = {
    "any": [name for name, gate in GATES.items() if gate.num_qubits <= 3],
    "clifford": ["h", "s", "x", "cx", "cx", "cz", "swap"],
    "clifford+t": ["h", "t", "tdg", "s", "cx", "cx", "cx"],
    "logic": ["ccx", "ccx", "ccx", "cx", "x", "cswap", "ccz", "h", "t"],
    "phases": ["rzz", "cp", "rz", "cx", "rx", "x"],
    "blocks": ["u", "cx", "cx", "rxx", "ryy", "swap", "iswap"],
}


def random_steps(rng, width, length, family):
    gates = [GATES[name] for name in FAMILIES[family] if GATES[name].num_qubits <= width]
    special = [0, math.pi / 4, math.pi / 2, -math.pi / 2, math.pi]
    return [
        (
            gate.name,
            rng.sample(range(width), gate.num_qubits),
            [rng.choice([rng.uniform(-7, 7), rng.choice(special)]) for _ in range(gate.num_angles)],
        )
        for gate in rng.choices(gates, k=length)
    ]


def random_circuit(rng, width, length, family):
    """Half are a computation, a few gates, and its inverse, which gives passes more to find."""
    if rng.random() < 0.5:
        return circuit_of(width, random_steps(rng, width, length, family))
    outer = GateRun.of(random_steps(rng, width, length // 2, family))
    inner = GateRun.of(random_steps(rng, width, rng.randint(1, 4), family))
    return Circuit(width, (GateRun.join([outer, inner, outer.inverse()]),))


def circuit_of(width, steps):
    """Each step is a name, its qubits and, if it has any, its angles."""
    return Circuit(width, (GateRun.of((*step, ())[:3] for step in steps),))


def device_of(edges, gates=IBM, **options):
    edges = frozenset(map(tuple, edges))
    return Device("test", max(map(max, edges)) + 1, frozenset(gates), edges, **options)


def random_device(rng, size, gates=IBM):
    """A connected graph: a tree and a few more edges. With `cx` or `ecr`, edges are one-way."""
    graph = nx.random_labeled_tree(size, seed=rng.randrange(2**32))
    graph.add_edges_from(pair for pair in combinations(range(size), 2) if rng.random() < 0.1)
    edges = frozenset(tuple(rng.sample(edge, 2)) for edge in graph.edges)
    return device_of(edges, gates, one_way=edges if {"cx", "ecr"} & set(gates) else frozenset())


def with_random_errors(rng, device):
    """Rates that spread as real ones do, over two orders of magnitude."""
    places = {1: [(qubit,) for qubit in device.live], 2: device.edges}
    usual = {
        (name, GATES[name].num_qubits): 2e-4 * 20 ** (GATES[name].num_qubits - 1)
        for name in sorted(device.gates)
    }
    errors = {
        (name, qubits): min(0.5, rate * rng.lognormvariate(0, 1.2))
        for (name, width), rate in (usual | {("measure", 1): 0.03}).items()
        for qubits in places[width]
    }
    return replace(device, errors=errors)


def assert_legal(circuit, device):
    for run in walk(circuit.body):
        for gate, qubits, angles in run if isinstance(run, GateRun) else ():
            assert gate.name in device.gates
            assert device.dead.isdisjoint(qubits)
            if gate.name in device.restricted:
                quarters = angles[-1] / (math.pi / 2)
                assert abs(quarters) in (1, 2) if gate.name == "rx" else 0 <= quarters <= 1
            if len(qubits) == 2:
                assert device.graph.has_edge(*qubits)
                assert qubits[::-1] not in device.one_way


def _basis(layout):
    """For each basis state of the program, that of the device with every other qubit in |0>."""
    return [sum((i >> k & 1) << q for k, q in enumerate(layout)) for i in range(2 ** len(layout))]


def action(body, width, initial, final):
    """The matrix from the qubits `initial` to `final`, with all others from |0> to |0>."""
    matrix = Operator(qiskit_circuit(body, width)).data
    return matrix[np.ix_(_basis(final), _basis(initial))]


def distance(expected, actual):
    """In operator norm, up to a global phase."""
    overlap = np.vdot(expected, actual)
    return np.linalg.norm(actual - expected * np.exp(1j * np.angle(overlap)), 2)


def error_of(source, result):
    compiled = result.circuit
    actual = action(compiled.body, compiled.num_qubits, result.initial_layout, result.final_layout)
    return distance(Operator(qiskit_circuit(source.body, source.num_qubits)).data, actual)
