"""Each algorithm against its mathematical definition."""

from functools import reduce
from itertools import product
from math import asin, pi, sin

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp
from scipy.linalg import block_diag, expm

import ketway
from ketway import algebra, library, variational
from ketway import builder as qb
from ketway.languages.library.paulis import commuting_groups
from support.built import (
    assert_close,
    bits,
    by_name,
    dft,
    matrix,
    number,
    permutation,
)
from support.distributions import assert_drawn_from
from support.refusals import refused

H2 = {"II": -1.05237325, "IZ": 0.39793742, "ZI": -0.39793742, "ZZ": -0.0112801, "XX": 0.1809312}
H2_ON_FOUR = {
    "IIII": -0.0988, "ZIII": 0.1712, "IZII": 0.1712, "IIZI": -0.2228, "IIIZ": -0.2228,
    "ZZII": 0.1686, "ZIZI": 0.1205, "ZIIZ": 0.1659, "IZZI": 0.1659, "IZIZ": 0.1205, "IIZZ": 0.1743,
    "XXYY": -0.0453, "XYYX": 0.0453, "YXXY": 0.0453, "YYXX": -0.0453,
}  # fmt: skip
EDGES = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4)]


def dense(terms):
    return SparsePauliOp.from_list(terms.items()).to_matrix()


def check_table(function, widths, expected, limits=None):
    """Runs a function of registers on every input, and compares the numbers that they end with."""
    circuit = qb.build(function, *map(qb.register, widths))
    for values in product(*map(range, limits or [2**w for w in widths])):
        out = qb.simulate(circuit, *map(bits, values, widths), method="classical")
        ends = np.cumsum([0, *widths])
        assert [number(out[ends[i] : ends[i + 1]]) for i in range(len(widths))] == [
            *expected(*values)
        ]


@pytest.mark.parametrize("n", [1, 3, 4])
def test_qft(n):
    assert_close(matrix(library.qft, qb.register(n)), dft(n))
    assert_close(matrix(lambda r: library.qft(r, swaps=False), qb.register(n)), dft(n))
    assert_close(matrix(qb.inverse(library.qft), qb.register(n)), dft(n).conj().T)


def test_qft_without_swaps_has_quippers_gates_in_quippers_order():
    circuit = qb.build(library.qft, qb.register(3), swaps=False)
    assert [(g.name, q, *a) for g, q, a in circuit.body[0]] == [
        ("h", (0,)), ("cp", (1, 0), pi / 2), ("h", (1,)),
        ("cp", (2, 0), pi / 4), ("cp", (2, 1), pi / 2), ("h", (2,)),
    ]  # fmt: skip


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_approximate_qft_is_coppersmiths(degree):
    n, table = 4, np.array([bits(k, 4)[::-1] for k in range(16)], float)
    weights = [[2.0 ** (a + b - n) * (n - degree <= a + b) for a in range(n)] for b in range(n)]
    expected = np.exp(2j * pi * table @ weights @ table.T) / 4
    assert_close(matrix(lambda r: library.qft(r, degree=degree), qb.register(n)), expected)


