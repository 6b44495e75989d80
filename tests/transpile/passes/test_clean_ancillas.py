"""Gates with many controls, on devices that have qubits to spare."""

import random

import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator

import ketway
from ketway import Device
from support.compiled import action, assert_legal, device_of, distance, random_device

HEAD = 'OPENQASM 3; include "stdgates.inc";'


def error_of(text, result):
    compiled = result.circuit
    actual = action(compiled.body, compiled.num_qubits, result.initial_layout, result.final_layout)
    return distance(Operator(qasm3.loads(text)).data, actual)


@pytest.mark.parametrize("gate", ["x", "z", "p(0.3)", "ry(0.3)"])
@pytest.mark.parametrize("controls", [5, 20])
def test_each_control_costs_six_gates(gate, controls):
    operands = ", ".join(f"q[{i}]" for i in range(controls + 1))
    source = ketway.loads(f"qubit[{controls + 1}] q; ctrl({controls}) @ {gate} {operands};")
    result = ketway.compile(source, Device.load("full"), effort=1, verify=True)
    assert result.two_qubit_gates <= 6 * controls - 6
    assert len(result.final_layout) == len(result.circuit.layout.final) == controls + 1


@pytest.mark.filterwarnings("ignore::DeprecationWarning:qiskit")
@pytest.mark.parametrize("seed", range(8))
def test_spare_qubits_are_left_in_zero(seed):
    rng = random.Random(seed)

    def operands(names):
        return ", ".join(rng.sample(names, len(names)))

    qubits, gate = [f"q[{i}]" for i in range(5)], rng.choice(["x", "h", "p(0.4)", "t"])
    text = f"""{HEAD}
        gate inner a, b, c, d {{ ctrl(2) @ negctrl @ {gate} {operands(list("abcd"))}; rx(0.2) a; }}
        qubit[5] q;
        negctrl(2) @ ctrl(2) @ {gate} {operands(qubits)};
        {rng.choice(["ctrl", "negctrl @ inv"])} @ inner {operands(qubits)};
        ctrl(3) @ swap {operands(qubits)};"""
    size = 6 + seed % 2
    device = random_device(rng, size) if seed < 4 else Device.load(f"full:{size}")
    result = ketway.compile(ketway.loads(text), device, effort=1)
    assert_legal(result.circuit, device)
    assert error_of(text, result) < 1e-9


def test_a_spare_qubit_that_cannot_be_reached_is_not_used():
    text = f"{HEAD} qubit[4] q; ctrl(3) @ x q[0], q[1], q[2], q[3];"
    result = ketway.compile(ketway.loads(text), device_of([(0, 1), (1, 2), (2, 3), (4, 5)]))
    assert error_of(text, result) < 1e-9
