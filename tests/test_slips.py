"""What someone who comes from Qiskit may pass to the public functions."""

import re
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator, SparsePauliOp

import ketway
from ketway import algebra, library, quapl
from ketway import builder as qb

EXAMPLES = Path(__file__).parents[1] / "examples"
TILT = ketway.loads("input float theta; qubit q; rx(theta) q;")
TAKE_A_CIRCUIT = [
    *(ketway.compile, ketway.run, ketway.state, ketway.unitary, ketway.isometry, ketway.channel),
    *(qb.count, qb.to_toffoli, qb.to_two_qubit, qb.to_clifford_t),
]


def lopsided():
    circuit = QuantumCircuit(3)
    circuit.x([0, 2])
    circuit.ccx(0, 2, 1)
    circuit.cx(1, 2)
    return circuit


def test_a_qiskit_circuit_serves_wherever_a_circuit_does():
    circuit = lopsided()
    matrix = Operator(circuit.reverse_bits()).data

    for view in ketway.unitary, ketway.isometry, lambda c: ketway.unitary(qb.to_clifford_t(c)):
        np.testing.assert_allclose(view(circuit), matrix, atol=1e-12)
    np.testing.assert_allclose(ketway.state(circuit)[0].amplitudes, matrix[:, 0], atol=1e-12)
    np.testing.assert_allclose(ketway.channel(circuit), np.kron(matrix, matrix.conj()), atol=1e-12)
    assert qb.count(circuit).by_name == dict(circuit.count_ops())
    assert qb.simulate(circuit) == [True, True, False]


@pytest.mark.parametrize("function", TAKE_A_CIRCUIT, ids=lambda function: function.__name__)
def test_what_is_not_a_circuit_gets_the_way_to_one(function):
    for value, ending in [
        ("bell.qasm", "not str: read a file with ketway.load, or a text with ketway.loads"),
        ([TILT], "not list: pass one at a time"),
        (ketway.compile(TILT, effort=0), "not Compilation: pass its .circuit"),
        (algebra.H, "not Unitary: pass its .circuit()"),
        (lopsided, "not function: ketway.builder.build gives a function's circuit"),
    ]:
        with pytest.raises(TypeError, match=f"{re.escape(ending)}$"):
            function(value)


def test_load_and_loads_point_to_each_other():
    with pytest.raises(ketway.KetwayError, match=r"not a path\nUse ketway\.loads"):
        ketway.load((EXAMPLES / "bell.qasm").read_text())
    with pytest.raises(TypeError, match=r"ketway\.load takes a path"):
        ketway.loads(EXAMPLES / "bell.qasm")


def test_files_that_are_not_read_are_named(tmp_path):
    with open(tmp_path / "saved", "wb") as file:
        qpy.dump(lopsided(), file)
    (tmp_path / "work.ipynb").write_text('{"cells": []}')

    for path, message in [
        (tmp_path / "saved", "QPY format cannot be read\nSave the circuit with qiskit.qasm3.dump"),
        (tmp_path / "work.ipynb", "a notebook cannot be read"),
        (EXAMPLES / "teleport.qml:Had", "Pick a definition with '--entry Had'"),
    ]:
        with pytest.raises(ketway.KetwayError, match=message):
            ketway.load(path)


@pytest.mark.parametrize("values", [[0.5], {Parameter("theta"): 0.5}])
def test_inputs_are_bound_by_name(values):
    with pytest.raises(TypeError, match="a dictionary from inputs' names"):
        TILT.bind(values)


@pytest.mark.parametrize("terms", [SparsePauliOp("XZ"), [("XZ", 1.0)]], ids=["operator", "list"])
def test_a_hamiltonian_in_qiskits_form_is_refused_for_its_other_order(terms):
    with pytest.raises(ketway.KetwayError, match="reverse the labels"):
        library.vqe(terms)


@pytest.mark.parametrize("edge", [(0, 1, 2), (0, 1, 2.5), (0, 1.5), ("a", "b"), 0])
def test_an_edge_with_a_weight_is_not_taken_for_three_vertices(edge):
    with pytest.raises(ketway.KetwayError, match="an edge is a pair of vertices' numbers"):
        library.max_cut([(1, 2), edge])
    assert library.max_cut(np.array([[0, 2]])) == {"III": -0.5, "ZIZ": 0.5}


def test_a_stage_says_what_a_state_and_a_gate_are():
    with pytest.raises(ketway.KetwayError, match="thread_reg gives a register's"):
        quapl.stage(0, quapl.gates.H)(quapl.reg(2))
    with pytest.raises(ketway.KetwayError, match="a gate is a matrix of numbers"):
        quapl.stage(0, "H")


def test_the_version_is_the_installed_one():
    assert ketway.__version__ == version("ketway")
