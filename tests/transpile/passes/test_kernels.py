"""Each kernel alone: it keeps the unitary of random circuits, and saves what it should."""

import math
import random

import pytest
from qiskit.quantum_info import Operator

from ketway._native import kernels
from ketway.ir.gate_run import GateRun
from ketway.transpile.pipeline.rows import Encoding
from ketway.transpile.target.gate_set import gate_set_of
from support.compiled import (
    FAMILIES,
    action,
    circuit_of,
    distance,
    random_circuit,
    random_device,
    random_steps,
)
from support.oracle import qiskit_circuit

CZ_PRICE = kernels.Prices(2)
every_family = pytest.mark.parametrize("family", FAMILIES)
seeds = pytest.mark.parametrize("seed", range(8))


def lowered(source, **options):
    rows = Encoding.of(source.body, source.num_qubits).rows()
    return kernels.lower(rows, source.num_qubits, **options)[0]


def written(circuit):
    return GateRun(*kernels.write_native(circuit, gate_set_of(None).native, [], []))


def gates(circuit):
    return written(circuit).counts().get("cx", 0)


def simplified(circuit, relabel=True):
    for _ in range(3):
        circuit = kernels.cancel(circuit)
        circuit = kernels.resynthesize_two_qubit_blocks(
            circuit, CZ_PRICE, relabel, kernels.Budget(0, 0)
        )
    return circuit


def assert_same(source, circuit, initial=None):
    expected = Operator(qiskit_circuit(source.body, source.num_qubits)).data
    actual = action(
        written(circuit), circuit.width, initial or range(source.num_qubits), circuit.exits
    )
    assert distance(expected, actual) < 1e-9


def sample(family, seed, length=30):
    rng = random.Random(f"{family}{seed}")
    return rng, random_circuit(rng, rng.randint(3, 5), length, family)


def graph_of(device):
    return kernels.CouplingGraph(device.num_qubits, [q for edge in device.edges for q in edge])


def assert_on_edges(circuit, device):
    pairs = [qubits for gate, qubits, _ in written(circuit) if gate.num_qubits == 2]
    assert all(device.graph.has_edge(*pair) for pair in pairs)


@pytest.mark.parametrize("seed", range(60))
def test_toffolis_are_lowered_exactly_in_every_variant(seed):
    rng = random.Random(seed)
    pool = random_steps(rng, 5, 5, "logic")
    source = circuit_of(5, rng.choices(pool, k=16))
    assert_same(source, lowered(source, variant=seed % 4))


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([("ccx", (0, 1, 2))], 6),
        ([("ccx", (0, 1, 2)), ("cx", (2, 3)), ("ccx", (1, 0, 2))], 7),
        ([("ccx", (0, 1, 2)), ("h", (2,)), ("ccx", (0, 1, 3))], 8),
    ],
)
def test_toffolis_that_see_the_same_values_share_their_phases(steps, expected):
    source = circuit_of(4, steps)
    assert gates(lowered(source)) == expected
    assert_same(source, lowered(source))


@every_family
@seeds
def test_simplifying(family, seed):
    _, source = sample(family, seed)
    before = lowered(source)
    after = simplified(before, relabel=seed % 2 == 0)
    assert gates(after) <= gates(before)
    assert seed % 2 == 0 or after.exits == before.exits
    assert_same(source, after)


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([("cx", (0, 1)), ("cx", (0, 2)), ("t", (0,)), ("cx", (2, 1)), ("cx", (0, 1))], 2),
        ([("rzz", (0, 1), [0.3]), ("cz", (1, 2)), ("x", (0,)), ("rzz", (1, 0), [0.3])], 1),
        ([("cx", (0, 1)), ("cx", (1, 0)), ("cx", (0, 1))], 0),
        ([("iswap", (0, 1))], 1),
        (
            [
                ("cx", (i % 2, 1 - i % 2)) if i % 3 else ("u", (i % 2,), [i, 1, 2])
                for i in range(30)
            ],
            3,
        ),
    ],
)
def test_simplifying_finds_the_known_minimum(steps, expected):
    assert gates(simplified(lowered(circuit_of(3, steps)))) <= expected


@pytest.mark.parametrize("offset", [0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-4])
@seeds
def test_blocks_at_and_near_the_corners_of_the_weyl_chamber(offset, seed):
    rng = random.Random(seed)
    turns = [("u", (q,), [rng.uniform(0, 6) for _ in range(3)]) for q in (0, 1, 0, 1)]
    core = [
        (name, (0, 1), [rng.choice([0, 1, 1, 2]) * math.pi / 2 + rng.uniform(-offset, offset)])
        for name in ("rxx", "ryy", "rzz")
    ]
    source = circuit_of(2, [*turns[:2], *core, *turns[2:], ("swap", (0, 1))])
    assert_same(source, simplified(lowered(source), relabel=False))


@every_family
@seeds
def test_routing(family, seed):
    rng, source = sample(family, seed)
    device = random_device(rng, source.num_qubits + rng.randint(0, 2))
    start = rng.sample(range(device.num_qubits), source.num_qubits) if seed % 2 else None
    draft = simplified(lowered(source), relabel=seed % 4 < 2)
    routes = kernels.route([draft], graph_of(device), CZ_PRICE, start, bool(start), 2000, seed)
    assert routes
    for _, circuit, initial in routes:
        assert start in (None, initial)
        assert_on_edges(circuit, device)
        assert_same(source, circuit, initial)


