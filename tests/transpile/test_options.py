"""The options of `ketway.compile`, and what it reports."""

import random

import numpy as np
import pytest
from qiskit.transpiler import Target

import ketway
from ketway import Circuit, Device
from ketway.transpile.pipeline import search
from support.compiled import (
    action,
    assert_legal,
    circuit_of,
    distance,
    error_of,
    random_circuit,
    random_device,
)
from support.oracle import qiskit_circuit

LINE = Device.load("line:4")


def trotter_steps(count, angle):
    step = [("rzz", (0, 1), [angle]), ("rx", (1,), [0.3]), ("rzz", (1, 2), [angle])]
    return circuit_of(3, [*step, ("rx", (1,), [-0.3])] * count)


def test_a_tiny_rotation_is_dropped_within_the_tolerance_and_reported():
    source = trotter_steps(1, 2e-5)
    result = ketway.compile(source, LINE)
    assert result.two_qubit_gates == 0
    assert 1e-5 < error_of(source, result) <= result.approximation_error == pytest.approx(2e-5)


def test_a_tolerance_of_zero_is_exact():
    source = trotter_steps(1, 2e-5)
    result = ketway.compile(source, LINE, tolerance=0)
    assert (result.two_qubit_gates, result.approximation_error) == (4, 0)
    assert error_of(source, result) < 1e-12


def test_tiny_errors_cannot_add_up_to_a_large_one():
    source = trotter_steps(500, 6e-5)
    result = ketway.compile(source, LINE, effort=1)
    assert 0.004 < result.approximation_error <= 0.005
    assert error_of(source, result) <= result.approximation_error + 1e-9


def test_tiny_rotations_are_merged_before_they_are_judged():
    source = circuit_of(2, [("rzz", (0, 1), [1e-5])] * 1000)
    result = ketway.compile(source, LINE)
    assert (result.two_qubit_gates, result.approximation_error) == (2, 0)


def test_nothing_is_approximated_in_a_loop():
    text = "qubit[2] q; bit c; while (!c) { rzz(1e-5) q[0], q[1]; h q[0]; c = measure q[0]; }"
    result = ketway.compile(ketway.loads(text), LINE)
    assert (result.two_qubit_gates, result.approximation_error) == (2, 0)


@pytest.mark.parametrize("seed", range(20))
def test_assuming_zero_keeps_the_state_that_is_prepared(seed):
    rng = random.Random(seed)
    source = random_circuit(rng, 4, 14, rng.choice(["logic", "any"]))
    device = random_device(rng, 5)
    result = ketway.compile(source, device, assume_zero=True)
    actual = action(result.circuit.body, 5, [], result.final_layout)
    assert distance(action(source.body, 4, [], range(4)), actual) < 1e-9


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([("h", (1,)), ("cx", (0, 1)), ("x", (2,)), ("cx", (2, 3))], 0),
        ([("h", (0,)), ("h", (1,)), ("ccx", (0, 1, 2))], 3),
        ([("x", (0,)), ("x", (1,)), ("ccx", (0, 1, 2)), ("ccx", (1, 2, 3))], 0),
        ([("h", (0,)), ("ccx", (0, 1, 2)), ("cx", (2, 3))], 0),
    ],
)
def test_assuming_zero_saves_gates(steps, expected):
    source = circuit_of(4, steps)
    assert ketway.compile(source, LINE).two_qubit_gates > expected
    assert ketway.compile(source, LINE, assume_zero=True).two_qubit_gates == expected


@pytest.mark.parametrize("effort", range(3))
@pytest.mark.parametrize("device", [LINE, Device("full", 4, LINE.gates), None])
def test_a_long_circuit_is_compiled_in_parts(monkeypatch, device, effort):
    monkeypatch.setattr(search, "LONGEST_WHOLE", 50)
    monkeypatch.setattr(search, "LONGEST_PART", 25)
    source = random_circuit(random.Random(effort), 4, 120, "any")
    result = ketway.compile(source, device, effort=effort)
    assert len(result.circuit.body) > 2
    assert error_of(source, result) < 1e-9
    if device:
        assert_legal(result.circuit, device)


def test_the_report_counts_as_qiskit_does():
    result = ketway.compile(random_circuit(random.Random(0), 4, 40, "any"), LINE)
    circuit = qiskit_circuit(result.circuit.body, 4)
    assert result.report()["two_qubit_gates"] == circuit.num_nonlocal_gates()
    assert result.report()["two_qubit_depth"] == circuit.depth(lambda op: len(op.qubits) == 2)


@pytest.mark.parametrize("width", [0, 1, 3])
@pytest.mark.parametrize("device", [LINE, None])
def test_an_empty_circuit_stays_empty(device, width):
    result = ketway.compile(Circuit(width), device)
    assert (result.circuit.body, len(set(result.final_layout))) == ((), width)


@pytest.mark.parametrize("options", [{"effort": 4}, {"tolerance": -1}, {"tolerance": np.nan}])
def test_options_out_of_range_are_refused(options):
    with pytest.raises(ValueError, match="must be"):
        ketway.compile(Circuit(1), **options)


def test_a_device_may_be_given_by_its_name_or_its_file(tmp_path):
    source, file = trotter_steps(1, 0.3), tmp_path / "row.toml"
    file.write_text('name = "row"\nqubits = 3\ngates = ["cx", "u"]\nedges = [[0, 1], [1, 2]]')
    assert ketway.compile(source, "line:4") == ketway.compile(source, LINE)
    assert_legal(ketway.compile(source, file).circuit, Device.load(file))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": Target(num_qubits=2)}, "not Target. .* use ketway.qiskit.transpile"),
        ({"seed": None}, "seed must be a whole number, not None"),
    ],
)
def test_options_of_the_wrong_kind_are_refused(options, message):
    with pytest.raises(TypeError, match=message):
        ketway.compile(Circuit(1), **options)
