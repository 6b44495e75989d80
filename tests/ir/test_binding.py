"""Binding one circuit again and again, which from the third time goes by a prepared template."""

from dataclasses import replace
from math import sin

import numpy as np
import pytest
from qiskit.circuit.library import efficient_su2
from qiskit.quantum_info import Operator

import ketway

PROGRAM = """input float a; input float b; input int n; input angle[4] turn; qubit[2] q; bit c;
rz(-a * 2 + b / a) q[0]; rx(0.25) q[1]; U(a, 1, sin(b) - n) q[1];
barrier q; ctrl @ ry(turn) q[0], q[1]; c = measure q[0];
if (n > 1) { rx(b) q[0]; } else { delay[b * 1us] q; }
rz(turn) q[1];
if (c) ry(a + b) q[1];
rx(a * int(c)) q[1];"""
POINT = {"a": 0.5, "b": 2.0, "n": 1, "turn": 1.0}


def swept():
    circuit = ketway.loads(PROGRAM)
    for _ in range(3):
        circuit.bind(POINT)
    return circuit


def test_every_point_of_a_sweep_is_qiskits_circuit():
    ansatz = efficient_su2(3, reps=2)
    compiled = ketway.compile(ansatz, "line:3").circuit
    points = np.random.default_rng(1).uniform(-4, 4, (5, ansatz.num_parameters))

    bound = [
        compiled.bind({p.name: x for p, x in zip(ansatz.parameters, point, strict=True)})
        for point in points
    ]

    for circuit, point in zip(bound, points, strict=True):
        expected = Operator(ansatz.assign_parameters(point))
        assert Operator.from_circuit(circuit.to_qiskit()).equiv(expected)


def test_a_later_point_has_the_angles_written():
    first, second, third, *_ = swept().bind({"a": 4, "b": 0.3, "n": 2, "turn": 0}).operations()

    assert (first.angles, second.angles) == ((-8 + 0.3 / 4,), (0.25,))
    assert third.angles == (4, 1, sin(0.3) - 2)


@pytest.mark.parametrize(
    "values",
    [POINT, POINT | {"n": 2}, POINT | {"a": np.float32(3), "b": True}, {"a": 1.5, "n": 0}, {}],
)
def test_a_later_point_is_what_a_first_one_would_be(values):
    circuit = swept()

    assert circuit.bind(values) == replace(circuit).bind(values)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"a": 0.0}, ":2:.*division by zero"),
        ({"a": 1e308}, ":2:.*too large"),
        ({"b": -1.0}, ":4:.*negative"),
        ({"b": float("nan")}, "'b' needs a finite number"),
        ({"a": "1"}, "'a' needs a finite number"),
        ({"n": 1.5}, "cannot hold 1.5"),
        ({"z": 1.0}, "no input named 'z'"),
    ],
)
def test_a_later_point_is_refused_at_its_place(change, message):
    with pytest.raises(ketway.KetwayError, match=message):
        swept().bind(POINT | change)
