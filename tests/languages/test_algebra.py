"""Qimaera's constructs, examples and rejections."""

from collections import Counter
from copy import copy
from functools import reduce
from math import pi

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import ketway
from ketway import builder as qb
from ketway.algebra import CNOT, RX, RY, RZ, TOFFOLI, H, P, S, T, X, Z, identity
from support.built import assert_close, bit_reversal, by_name, dft, isometry, ket, permutation
from support.distributions import assert_drawn_from
from support.refusals import refused

PAULI = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}
BELL = identity(2).h(0).cx(0, 1)


def matrix(unitary):
    return isometry(unitary.circuit())


def random_unitary(seed, width=3, gates=25):
    rng, unitary = np.random.default_rng(seed), identity(width)
    for _ in range(gates):
        gate = [H, P(rng.uniform(-4, 4)), CNOT][rng.integers(3)]
        unitary = unitary.apply(gate, rng.permutation(width)[: gate.width].tolist())
    return unitary


def test_constructors_add_a_gate_after_and_leave_the_value_alone():
    first = identity(1).h(0)
    assert_close(matrix(first.p(0.3, 0)), np.diag([1, np.exp(0.3j)]) @ matrix(first))
    assert first == H


def test_the_operations_are_those_of_matrices():
    a, b = random_unitary(1), random_unitary(2)
    assert_close(a.matrix(), matrix(a))
    assert_close(matrix(a @ b), matrix(a) @ matrix(b))
    assert_close(matrix(a.tensor(H, BELL)), reduce(np.kron, map(matrix, [a, H, BELL])))
    assert_close(matrix(T.tensor_power(3)), reduce(np.kron, [matrix(T)] * 3))
    assert_close(matrix(a.adjoint()), matrix(a).conj().T)
    assert_close(matrix(a.controlled()), block_diag(np.eye(8), matrix(a)))
    for exponent in (-2, 0, 3):
        assert_close(matrix(a**exponent), np.linalg.matrix_power(matrix(a), exponent))


def test_controlled_gates_stay_within_the_three_constructors():
    assert [gate.controlled().gate_count for gate in (H, P(0.3), CNOT)] == [11, 5, 15]
    assert by_name(random_unitary(3).controlled().circuit()).keys() == {"h", "p", "cx"}


def test_standalone_gates():
    for gate, phase in [(T, pi / 4), (S, pi / 2), (Z, pi)]:
        assert_close(matrix(gate), np.diag([1, np.exp(1j * phase)]))
    assert_close(matrix(X), PAULI["x"])
    assert X.gate_count == 3


@pytest.mark.parametrize(("gate", "axis", "sign"), [(RX, "x", 1), (RY, "y", -1), (RZ, "z", 1)])
def test_rotations_have_their_phases(gate, axis, sign):
    assert_close(matrix(gate(0.7)), np.exp(sign * 0.35j) * expm(-0.35j * np.array(PAULI[axis])))


def test_optimise_cancels_and_merges_until_nothing_changes():
    unitary = random_unitary(4)
    assert (unitary.adjoint() @ unitary).optimise() == identity(3)
    assert identity(2).p(0.25, 0).h(1).h(0).h(0).p(0.5, 0).optimise() == identity(2).h(1).p(0.75, 0)
    assert identity(2).cx(0, 1).cx(1, 0).cx(0, 1).h(1).cx(0, 1).optimise().gate_count == 5
    long = random_unitary(5, width=2, gates=200)
    assert_close(matrix(long.optimise()), matrix(long))


def test_to_bell_basis():
    assert CNOT @ H.tensor(identity(1)) == BELL
    assert_close(matrix(BELL) @ ket("00"), (ket("00") + ket("11")) / 2**0.5)


@pytest.mark.parametrize(
    ("wires", "expected"),
    [
        ([0, 1], ket("110")),
        ([0, 2], ket("101")),
        ([2, 0], (ket("000") - ket("001") - ket("100") + ket("101")) / 2),
        ([2, 1], (ket("000") + ket("011") - ket("100") - ket("111")) / 2),
    ],
)
def test_apply_on_chosen_wires(wires, expected):
    applied = H.tensor(identity(1), P(pi)).apply(BELL, wires)
    assert applied == identity(3).h(0).p(pi, 2).h(wires[0]).cx(*wires)
    assert_close(matrix(applied) @ ket("100"), expected)


def test_toffoli():
    assert CNOT.controlled() == TOFFOLI
    assert_close(matrix(TOFFOLI), permutation(lambda k: k ^ (k >= 6), 3))
    assert (by_name(TOFFOLI.circuit()), TOFFOLI.depth) == ({"h": 2, "p": 7, "cx": 6}, 11)


