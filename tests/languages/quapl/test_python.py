"""quAPL in Python, against Qiskit's operators and matrices written out from their definitions."""

import tracemalloc
from collections import Counter

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit.circuit import library as qk
from qiskit.quantum_info import Operator, random_statevector, random_unitary
from scipy.linalg import block_diag, expm

import ketway
from ketway import quapl as qa
from ketway.ir.counts import count
from ketway.ir.synthesis.expand import expand
from ketway.quapl import gates as g
from support.distributions import assert_drawn_from
from support.oracle import unitary

X, Y, Z = (np.asarray(gate()) for gate in (qk.XGate, qk.YGate, qk.ZGate))
SWAP = np.eye(4)[[0, 2, 1, 3]]
PAULIS = {"X": X, "Y": Y, "Z": Z}
A = 0.7


def close(found, expected):
    assert_allclose(found, expected, atol=1e-10)


def ket(bits):
    return np.eye(2 ** len(bits))[:, [int(bits, 2)]]


def of(gate):
    return Operator(gate).reverse_qargs().data


@pytest.mark.parametrize(
    ("name", "angles", "expected"),
    [
        *((n, None, of(getattr(qk, f"{n}Gate")())) for n in [*"IXYZHST", "CY", "CZ", "CS"]),
        ("CNOT", None, of(qk.CXGate())),
        ("SWAP", None, SWAP),
        ("iSWAP", None, of(qk.iSwapGate())),
        ("TOF", None, of(qk.CCXGate())),
        ("FRK", None, np.eye(8)[[0, 1, 2, 3, 4, 6, 5, 7]]),
        *((n, None, of(qk.HGate()) @ np.diag([1, 1j]) @ of(qk.HGate())) for n in ("V", "sqNOT")),
        ("XNOR", None, np.eye(4)[[1, 0, 2, 3]]),
        ("DCNOT", None, of(qk.DCXGate())),
        ("fSWAP", None, np.diag([1, 1, 1, -1]) @ SWAP),
        ("sqSWAP", None, block_diag(1, np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2, 1)),
        ("sqiSWAP", None, block_diag(1, np.array([[1, 1j], [1j, 1]]) / 2**0.5, 1)),
        ("G", [A], np.exp(1j * A) * np.eye(2)),
        ("P", [A], of(qk.PhaseGate(A))),
        ("CP", [A], of(qk.CPhaseGate(A))),
        *((f"R{n.lower()}", [A], expm(-0.5j * A * p)) for n, p in PAULIS.items()),
        *((n * 2, [A], expm(-0.5j * A * np.kron(p, p))) for n, p in PAULIS.items()),
        ("XY", [A], expm(-0.25j * A * (np.kron(X, X) + np.kron(Y, Y)))),
        ("aSWAP", [A], expm(0.5j * pi * A * (np.eye(4) - SWAP))),
        ("U", [A, 0.2, -1.1], of(qk.U3Gate(A, 0.2, -1.1))),
        ("Rn", [3], np.diag([1, 1, 1, np.exp(2j * pi / 8)])),
    ],
)  # fmt: skip
def test_gate_has_its_matrix_in_python_and_in_a_script(name, angles, expected):
    close(getattr(g, name)(*angles) if angles else getattr(g, name), expected)
    width, spelt = len(expected).bit_length() - 1, " ".join(map(str, [name, *(angles or [])]))
    script = f"(((⍳{width})-1) ({spelt.replace('-', '¯')})) stage thread_reg reg {width}"
    close(unitary(expand(ketway.loads(script)).body, width), expected)


def test_states():
    close(qa.qx(5, 5), np.array([[1], [1]]) / 2**0.5)
    close(qa.qx(1, 9), np.array([[1], [9]]) / 82**0.5)
    close(qa.qx(3e200, 4e200j), [[0.6], [0.8j]])
    close(qa.bloch(pi / 2, pi / 3), [[0.75**0.5], [0.5j]])
    close(qa.kpr(qa.q1, qa.q0, qa.q0), ket("100"))
    close(qa.dagger([[1j], [2]]), [[-1j, 2]])
    close(qa.thread_reg(qa.reg(3)), ket("000"))


