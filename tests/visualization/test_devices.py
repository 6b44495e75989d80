import math
import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

import ketway
from ketway.transpile.target.catalogue import builtin_names
from ketway.visualization.devices.positions import positions
from support.compiled import device_of
from support.pictures import assert_legible, elements, extent, numbers, words

LINE = ketway.Device.load("line:4")


def centres(svg):
    """Where the circle around each qubit's number is."""
    circles = [numbers(circle, "cx", "cy") for circle in elements(svg, "circle")]
    texts = (text for text in elements(svg, "text") if text.text.isdigit())
    near = (
        (int(t.text), c) for t in texts for c in circles if math.dist(c, numbers(t, "x", "y")) < 6
    )
    return dict(near)


def shuffled(graph):
    order = random.Random(0).sample(range(len(graph)), len(graph))
    return nx.relabel_nodes(graph, dict(zip(graph, order, strict=True)))


@pytest.mark.parametrize("name", [*builtin_names(), "ring:70", "line:40", "full:5", "line:1"])
def test_a_map_has_every_working_qubit_and_is_legible(name):
    device = ketway.Device.load(name)

    svg = ketway.draw(device, "svg")

    places = centres(svg)
    assert places.keys() >= set(device.live)
    assert all(math.dist(a, b) > 40 for a, b in combinations(places.values(), 2))
    assert_legible(svg)


def test_heavy_hex_is_as_ibm_draws_it():
    places = positions(ketway.Device.load("heavy-hex").graph)

    assert [places[q] for q in range(15)] == [(x, 0) for x in range(15)]
    assert [places[q] for q in (15, 16, 17, 18)] == [(0, 1), (4, 1), (8, 1), (12, 1)]
    assert [places[q] for q in (19, 34, 37, 132)] == [(0, 2), (2, 3), (14, 3), (12, 13)]


@pytest.mark.parametrize("lost", [5, 14, 16, 19, 37, 132])
def test_a_qubit_without_couplers_keeps_its_place_in_the_lattice(lost):
    whole = ketway.Device.load("heavy-hex").graph
    broken = nx.Graph(whole)
    broken.remove_edges_from(list(whole.edges(lost)))

    assert positions(broken) == positions(whole)


@pytest.mark.parametrize("lattice", [nx.grid_2d_graph(5, 6), nx.hexagonal_lattice_graph(3, 3)])
def test_in_a_lattice_numbered_at_random_only_coupled_qubits_are_neighbours(lattice):
    graph = shuffled(lattice)

    places = positions(graph)

    longest = max(math.dist(places[a], places[b]) for a, b in graph.edges)
    assert all(math.dist(places[a], places[b]) > longest for a, b in nx.non_edges(graph))


@pytest.mark.parametrize(
    "graph",
    [
        nx.star_graph(40),
        nx.empty_graph(20),
        nx.balanced_tree(2, 8),
        nx.gnm_random_graph(40, 45, 0),
        nx.complete_bipartite_graph(10, 10),
        nx.disjoint_union(nx.cycle_graph(3), nx.path_graph(2)),
    ],
)
def test_qubits_are_kept_apart_in_any_graph(graph):
    places = positions(graph)

    assert places.keys() == set(graph)
    assert min(math.dist(a, b) for a, b in combinations(places.values(), 2)) > 0.98


def test_the_worst_is_red_and_the_best_is_blue_as_on_the_bars():
    couplers = {("cz", (0, 1)): 0.002, ("cz", (2, 1)): 0.004, ("cz", (2, 3)): 0.008}
    device = replace(LINE, errors=couplers | {("measure", ()): 0.03, ("measure", (3,)): 0.01})

    svg = ketway.draw(device, "svg")

    def warmth(colour):
        red, _, blue = bytes.fromhex(colour[1:])
        return red - blue

    lines = [line for line in elements(svg, "polyline") if line.get("stroke-width") == "7"]
    best, middle, worst = (warmth(line.get("stroke")) for line in lines)
    assert best < 0 < middle < worst
    assert [warmth(circle.get("fill")) for circle in elements(svg, "circle")] == [worst] * 3 + [
        best
    ]
    assert {"couplers: two-qubit error, median 0.4%", "0.2%", "0.8%", "1%", "3%"} <= set(words(svg))
    assert_legible(svg)


def test_what_is_dead_or_one_way_is_marked():
    device = device_of([(0, 1), (1, 2), (2, 3), (3, 4)], ("cx", "u"))
    device = replace(
        device, num_qubits=6, dead=frozenset({4, 5}), one_way=frozenset({(1, 0)}),
        errors={("cx", (1, 2)): 1.0}, name="<a & b>", labels=tuple("ABCDEF"),
    )  # fmt: skip

    svg = ketway.draw(device, "svg")

    dashed = [line for line in elements(svg, "polyline") if line.get("stroke-dasharray")]
    tip, *base = (float(p.split(",")[0]) for p in elements(svg, "polygon")[0].get("points").split())
    at = centres(svg)
    assert at[0][0] < tip < min(base) < at[1][0]
    assert [line.get("points") for line in dashed[:2]] == [
        " ".join(f"{x:g},{y:g}" for x, y in (at[a], at[b])) for a, b in [(1, 2), (3, 4)]
    ]
    assert {"<a & b>", "E", "dead qubit", "dead or absent: qubit 5"} <= set(words(svg))
    assert_legible(svg)


def test_a_large_all_to_all_device_has_a_table_of_its_pairs_and_no_lines():
    errors = {("cz", (a, b)): (a + b) / 1000 for a, b in combinations(range(20), 2)}
    errors["cz", (3, 4)] = 1.0

    svg = ketway.draw(replace(ketway.Device.load("full:20"), errors=errors), "svg")

    assert (
        len([cell for cell in elements(svg, "rect") if cell.get("height") == "16"]) == 20 * 19 - 2
    )
    assert "dead couplers: 3-4" in words(svg)
    assert len(elements(svg, "polyline")) < 10
    assert_legible(svg)


def test_tags_stand_by_the_qubits_of_the_layouts():
    device = ketway.Device.load("grid:3x3")
    circuit = ketway.loads('include "stdgates.inc"; qubit[4] q; cx q[0], q[1]; swap q[1], q[3];')
    result = ketway.compile(circuit, device)

    svg = ketway.draw(device, "svg", placing=result)

    at = centres(svg)
    tags = [text for text in elements(svg, "text") if text.text in ("q0", "q1", "q2", "q3")][:8]
    nearest = [min(at, key=lambda q: math.dist(at[q], extent(tag)[:2])) for tag in tags]
    assert result.initial_layout != result.final_layout
    assert nearest == [*result.initial_layout, *result.final_layout]
    assert [tag.get("fill") for tag in tags] == ["#ffffff"] * 4 + [None] * 4
    assert_legible(svg)
    with pytest.raises(ValueError, match="a compilation for the device that is drawn"):
        ketway.draw(LINE, "svg", placing=result)