@pytest.mark.parametrize(("n", "gates"), [(3, 18), (4, 34)])
def test_qft(n, gates):
    qft = identity(n)
    for i in range(n):
        qft = qft.h(i)
        for k in range(1, n - i):
            qft = qft.apply(P(2 * pi / 2 ** (k + 1)).controlled(), [i + k, i])
    assert_close(matrix(qft), bit_reversal(n) @ dft(n))
    assert by_name(qft.circuit()) == {"h": n, "p": 3 * n * (n - 1) // 2, "cx": n * (n - 1)}
    assert qft.gate_count == gates


def test_bell_pair_and_the_same_again_on_exchanged_qubits():
    def program():
        first, second = BELL(qb.qubits(2))
        return qb.measure(BELL(second, first))

    counts = ketway.run(qb.build(program), seed=1).counts
    assert_drawn_from(counts, dict.fromkeys(["00", "01", "10", "11"], 1 / 4))


def teleport_live(prepare, undo):
    source = prepare(qb.qubit())
    a, b, target = identity(3).apply(BELL, [1, 2]).cx(0, 1).h(0)(source, qb.qubit(), qb.qubit())
    b1, b2 = qb.measure((a, b))
    target = Z(target) if b1 else target
    target = X(target) if b2 else target
    return f"{int(b1)}{int(b2)}", qb.measure(undo(target))


def test_teleportation_with_the_hosts_own_branches():
    def shots(prepare, undo):
        return [qb.simulate(lambda: teleport_live(prepare, undo), seed=s) for s in range(100)]

    state = RZ(0.4) @ RY(1.1)
    branches, wrong = zip(*shots(state, state.adjoint()), strict=True)
    assert not any(wrong)
    assert_drawn_from(Counter(branches), dict.fromkeys(["00", "01", "10", "11"], 1 / 4))
    assert all(one for _, one in shots(X, identity(1)))
    assert 30 < sum(one for _, one in shots(H, identity(1))) < 70


def test_vqe_ansatz_has_its_size():
    n, depth, ansatz = 4, 1, identity(4)
    for layer in range(depth + 1):
        for wire in range(n - 1 if layer else 0):
            ansatz = ansatz.cx(wire, wire + 1)
        ansatz = (RZ(0.2) @ RY(0.1)).tensor_power(n) @ ansatz
    assert ansatz.gate_count == 6 * n * (depth + 1) + depth * (n - 1)
    assert by_name(ansatz.circuit()) == {"h": 16, "p": 32, "cx": 3}


@pytest.mark.parametrize(("beta", "mean"), [(-pi / 4, 4.04105), (pi / 4, 1.48039)])
def test_one_round_of_qaoa(beta, mean):
    edges, circuit = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4)], H.tensor_power(5)
    for a, b in edges:
        circuit = circuit.cx(a, b).p(pi / 4, b).cx(a, b)
    circuit = RX(beta).tensor_power(5) @ circuit
    cuts = [sum(f"{k:05b}"[a] != f"{k:05b}"[b] for a, b in edges) for k in range(32)]
    assert circuit.gate_count == 38
    assert abs(circuit.matrix()[:, 0]) ** 2 @ cuts == pytest.approx(mean, abs=1e-5)


ROUND = identity(2).h(0).apply(T, [0]).cx(0, 1).h(0).cx(0, 1).apply(T, [0]).h(0)


def test_repeat_until_success_with_the_hosts_own_loop():
    success = matrix(ROUND)[:2, :2]
    expected = (np.eye(2) + 1j * 2**0.5 * np.array(PAULI["x"])) / 2
    assert_close(success / np.exp(1j * np.angle(success[0, 0])), expected)

    def program(q):
        while True:
            flag, q = ROUND(qb.qubit(), q)
            if not qb.measure(flag):
                return q

    ones = Counter(str(qb.simulate(program, False, seed=seed)) for seed in range(300))
    assert_drawn_from(ones, {"True": 2 / 3, "False": 1 / 3})


def test_grover_needs_exact_controls():
    flip = TOFFOLI.controlled().controlled()
    one = identity(1)

    def marking(pattern):
        zeros = reduce(lambda a, b: a.tensor(b), [one if c == "1" else X for c in pattern + "1"])
        return zeros @ flip @ zeros

    spread = H.tensor_power(4).tensor(one)
    start = H.tensor_power(4).tensor(H @ X)
    search = spread @ marking("0000") @ spread @ marking("0101") @ marking("1010") @ start
    chances = (abs(search.matrix()[:, 0]) ** 2).reshape(16, 2).sum(axis=1)
    assert_close(chances * 64, [25 if k in (0b0101, 0b1010) else 1 for k in range(16)])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: identity(3).h(4), "wire 4 is outside a unitary on 3 wires"),
        (lambda: identity(3).p(1, -1), "wire -1 is outside a unitary on 3 wires"),
        (lambda: identity(3).cx(1, 1), "wire 1 is both the control and the target"),
        (lambda: identity(3).apply(TOFFOLI, [1, 2, 1]), "wire 1 is given twice"),
        (lambda: identity(3).apply(CNOT, [0, 3]), "wire 3 is outside"),
        (lambda: identity(3).apply(CNOT, [0]), "a unitary on 2 wires is applied to 1"),
        (lambda: H @ CNOT, "unitaries on 1 and 2 wires cannot be composed"),
        (lambda: H**0.5, "must be a whole number"),
        (lambda: H**10**12, "more than 10,000,000 gates"),
        (lambda: P(float("nan")), "an angle must be a finite real number"),
        (lambda: CNOT(qb.qubits(3)), "a unitary on 2 wires is applied to 3 qubits"),
        (lambda: qb.measure([q := qb.qubit(), q]), "given twice in one call, and cannot be cloned"),
        (lambda: CNOT(q := qb.qubit(), q), "given twice in one call"),
        (lambda: copy(qb.qubit()), "cannot be cloned"),
        (lambda: [H(q := qb.qubit()), H(q)], "was consumed by a unitary at"),
        (lambda: [qb.measure(q := qb.qubit()), H(q)], "was measured at"),
        (lambda: qb.measure(BELL(qb.qubits(2))[0]), "this qubit is leaked"),
    ],
)
def test_rejections_name_the_users_line(attempt, message):
    refused(attempt, message)


def test_a_leak_is_refused_in_a_live_run_too():
    with pytest.raises(ketway.KetwayError, match="qubit 'spare' is leaked"):
        qb.simulate(lambda: qb.h(qb.qubit(name="spare")))