@pytest.mark.parametrize(
    ("first", "spares", "price"),
    [
        ([("rxx", (0, 1), [0.3]), ("ryy", (0, 1), [0.5]), ("rzz", (0, 1), [0.7])], False, 0),
        ([("cx", (0, 1))], False, 1),
        ([], False, 3),
        ([], True, 2),
    ],
)
def test_a_swap_costs_what_it_adds_after_synthesis(first, spares, price):
    width, start = (2, [0, 2]) if spares else (3, [0, 1, 2])
    draft = simplified(lowered(circuit_of(width, [*first, ("cx", (0, width - 1))])))
    line = kernels.CouplingGraph(3, [0, 1, 1, 2])
    _, routed, _ = kernels.route([draft], line, CZ_PRICE, start, True, 100, 0)[0]
    assert gates(simplified(routed, relabel=False)) == gates(draft) + price


@seeds
def test_restoring_brings_every_wire_home(seed):
    rng = random.Random(seed)
    device = random_device(rng, 6)
    source, home = random_circuit(rng, 6, 30, "clifford"), list(range(6))
    draft = simplified(lowered(source))
    _, routed, _ = kernels.route([draft], graph_of(device), CZ_PRICE, home, True, 0, seed)[0]
    restored = kernels.restore_layout(routed, graph_of(device))
    assert restored.exits == home
    assert_on_edges(restored, device)
    assert_same(source, restored)


@every_family
@seeds
def test_pauli_network_synthesis(family, seed):
    _, source = sample(family, seed, length=60)
    relabel = seed % 2 == 0
    made = kernels.synthesize_pauli_network(
        lowered(source), kernels.Prices(1 + seed // 4), relabel, 10**5, seed
    )
    assert relabel or made.exits == list(range(source.num_qubits))
    assert_same(source, made)


def test_pauli_network_synthesis_bounds_a_clifford_circuit_by_its_width():
    source = circuit_of(6, random_steps(random.Random(1), 6, 600, "clifford"))
    made = kernels.synthesize_pauli_network(lowered(source), CZ_PRICE, True, 10**6, 0)
    assert gates(made) <= 6 * 6 / 2
    assert_same(source, made)


def test_pauli_network_synthesis_folds_phases_on_the_same_parity():
    ladder = [("cx", (0, 1)), ("cx", (1, 2)), ("rz", (2,), [0.4]), ("cx", (1, 2)), ("cx", (0, 1))]
    other = [("cx", (2, 0)), ("cx", (0, 1)), ("rz", (1,), [-0.4]), ("cx", (0, 1)), ("cx", (2, 0))]
    made = kernels.synthesize_pauli_network(
        lowered(circuit_of(3, ladder + other)), CZ_PRICE, True, 10**5, 0
    )
    assert gates(made) == 0


@every_family
@seeds
def test_resynthesis_of_windows_with_all_wires_coupled(family, seed):
    _, source = sample(family, seed, length=80)
    before, free, price = lowered(source), seed % 2 == 0, kernels.Prices(1 + seed // 4)
    after, _ = kernels.resynthesize_windows(before, None, price, free, free, 10**5, seed)
    assert kernels.cost(after, price)[0] <= kernels.cost(before, price)[0]
    assert free or after.exits == before.exits
    assert_same(source, after)


@every_family
@seeds
def test_resynthesis_of_windows_on_a_graph(family, seed):
    rng, source = sample(family, seed, length=50)
    device = random_device(rng, source.num_qubits + 1)
    graph, free = graph_of(device), seed % 2 == 0
    _, before, initial = kernels.route([lowered(source)], graph, CZ_PRICE, None, False, 0, seed)[0]
    after, starts = kernels.resynthesize_windows(before, graph, CZ_PRICE, free, free, 10**5, seed)
    assert gates(after) <= gates(before)
    assert free or (after.exits, starts) == (before.exits, list(range(device.num_qubits)))
    assert_on_edges(after, device)
    assert_same(source, after, [starts[qubit] for qubit in initial])


def test_resynthesis_makes_a_toffoli_on_a_line_in_at_most_eight_gates():
    source, line = circuit_of(3, [("ccx", (0, 1, 2))]), kernels.CouplingGraph(3, [0, 1, 1, 2])
    _, routed, _ = kernels.route([lowered(source)], line, CZ_PRICE, [0, 1, 2], True, 0, 0)[0]
    made, _ = kernels.resynthesize_windows(
        kernels.restore_layout(routed, line), line, CZ_PRICE, False, False, 10**6, 0
    )
    assert gates(made) <= 8
    assert_same(source, made)


@every_family
@seeds
def test_packing_layers(family, seed):
    _, source = sample(family, seed)
    before = lowered(source)
    after = kernels.reorder_for_depth(before, CZ_PRICE, 1 + seed % 4)
    assert kernels.cost(after, CZ_PRICE) <= kernels.cost(before, CZ_PRICE)
    assert_same(source, after)


def test_a_chain_of_commuting_gates_is_packed_into_two_layers():
    chain = lowered(circuit_of(30, [("cz", (q, q + 1)) for q in range(29)]))
    assert kernels.cost(kernels.reorder_for_depth(chain, CZ_PRICE, 4), CZ_PRICE) == (29, 2)