@pytest.mark.parametrize(("indices", "bits"), [([3, 1], "11"), ([3, 1, 0, 2], "1100")])
def test_subregister(indices, bits):
    register = list(enumerate([qa.q0, qa.q1, qa.q0, qa.q1]))
    close(qa.thread_reg(qa.subregister(indices, register)), ket(bits))


def test_tables_of_bits():
    assert qa.tnsidx(2).tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]
    assert qa.qrdtotrd(3, [3, 1, 2]).tolist() == [1, 5, 2, 6, 3, 7, 4, 8]
    assert qa.qrdtotrd(4, [2, 3, 4, 1]).tolist() == [*range(1, 16, 2), *range(2, 17, 2)]


def test_controls_come_first():
    close(qa.gCTR(1, X), of(qk.CXGate()))
    close(qa.gCTR(2, X), of(qk.CCXGate()))
    close(qa.gCTR(1, SWAP), of(qk.CSwapGate()))


def random_stage(seed):
    """Gates with and without controls on scattered qubits, and the same in Qiskit."""
    one, two = (random_unitary(size, seed=seed).data for size in (2, 4))
    a, b, c, d, e = np.random.default_rng(seed).permutation(5).tolist()
    circuit = QuantumCircuit(5)
    circuit.unitary(two, [b, a])
    circuit.unitary(one, [c])
    circuit.append(qk.UnitaryGate(one).control(2), [e, a, d])
    controlled = qa.stage([e, a, d], qa.gCTR(2, qa.stage(0, one)))
    return controlled @ qa.stage([a, b, c], two, one), of(circuit)


@pytest.mark.parametrize("seed", range(3))
def test_stage_composed_raised_reversed_and_translated(seed):
    stage, matrix = random_stage(seed)
    state = random_statevector(32, seed=seed).data
    close(stage(state), matrix @ state)
    close(stage(state[:, None]), matrix @ state[:, None])
    close(stage.reverse()(np.eye(32)), matrix.conj().T)
    close(stage.translate(1)(np.eye(128)), np.kron(np.kron(np.eye(2), matrix), np.eye(2)))
    close(qa.gCTR(1, stage)(np.eye(64)), block_diag(np.eye(32), matrix))
    for power in 0, 3, -2:
        close((stage**power)(np.eye(32)), np.linalg.matrix_power(matrix, power))
    close(unitary(expand(stage.circuit()).body, 5), matrix)


def test_applying_leaves_its_argument_and_the_gates_as_they_were():
    state = ket("11").astype(complex)
    qa.gCTR(1, qa.stage(0, X))(state)
    qa.measure(qa.superpose(state))
    close(state, ket("11"))
    with pytest.raises(ValueError, match="read-only"):
        g.X[0, 0] = 1


def test_template_and_superpose():
    close(qa.template(2, g.CNOT)(ket("1011")), ket("1110"))
    close(qa.superpose(ket("01")), np.array([[1], [-1], [1], [-1]]) / 2)


def test_24_qubits_take_a_few_copies_of_the_state():
    flip = qa.stage(range(24), qa.gCTR(23, qa.stage(0, g.X)))
    state = np.zeros(2**24, np.int8)
    state[2**23 - 2] = 1
    tracemalloc.start()
    state = (flip @ qa.stage(0, g.H))(state)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.flatnonzero(state).tolist() == [2**23 - 2, 2**24 - 1]
    assert peak < 4 * state.nbytes


def test_measurement_follows_the_born_rule_and_leaves_the_qubits_usable():
    state = (0.6j * ket("001") + 0.48 * ket("100") - 0.64j * ket("110")).ravel()
    left = {(1, 0): 1j * ket("001"), (0, 1): 0.6 * ket("100") - 0.8j * ket("110")}
    seen, generator = Counter(), np.random.default_rng(1)
    for _ in range(400):
        bits, after = qa.measure(state, [2, 0], seed=generator)
        close(after, left[bits].ravel())
        seen[bits] += 1
    assert_drawn_from(seen, {(1, 0): 0.36, (0, 1): 0.64})
    assert qa.measure(ket("110"))[0] == (1, 1, 0)


