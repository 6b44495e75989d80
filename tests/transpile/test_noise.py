"""Compiling by error rates."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest

import ketway
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Measure, qubits_of, walk
from ketway.transpile.pipeline import search
from support.compiled import (
    FAMILIES,
    IBM,
    assert_legal,
    circuit_of,
    device_of,
    error_of,
    random_circuit,
    random_device,
    with_random_errors,
)

HEADER = 'include "stdgates.inc";'


def steps(result):
    return [step for run in walk(result.circuit.body) if isinstance(run, GateRun) for step in run]


def edges_used(result):
    return {tuple(sorted(qubits)) for _, qubits, _ in steps(result) if len(qubits) == 2}


def measured(result):
    return qubits_of(op for op in result.circuit.body if isinstance(op, Measure))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(3))
def test_every_effort_keeps_the_unitary_and_is_proved(family, seed):
    rng = random.Random(f"noise{family}{seed}")
    source = random_circuit(rng, 4, 20, family)
    bare = random_device(rng, 7) if seed else ketway.Device("full", 6, frozenset(IBM))
    device = with_random_errors(rng, bare)
    for effort in range(3):
        result = ketway.compile(source, device, effort=effort, verify=True)
        assert_legal(result.circuit, device)
        assert error_of(source, result) < 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_a_tree_of_gates_gets_the_best_of_all_its_places(seed):
    rng = random.Random(seed)
    tree = nx.Graph([(0, 1), (1, 2), (2, 3), (2, 4), (4, 5)])
    grid = ketway.Device.load("grid:4x4")
    errors = {("cz", edge): rng.uniform(0.002, 0.02) for edge in grid.edges}
    device = replace(grid, errors=errors)

    result = ketway.compile(circuit_of(6, [("cz", edge) for edge in tree.edges]), device)

    places = nx.isomorphism.GraphMatcher(device.graph, tree).subgraph_monomorphisms_iter()
    sites = ({wire: qubit for qubit, wire in place.items()} for place in places)
    best = max(
        math.prod(1 - device.error("cz", (s[a], s[b])) for a, b in tree.edges) for s in sites
    )
    assert result.estimated_fidelity == pytest.approx(best)


@pytest.mark.parametrize("effort", range(4))
def test_a_circuit_that_fills_a_ring_goes_around_its_bad_edge(effort):
    device = replace(ketway.Device.load("ring:6"), errors={("cz", ()): 0.002, ("cz", (2, 3)): 0.3})
    source = circuit_of(6, [("cx", edge) for edge in pairwise([*range(6), 0])])

    result = ketway.compile(source, device, effort=effort)

    assert (2, 3) not in edges_used(result)
    assert error_of(source, result) < 1e-9


def test_dead_couplers_and_qubits_are_kept_off():
    errors = {("cz", ()): 0.01, ("cz", (1, 4)): 1.0, ("cz", (8, 5)): 1.0}
    device = replace(ketway.Device.load("grid:3x3"), errors=errors, dead=frozenset({6}))
    source = random_circuit(random.Random(0), 8, 60, "blocks")

    used = edges_used(ketway.compile(source, device, verify=True))

    assert used.isdisjoint([(1, 4), (5, 8), (3, 6), (6, 7)])


@pytest.mark.parametrize(
    ("gate", "edge"), [(("cz", (0, 1)), (0, 1)), (("rzz", (0, 1), [1]), (1, 2))]
)
def test_a_gate_goes_where_its_own_kind_of_entangler_is_best(gate, edge):
    errors = {("cz", ()): 0.01, ("cz", (0, 1)): 0.005, ("rzz", ()): 0.01, ("rzz", (1, 2)): 0.005}
    device = device_of([(0, 1), (1, 2)], (*IBM, "rzz"), errors=errors)
    assert edges_used(ketway.compile(circuit_of(2, [gate]), device)) == {edge}


def test_a_device_whose_every_coupler_is_dead_still_runs_one_qubit_gates():
    device = device_of([(0, 1)], errors={("cz", (0, 1)): 1.0})
    source = circuit_of(1, [("h", (0,))])
    assert error_of(source, ketway.compile(source, device, verify=True)) < 1e-12


def test_a_qubit_steps_off_a_bad_readout_where_that_pays():
    errors = {("cz", (0, 1)): 0.001, ("cz", (1, 2)): 0.02, ("measure", ()): 0.01}
    gates = "h q; rzz(0.3) q[0], q[1]; rxx(0.4) q[0], q[1]; ryy(0.5) q[0], q[1];"
    text = HEADER + f"qubit[2] q; bit[2] c; {gates} c = measure q;"
    for readout, expected in ((0.02, {0, 1}), (0.2, {0, 2})):
        device = device_of([(0, 1), (1, 2)], errors=errors | {("measure", (1,)): readout})
        assert measured(ketway.compile(ketway.loads(text), device, verify=True)) == expected


def test_a_measurement_on_the_way_gets_the_good_readout():
    errors = {("measure", ()): 0.2, ("measure", (3,)): 0.01}
    device = replace(ketway.Device.load("line:5"), errors=errors)
    source = ketway.loads(HEADER + "qubit[2] q; bit c; h q[0]; c = measure q[0]; if (c) x q[1];")
    assert measured(ketway.compile(source, device)) == {3}


def test_a_busy_circuit_waits_on_the_qubit_that_lasts():
    coherence = {("t1", ()): 2e-5, ("t1", (4,)): 1e-3}
    durations, errors = {("cz", ()): 1e-7}, {("measure", (0,)): 0.01}
    line = replace(ketway.Device.load("line:7"), errors=errors, durations=durations)
    source = ketway.loads(
        HEADER
        + "qubit[3] q; cx q[0], q[1];"
        + "cx q[1], q[2]; barrier q[1], q[2];" * 9
        + "cx q[0], q[1];"
    )
    assert ketway.compile(source, replace(line, coherence=coherence)).initial_layout[0] == 4


def test_the_best_qubits_are_chosen_where_all_are_coupled():
    errors = {("measure", (q,)): 0.01 if q in (3, 7) else 0.05 for q in range(9)}
    device = ketway.Device("trap", 9, frozenset(IBM), errors=errors)
    assert set(ketway.compile(circuit_of(2, [("cx", (0, 1))]), device).initial_layout) == {3, 7}


def test_physical_qubits_stay_on_their_noisy_places():
    errors = {("cz", ()): 0.001, ("cz", (0, 1)): 0.2, ("measure", ()): 0.01, ("measure", (1,)): 0.3}
    device = replace(ketway.Device.load("line:4"), errors=errors)
    result = ketway.compile(ketway.loads(HEADER + "bit c; cx $0, $1; c = measure $1;"), device)
    assert (edges_used(result), measured(result)) == ({(0, 1)}, {1})


@pytest.mark.parametrize("name", ["grid:2x3", "full:6"])
def test_a_circuit_that_is_compiled_in_parts(name, monkeypatch):
    monkeypatch.setattr(search, "LONGEST_WHOLE", 40)
    monkeypatch.setattr(search, "LONGEST_PART", 25)
    rng = random.Random(name)
    source = random_circuit(rng, 4, 80, "blocks")
    device = with_random_errors(rng, ketway.Device.load(name))

    result = ketway.compile(source, device, effort=1, verify=True)

    assert_legal(result.circuit, device)
    assert error_of(source, result) < 1e-9


def test_the_estimate_multiplies_the_chances_of_gates_readout_and_reset():
    errors = {("cz", (1, 0)): 0.1, ("x", ()): 0.02, ("measure", (0,)): 0.3, ("reset", (1,)): 0.05}
    source = ketway.loads(HEADER + "bit c; cz $0, $1; reset $1; x $0; c = measure $0;")

    result = ketway.compile(source, device_of([(0, 1)], errors=errors), effort=0)

    assert result.report()["estimated_fidelity"] == pytest.approx(0.9 * 0.98 * 0.7 * 0.95)
    assert ketway.compile(source, device_of([(0, 1)])).estimated_fidelity is None
