"""Where a program's qubits go: exact embeddings, dead qubits, components and physical qubits."""

import random
from dataclasses import replace

import networkx as nx
import pytest

import ketway
from ketway import Device, KetwayError
from support.compiled import assert_legal, circuit_of, device_of, error_of, random_circuit

HEAVY_HEX = Device.load("heavy-hex")


def connected_part(graph, size, rng):
    nodes = {rng.choice(sorted(graph))}
    while len(nodes) < size:
        nodes.add(rng.choice(sorted(nx.node_boundary(graph, nodes))))
    return nx.Graph(graph.subgraph(nodes))


def shuffled_circuit(graph, rng):
    """One entangler on each edge, which nothing can cancel, with the qubits renamed at random."""
    names = dict(zip(graph, rng.sample(range(len(graph)), len(graph)), strict=True))
    steps = []
    for a, b in rng.sample(sorted(graph.edges), len(graph.edges)):
        steps += [("u", (names[q],), [rng.uniform(0.3, 1.2) for _ in range(3)]) for q in (a, b)]
        steps.append(("cx", (names[a], names[b])))
    return circuit_of(len(graph), steps)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", ["whole", "tree", "pieces"])
@pytest.mark.parametrize("name", ["heavy-hex", "square"])
def test_a_hundred_qubits_that_fit_get_no_swap(name, shape, seed):
    rng, device = random.Random(seed), Device.load(name)
    graph = connected_part(device.graph, 100, rng)
    if shape == "tree":
        nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "weight")
        graph = nx.minimum_spanning_tree(graph)
    if shape == "pieces":
        graph.remove_edges_from(rng.sample(sorted(graph.edges), 12))
    result = ketway.compile(shuffled_circuit(graph, rng), device)
    assert_legal(result.circuit, device)
    assert result.two_qubit_gates == len(graph.edges)


@pytest.mark.parametrize("effort", [1, 2])
@pytest.mark.parametrize("graph", [nx.path_graph(100), nx.cycle_graph(60)], ids=["line", "ring"])
def test_long_lines_and_rings_are_found_in_heavy_hex(graph, effort):
    result = ketway.compile(shuffled_circuit(graph, random.Random(0)), HEAVY_HEX, effort=effort)
    assert result.two_qubit_gates == len(graph.edges)


def test_a_circuit_that_is_already_routed_gets_no_more_gates():
    routed = ketway.compile(random_circuit(random.Random(3), 12, 150, "blocks"), HEAVY_HEX)
    unplaced = ketway.Circuit(routed.circuit.num_qubits, routed.circuit.body)
    assert ketway.compile(unplaced, HEAVY_HEX, effort=1).two_qubit_gates <= routed.two_qubit_gates


@pytest.mark.parametrize("couplers", [Device.load("ring:7").couplers, None])
def test_dead_qubits_are_not_used(couplers):
    device = replace(Device.load("ring:7"), couplers=couplers, dead=frozenset({0, 2}))
    source = random_circuit(random.Random(0), 4, 30, "any")
    result = ketway.compile(source, device)
    assert_legal(result.circuit, device)
    assert device.dead.isdisjoint(result.initial_layout + result.final_layout)
    assert error_of(source, result) < 1e-9


def test_separate_parts_of_a_program_go_to_separate_components():
    device = device_of([(0, 2), (2, 4), (4, 6), (1, 3), (3, 5)])
    source = circuit_of(7, [("ccx", (0, 3, 6)), ("cx", (1, 2)), ("h", (4,)), ("rzz", (4, 5), [1])])
    result = ketway.compile(source, device)
    assert_legal(result.circuit, device)
    assert error_of(source, result) < 1e-9


def test_a_program_that_fits_no_component_is_refused():
    source = circuit_of(3, [("cx", (0, 1)), ("cx", (1, 2))])
    with pytest.raises(KetwayError, match=r"(?s)does not fit.*groups of 3.*have 2, 2 qubits"):
        ketway.compile(source, device_of([(0, 1), (2, 3)]))


def test_a_program_wider_than_the_device_is_refused_where_it_outgrows_it():
    source = ketway.loads("qubit[2] a;\nqubit[2] b;\nqubit c;\n")
    with pytest.raises(KetwayError, match="has 5 qubits, but 'line:3' has 3") as caught:
        ketway.compile(source, Device.load("line:3"))
    assert caught.value.place.line == 2


def test_a_device_far_larger_than_the_program():
    device = Device.load("grid:40x40")
    result = ketway.compile(random_circuit(random.Random(0), 8, 40, "any"), device, effort=1)
    assert_legal(result.circuit, device)


@pytest.mark.parametrize("effort", range(3))
def test_physical_qubits_are_the_initial_layout(effort):
    source = ketway.loads("h $0; cx $0, $4; ccx $4, $1, $3; t $3;")
    result = ketway.compile(source, Device.load("line:6"), effort=effort)
    assert result.initial_layout == (0, 1, 2, 3, 4)
    assert_legal(result.circuit, Device.load("line:6"))
    assert error_of(source, result) < 1e-9


@pytest.mark.parametrize(
    ("text", "message"),
    [("x $9;", r"has no qubit \$9"), ("x $2;", r"\$2 .* is dead"), ("cx $0, $4;", "no path")],
)
def test_physical_qubits_that_cannot_be_used_are_refused(text, message):
    with pytest.raises(KetwayError, match=message):
        ketway.compile(ketway.loads(text), replace(Device.load("line:5"), dead=frozenset({2})))


@pytest.mark.parametrize(
    ("gates", "message"),
    [(("cz", "rz", "x"), "one-qubit gate"), (("iswap", "u"), "two-qubit gate")],
)
def test_gate_sets_that_cannot_be_compiled_to_are_refused(gates, message):
    with pytest.raises(KetwayError, match=message):
        ketway.compile(circuit_of(2, [("cx", (0, 1))]), device_of([(0, 1)], gates))
