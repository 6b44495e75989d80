"""What a user gets who runs a built circuit, or takes it to Qiskit."""

import numpy as np
import pytest
from qiskit import qasm3, transpile
from qiskit_aer import AerSimulator

import ketway
from ketway import builder as qb
from ketway import library

GATED = """Inputs: none
QInit1(0)
QInit0(1)
QInit0(2)
QInit0(3)
QMeas(0)
QMeas(1)
QGate["not"](2) with controls=[+0c,-1c]
QGate["not"](3) with controls=[+0c,+1c]
CDiscard(0)
CDiscard(1)
QMeas(2)
QMeas(3)
Outputs: 2:Cbit, 3:Cbit
"""


def teleported():
    return library.teleport(qb.qubits(2, 0b10))


def counts_on_qiskit(circuit):
    simulator = AerSimulator()
    loaded = transpile(qasm3.loads(circuit.to_qasm3()), simulator, optimization_level=0)
    return simulator.run(loaded, shots=20).result().get_counts()


@pytest.mark.parametrize("device", [None, "full"])
@pytest.mark.parametrize(
    "make", [lambda: qb.build(lambda: qb.measure(teleported())), lambda: ketway.loads(GATED)]
)
def test_bits_that_are_not_returned_load_in_qiskit_and_are_not_counted(make, device):
    compiled = ketway.compile(make(), device and ketway.Device.load(device)).circuit
    for circuit in compiled, ketway.loads(compiled.to_qasm3()):
        assert {key.split()[0] for key in counts_on_qiskit(circuit)} == {"01"}
        assert ketway.run(circuit, shots=20).counts == {"01": 20}


def test_a_wide_box_that_is_repeated_loads_in_qiskit():
    @qb.box
    def spread(register):
        qb.cx(register[:-1], register[1:])

    def program():
        register = qb.qubits(20, 1 << 19)
        with qb.repeat(2):
            spread(register)
        return qb.measure(register)

    assert counts_on_qiskit(qb.build(program)) == {"01" * 10: 20}


def test_returned_qubits_are_measured_though_others_were_on_the_way():
    assert ketway.run(qb.build(teleported), shots=20).counts == {"01": 20}


def test_arithmetic_on_numbers_needs_no_state_vector():
    def program():
        a, b, coin = qb.qubits(24, 9_876_543), qb.qubits(24, 1_234_568), qb.qubit()
        library.add(a, b)
        qb.ry(1.0, coin)
        qb.cx(coin, b[-1])
        qb.discard(a, coin)
        return qb.measure(b[::-1])

    counts = ketway.run(qb.build(program), seed=1).counts
    assert {int(key, 2) for key in counts} == {11_111_111, 11_111_110}
    assert counts[f"{11_111_110:024b}"] == pytest.approx(1000 * np.sin(0.5) ** 2, abs=60)


def branch_on_a_list(register):
    with qb.if_(qb.measure(register) == 3):
        pass


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (branch_on_a_list, "this condition is Python's False, and depends on no bit"),
        (lambda register: register == 0, "qubits have no value to compare with a number"),
        (lambda register: register[0] != 1, "qubits have no value to compare with a number"),
        (lambda register: map(qb.measure, register), "wires cannot be returned in a map"),
        (lambda register: np.array(qb.measure(register)), "wires cannot be returned in a ndarray"),
    ],
)
def test_a_slip_that_python_lets_pass_is_refused(program, message):
    with pytest.raises(ketway.KetwayError, match=message):
        qb.build(program, qb.register(2))


def test_qml_takes_a_plain_arrow():
    circuit = ketway.loads("Copy : Q2 -> Q2 * Q2\nCopy x = (x, x)", name="copy.qml")
    np.testing.assert_allclose(ketway.isometry(circuit), [[1, 0], [0, 0], [0, 0], [0, 1]])
