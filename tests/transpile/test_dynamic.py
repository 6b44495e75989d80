"""Measurements, branches, loops, barriers and symbolic angles through the transpiler."""

import random

import pytest

import ketway
from ketway import Circuit, Device
from ketway.ir.classical import FLOAT, Variable
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import Barrier, Measure, Note, SymbolicGate, walk
from support.compiled import action, assert_legal, distance, random_device, random_steps
from support.dynamic import EVERYTHING, exact_distribution, random_program

LINE = Device.load("line:3")
GATE_SETS = [("cz", "rz", "sx", "x"), ("rzz", "rx", "ry"), ("ecr", "rz", "sx"), ("cx", "u")]


def compiled(text, device=LINE, **options):
    return ketway.compile(ketway.loads(f"qubit[3] q; bit[3] c; {text}"), device, **options)


@pytest.mark.parametrize("seed", range(40))
def test_random_programs_keep_their_distribution(seed):
    rng = random.Random(seed)
    source = random_program(seed, EVERYTHING)
    device = (
        rng.choice([None, Device("full", 3, frozenset(GATE_SETS[0]))])
        if seed % 5 == 0
        else (random_device(rng, rng.randint(3, 5), rng.choice(GATE_SETS)))
    )
    result = ketway.compile(source, device, effort=seed % 3, seed=seed, assume_zero=seed % 4 == 1)
    if device:
        assert_legal(result.circuit, device)
    expected, actual = exact_distribution(source), exact_distribution(result.circuit)
    assert max(abs(expected[key] - actual[key]) for key in expected | actual) < 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_more_effort_never_costs_more_with_control_flow(seed):
    source = random_program(seed, EVERYTHING)
    counts = [ketway.compile(source, LINE, effort=effort).two_qubit_gates for effort in range(3)]
    assert counts == sorted(counts, reverse=True)


@pytest.mark.parametrize("seed", range(24))
def test_a_circuit_is_compiled_once_and_bound_many_times(seed):
    rng = random.Random(seed)
    inputs = [Variable(name, FLOAT, "input") for name in "ab"]
    body = []
    for name, qubits, angles in random_steps(rng, 4, 30, rng.choice(["any", "phases"])):
        symbolic = tuple(rng.choice(inputs) * angle for angle in angles)
        keep = not angles or rng.random() < 0.3
        body.append(
            GateRun.of([(name, qubits, angles)])
            if keep
            else SymbolicGate(GATES[name], tuple(qubits), symbolic)
        )
    source = Circuit(4, tuple(body), tuple(inputs))
    device = random_device(rng, 5, GATE_SETS[seed % 4])
    result = ketway.compile(source, device, effort=seed % 3)
    for values in ({"a": 0.3, "b": -1.1}, {"a": 2.0, "b": 0.0}):
        bound = result.circuit.bind(values)
        assert_legal(bound, device)
        expected = action(source.bind(values).body, 4, range(4), range(4))
        assert (
            distance(expected, action(bound.body, 5, result.initial_layout, result.final_layout))
            < 1e-9
        )


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        ("", 0),
        ("barrier q[2];", 0),
        ("c[2] = measure q[2]; reset q[2];", 0),
        ("barrier q[0];", 2),
        ("delay[10ns] q[1];", 2),
        ("c[0] = measure q[1];", 2),
        ("c[2] = measure q[2]; if (c[2]) h q[1];", 2),
    ],
)
def test_gates_cancel_only_across_what_leaves_their_qubits_alone(between, expected):
    assert compiled(f"cx q[0], q[1]; {between} cx q[0], q[1];").two_qubit_gates == expected


def test_gates_are_optimised_inside_branches_and_boxes():
    inside = "cx q[0], q[2]; t q[0]; cx q[0], q[2];"
    text = f"h q[1]; c[0] = measure q[1]; if (c[0]) {{ {inside} }} box {{ {inside} }}"
    assert compiled(text).two_qubit_gates == 0


def test_qubits_that_meet_only_inside_a_loop_are_placed_together():
    body = "h q[0]; cx q[0], q[2]; cx q[2], q[1]; c[0] = measure q[1];"
    assert compiled(f"while (!c[0]) {{ {body} }}", Device.load("heavy-hex")).two_qubit_gates == 2


@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        ("c = measure q;", 1),
        ("c[0] = measure q[0]; c[1] = measure q[1];", 3),
        ("barrier q; c = measure q;", 3),
    ],
)
def test_phases_and_swaps_before_final_measurements_are_dropped(ending, expected):
    gates = "h q; cx q[0], q[1]; rx(1) q; rzz(0.4) q[1], q[2]; x q[1]; swap q[0], q[1];"
    result = compiled(gates + ending)
    assert result.two_qubit_gates == expected
    source = exact_distribution(ketway.loads(f"qubit[3] q; bit[3] c; {gates} c = measure q;"))
    if expected == 1:
        assert exact_distribution(result.circuit) == pytest.approx(source)


def test_final_measurements_stay_final_when_routing_passes_their_qubits():
    result = compiled("h q[1]; c[1] = measure q[1]; h q[0]; cx q[0], q[2]; c[0] = measure q[0];")
    kinds = [type(op) for op in result.circuit.body]
    assert kinds == sorted(kinds, key=lambda kind: kind is Measure)


def test_pragmas_and_annotations_of_what_survives_are_kept():
    result = compiled("\n#pragma keep me\n@on_gate\nh q[0];\n@on_barrier\nbarrier q;\nh q[0];")
    kept = [op for op in walk(result.circuit.body) if isinstance(op, Note | Barrier)]
    assert [getattr(op, "text", "barrier") for op in kept] == ["keep me", "on_barrier", "barrier"]