@pytest.mark.parametrize("seed", range(6))
def test_teleportation_on_arrays(seed):
    send = qa.measurement([0, 1]) @ qa.stage(0, g.H) @ qa.stage([0, 1], g.CNOT)
    entangle = qa.stage([1, 2], g.CNOT) @ qa.stage(1, g.H)
    correct = qa.stage([0, 2], g.CZ) @ qa.stage([1, 2], g.CNOT)
    after = (correct @ send @ entangle)(qa.kpr(qa.qx(3, 4j), qa.q0, qa.q0), seed=seed)
    close(after.reshape(4, 2).sum(axis=0), [0.6, 0.8j])


@pytest.mark.parametrize(
    ("matrix", "gates"),
    [
        (of(qk.HGate()), {"h": 1}),
        (np.round(of(qk.HGate()), 10), {"h": 1}),
        (1j * X, {"x": 1}),
        (of(qk.RYGate(5.5)), {"ry": 1}),
        (of(qk.RZGate(1e-9)), {"rz": 1}),
        (of(qk.PhaseGate(0.3)), {"p": 1}),
        (of(qk.UGate(1, 2, 3)), {"u": 1}),
        (np.eye(4)[[0, 3, 2, 1]], {"cx": 1}),
        (of(qk.RXXGate(-1)), {"rxx": 1}),
        (SWAP @ of(qk.RZXGate(1)) @ SWAP, {"rzx": 1}),
        (of(qk.CRYGate(1)), {"cry": 1}),
        (of(qk.CSwapGate()), {"cswap": 1}),
        (Operator(qk.CCXGate()).data, {"ccx": 1}),
        (of(qk.MCXGate(5, ctrl_state=9)), {"ctrl(5) @ x": 1}),
        (np.kron(np.kron(Y, of(qk.CZGate())), of(qk.HGate())), {"y": 1, "cz": 1, "h": 1}),
        (-np.eye(8), {}),
    ],
)
def test_standard_gate_is_recognised_with_its_phase(matrix, gates):
    width = len(matrix).bit_length() - 1
    circuit = qa.stage(range(width), matrix).circuit()
    assert count(circuit).by_name == gates
    close(unitary(expand(circuit).body, width), matrix)


@pytest.mark.parametrize("width", [1, 2, 3, 6])
def test_any_other_matrix_is_synthesised_with_its_phase(width):
    matrix = random_unitary(2**width, seed=width).data
    close(ketway.unitary(qa.stage(range(width), matrix).circuit()), matrix)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qa.stage([0, 0], g.CNOT), "the index 0 is repeated"),
        (lambda: qa.stage(0.5, g.H), "an index must be a whole number, not 0.5"),
        (lambda: qa.stage(2, g.H)(ket("00")), "the index 2 is outside the register"),
        (lambda: qa.stage(2, g.H).circuit(2), "the index 2 is outside the register"),
        (lambda: qa.measure(ket("00"), [2]), "the index 2 is outside the register"),
        (lambda: qa.stage(1, g.H).translate(-2), "an index cannot be negative"),
        (lambda: qa.stage(0, g.CNOT), "the number of indices is 1, but the gates act on 2"),
        (lambda: qa.stage(0, [[1, 1], [0, 1]]), "not unitary"),
        (lambda: qa.stage(0, [[np.nan, 0], [0, 1]]), "not unitary"),
        (lambda: qa.gCTR(1, np.eye(3)), "this is 3 by 3"),
        (lambda: qa.stage(0, g.H)([1, 0, 0]), "a state has a power of two rows"),
        (lambda: qa.qx(0, 0), "a zero vector is not a state"),
        (lambda: qa.measure([0, 0]), "not all 0"),
        (lambda: qa.subregister([5], qa.reg(2)), "no qubit with the index 5"),
        (lambda: qa.measurement(0).reverse(), "a measurement cannot be reversed"),
        (lambda: qa.gCTR(1, qa.measurement(0)), "a measurement cannot be controlled"),
        (lambda: qa.thread_reg(qa.reg(40)), r"2\^40 entries"),
        (lambda: qa.gCTR(23, g.X), r"2\^48 entries"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ketway.KetwayError, match=message):
        call()


def test_a_gate_without_its_parameters_is_refused():
    with pytest.raises(ketway.KetwayError, match="this gate needs its parameters"):
        qa.stage(0, qa.gates.Rx)