@pytest.mark.parametrize(("n", "gates"), [(3, 18), (4, 30)])
def test_draper_adder_has_quippers_size(n, gates):
    circuit = qb.build(library.draper_add, qb.register(n), qb.register(n))
    assert by_name(circuit) == {"h": 2 * n, "cp": n * (n - 1) + n * (n + 1) // 2}
    assert (qb.count(circuit).gates, circuit.num_qubits) == (gates, 2 * n)


@pytest.mark.parametrize(("m", "n"), [(3, 3), (2, 3), (3, 2)])
def test_draper_adder_adds(m, n):
    expected = permutation(lambda k: k >> n << n | ((k >> n) + k) % 2**n, m + n)
    assert_close(matrix(library.draper_add, qb.register(m), qb.register(n)), expected)


@pytest.mark.parametrize("widths", [(1, 1), (3, 3), (2, 4), (3, 2)])
def test_ripple_carry_adder_and_comparison(widths):
    size = 2 ** widths[1]
    check_table(library.add, widths, lambda a, b: (a, (a + b) % size))
    check_table(library.subtract, widths, lambda a, b: (a, (b - a) % size))
    check_table(
        lambda a, b, t: library.less_than(a, b, t[0]),
        (*widths, 1),
        lambda a, b, t: (a, b, t ^ (a < b)),
    )


def test_constants_and_controls_in_arithmetic():
    def program(c, b, t):
        with qb.control(c):
            library.add(np.int64(-3), b)
            library.less_than(b, 5, t[0])

    def expected(c, b, t):
        return (c, (b - 3) % 8, t ^ ((b - 3) % 8 < 5)) if c else (c, b, t)

    check_table(program, (1, 3, 1), expected)


def test_multiplication():
    check_table(library.multiply_add, (2, 3, 4), lambda a, b, t: (a, b, (t + a * b) % 16))


@pytest.mark.parametrize("modulus", [5, 6, 7])
def test_modular_addition(modulus):
    limits = [modulus] * 2
    check_table(
        lambda a, b: library.add_mod(a, b, modulus),
        (3, 3),
        lambda a, b: (a, (a + b) % modulus),
        limits,
    )
    check_table(
        lambda b: library.add_mod(11, b, modulus), [3], lambda b: [(b + 11) % modulus], [modulus]
    )


def test_modular_multiplication_and_powers():
    check_table(lambda x: library.multiply_mod(7, x, 15), [4], lambda x: [7 * x % 15], [15])
    check_table(
        lambda e, x: library.power_mod(2, e, x, 11), (3, 4), lambda e, x: (e, x * 2**e % 11), (8, 3)
    )


def test_modular_multiplication_with_drapers_adder():
    def program(e, x):
        library.power_mod(2, e, x, 3, adder=library.draper_add)

    assert [number(qb.simulate(program, [e], bits(1, 2))[1:]) for e in (False, True)] == [1, 2]


def test_lookup():
    table = [5, 0, 7, 2, 0, 1]
    check_table(
        lambda a, t: library.lookup(table, a, t), (3, 3), lambda a, t: (a, t ^ [*table, 0, 0][a])
    )


@pytest.mark.parametrize("kind", ["complex", "real", "sparse"])
@pytest.mark.parametrize("n", [1, 4])
def test_state_preparation(n, kind):
    real, imaginary = np.random.default_rng(n).normal(size=(2, 2**n))
    state = {"complex": real + 1j * imaginary, "real": real, "sparse": -1j * (real == max(real))}[
        kind
    ]
    state = state / np.linalg.norm(state)
    assert_close(matrix(lambda r: library.prepare_state(state, r), qb.register(n))[:, 0], state)


@pytest.mark.parametrize("phase", [3 / 8, 0.3])
@pytest.mark.parametrize("form", [algebra.P, lambda angle: lambda q: qb.p(angle, q)])
def test_phase_estimation(phase, form):
    def program():
        target = qb.qubit(True)
        estimate = library.phase_estimation(form(2 * pi * phase), target, 3)
        qb.qterm(target, True)
        return estimate

    expected = np.fft.fft(np.exp(2j * pi * phase * np.arange(8))) / 8
    assert_close(matrix(program)[:, 0], expected)


def test_amplitude_amplification_turns_by_twice_the_angle():
    def prepare(register):
        library.prepare_state([0.9**0.5, 0, 0.06**0.5, 0.2j], register)

    def program(register):
        prepare(register)
        library.amplify(prepare, lambda r: qb.cz(*r), register, 2)

    assert_close(matrix(program, qb.register(2))[3, 0], 1j * sin(5 * asin(0.2)))


def test_grover():
    chances = abs(matrix(library.grover, lambda x: x == 5, 3)[:, 0]) ** 2
    assert chances[5] == pytest.approx(sin(5 * asin(8**-0.5)) ** 2)
    assert qb.count(qb.build(library.grover, lambda x: x == 5, 100)).gates > 2**50


def test_deutsch_jozsa_and_bernstein_vazirani():
    assert abs(matrix(library.deutsch_jozsa, lambda x: True, 3)[0, 0]) == pytest.approx(1)
    assert abs(matrix(library.deutsch_jozsa, lambda x: x.bit_count() > 1, 3)[0, 0]) < 1e-9

    def parity(x):
        return reduce(lambda a, b: a ^ b, x & 0b1011001110)

    found = qb.simulate(lambda: library.bernstein_vazirani(parity, 10), method="clifford")
    assert number(found) == 0b1011001110


@pytest.mark.parametrize("shape", [qb.Qubit, (qb.Qubit, [qb.Qubit, qb.Qubit])])
def test_teleportation_has_quippers_size(shape):
    n, circuit = len(qb.leaves(shape)), qb.build(library.teleport, shape)
    each = {"init0": 2, "h": 2, "cx": 2, "measure": 2, "x": 1, "z": 1, "cdiscard": 2}
    assert by_name(circuit) == {name: n * total for name, total in each.items()}
    assert (circuit.num_qubits, qb.count(circuit).gates) == (3 * n, 12 * n)


def test_teleportation_is_the_identity_channel():
    assert_close(
        ketway.channel(qb.build(library.teleport, qb.Qubit)),
        ketway.channel(algebra.identity(1).circuit()),
    )

    def program():
        state = algebra.identity(2).h(0).p(0.7, 0).cx(0, 1).apply(algebra.RY(0.4), [1])
        return qb.measure(state.adjoint()(library.teleport(state(qb.qubits(2)))))

    assert ketway.run(qb.build(program), seed=1).counts == {"00": 1000}


@pytest.mark.parametrize("device", [None, "heavy-hex"])
def test_repeat_until_success(device):
    attempt = algebra.identity(2).h(0).p(pi / 4, 0).cx(0, 1).h(0).cx(0, 1).p(pi / 4, 0).h(0)

    def program():
        q = qb.qubit()
        library.repeat_until_success(lambda flag, q: qb.x(attempt(flag, q)[1]), q, qb.x)
        return qb.measure(q)

    circuit = ketway.compile(qb.build(program), device and ketway.Device.load(device)).circuit
    assert_drawn_from(ketway.run(circuit, seed=1).counts, {"1": 1 / 3, "0": 2 / 3})


@pytest.mark.parametrize("order", [1, 2, 4])
def test_pauli_evolution_converges_at_its_order(order):
    terms = {"XYZ": 0.4, "ZIZ": -0.7, "IXI": 0.5, "III": 0.3}

    def error(steps):
        evolved = matrix(
            lambda r: library.evolve(terms, 1, r, steps=steps, order=order), qb.register(3)
        )
        return np.linalg.norm(evolved - expm(-1j * dense(terms)), 2)

    assert error(4) / error(8) == pytest.approx(2**order, rel=0.1)


def test_controlled_evolution_keeps_the_phase_of_the_identity_term():
    def program(c, register):
        with qb.control(c):
            library.evolve({"XY": 0.4, "II": 0.3}, 1, register, steps=3)

    expected = block_diag(np.eye(4), expm(-1j * dense({"XY": 0.4, "II": 0.3})))
    assert_close(matrix(program, qb.Qubit, qb.register(2)), expected)


def test_commuting_groups():
    groups = commuting_groups(H2_ON_FOUR)
    assert len(groups) == 5
    assert {k: v for group in groups for k, v in group.items()} == H2_ON_FOUR


def test_vqe_reaches_the_minimum_of_qimaeras_example():
    assert library.vqe({"XY": 2, "ZI": 3}, attempts=1, seed=0).energy == pytest.approx(-(13**0.5))


@pytest.mark.parametrize("hamiltonian", [H2, H2_ON_FOUR])
def test_vqe_reaches_chemical_accuracy_on_hydrogen(hamiltonian):
    energy = library.vqe(hamiltonian, attempts=1, seed=0).energy
    assert energy == pytest.approx(np.linalg.eigvalsh(dense(hamiltonian))[0], abs=1.6e-3)


def test_sampled_vqe_on_a_device_compiles_once(monkeypatch):
    def ansatz(register, angles):
        qb.ry(angles[0], register[0])
        qb.rx(angles[1], register[1])

    calls = []
    monkeypatch.setattr(variational, "compile", lambda *a: calls.append(a) or ketway.compile(*a))
    device = ketway.Device.load("heavy-hex")
    found = library.vqe(
        {"XY": 2, "ZI": 3}, ansatz, start=2, shots=4000, device=device, attempts=1, seed=0
    )
    state = matrix(ansatz, qb.register(2), found.angles)[:, 0]
    assert np.vdot(state, dense({"XY": 2, "ZI": 3}) @ state).real < -(13**0.5) + 0.15
    assert found.energy == pytest.approx(-(13**0.5), abs=0.3)
    assert len(calls) == 1


@pytest.mark.parametrize("shots", [None, 2000])
def test_qaoa_finds_the_maximum_cut(shots):
    found = library.qaoa(library.max_cut(EDGES), 2, shots=shots, attempts=1, seed=0)
    cuts = {"00110", "01001", "10110", "11001"}
    assert found.best in cuts
    assert max(found.counts, key=found.counts.get) in cuts
    assert found.energy < -4.4


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda r: library.add(r, r), "given twice"),
        (lambda r: library.add_mod(1, r, 9), "fit in 3 qubits"),
        (lambda r: library.multiply_mod(3, r, 6), "must be odd, and share no factor with 3"),
        (lambda r: library.lookup([1, 2, 3], r[:1], r[1:]), "cannot address a table of 3"),
        (lambda r: library.lookup([4], r[:1], r[1:]), "the number 4 does not fit in 2 qubits"),
        (lambda r: library.prepare_state([1, 0], r), "3 qubits need 8 amplitudes, not 2"),
        (lambda r: library.prepare_state([1, 1], r[:1]), "norm 1.414213562, not 1"),
        (lambda r: library.evolve({"XQZ": 1}, 1, r), "one of I, X, Y and Z"),
        (lambda r: library.evolve({"XXZ": 1j}, 1, r), "must be a finite real number"),
        (lambda r: library.qaoa({"XZ": 1}), "a cost has only I and Z"),
    ],
)
def test_bad_arguments_name_the_users_line(attempt, message):
    refused(attempt, message, qb.register(3))
