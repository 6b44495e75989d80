"""Oracles against the Python functions that they came from, and the transformers."""

from itertools import product
from math import pi

import numpy as np
import pytest

from ketway import builder as qb
from ketway import library
from ketway.ir.gates import GATES
from support.built import assert_close, bits, by_name, isometry, matrix, number
from support.refusals import refused

Q = qb.Qubit
LIMIT = 3


@qb.oracle
def full_adder(a, b, c):
    return (a ^ b) ^ c, ((a and b) or (a and c)) or (b and c)


def reversible_adder(a, b, c, out):
    full_adder.xor_into(out, a, b, c)


def wide_gates(circuit):
    """Those on more than two qubits. A phase under two controls is on two."""
    names = by_name(circuit).keys() - {"ctrl(2) @ gphase"}
    return {n for n in names if "ctrl(" in n or (n in GATES and GATES[n].num_qubits > 2)}


def test_full_adder_has_quippers_size():
    circuit = qb.build(full_adder.compute, Q, Q, Q)
    assert by_name(circuit) == {"init0": 5, "init1": 2, "cx": 4, "ccx": 5}
    binary = qb.count(qb.to_two_qubit(circuit))
    assert (binary.gates - 7, binary.two_qubit_gates) == (29, 29)
    clean = qb.build(reversible_adder, Q, Q, Q, (Q, Q))
    assert (clean.num_qubits, by_name(clean)["cx"], by_name(clean)["ccx"]) == (12, 10, 10)


def test_full_adder_adds():
    for a, b, c, s, t in product([False, True], repeat=5):
        carry, total = bits(a + b + c, 2)
        assert qb.simulate(full_adder.compute, a, b, c, method="classical")[0] == (total, carry)
        out = qb.simulate(reversible_adder, a, b, c, (s, t), method="classical")
        assert out == [a, b, c, s ^ total, t ^ carry]


def test_not_is_a_fresh_one_and_a_cnot():
    assert by_name(qb.build(qb.oracle(lambda a: not a).compute, Q)) == {"init1": 1, "cx": 1}


def with_statements(x, y, c):
    if x > y:
        x, y = y, x
    while x < LIMIT:
        x += 2
    return x + y if c else 0


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y, c: x + y + c,
        lambda x, y, c: x - y - 3,
        lambda x, y, c: (x - 4) * (y - 2),
        lambda x, y, c: (x & 5) | (~y ^ 2) << 1,
        lambda x, y, c: x + y == 9,
        lambda x, y, c: 1 <= y < x != 5,
        lambda x, y, c: (x > 300) + (x >= -1) + (4 - x <= y),
        lambda x, y, c: x if c and not y else 7 - y,
        lambda x, y, c: (x or y) + (y and 5),
        lambda x, y, c: (x * y + 1) % 5 + x // 3 + (x - y) // 2 + (x - y) % 4,
        lambda x, y, c: abs(y - x) ** 2 >> 1,
        lambda x, y, c: max(x, y, LIMIT) + x.bit_count(),
        lambda x, y, c: 5,
        with_statements,
        eval("lambda x, y, c: x if c or y > 1 else not x"),
    ],
)
def test_oracle_computes_its_function_and_cleans_up(function):
    def program(x, y, c, out):
        qb.oracle(function).xor_into(out, x, y, c)

    circuit = qb.build(program, qb.register(3), qb.register(2), Q, qb.register(5))
    for x, y, c in product(range(8), range(4), [False, True]):
        given = [*bits(x, 3), *bits(y, 2), c]
        out = qb.simulate(circuit, given, bits(9, 5), method="classical")
        assert (out[:6], number(out[6:])) == (given, 9 ^ function(x, y, c) % 32)


def test_phase_oracle():
    marks = qb.oracle(lambda x: x[0] and not x[2])
    assert_close(matrix(marks.phase, qb.register(3)), np.diag([1, 1, 1, 1, -1, 1, -1, 1]))


def test_wide_conditions_do_not_multiply():
    def count_runs(x):
        return sum(1 if a and not b else 0 for a, b in zip(x[1:], x[:-1], strict=True)) > 9

    assert qb.count(qb.build(qb.oracle(count_runs).phase, qb.register(40))).gates < 20_000


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda r: qb.oracle(lambda x: {3: 1}[x]).phase(r), "Python needs its value here"),
        (lambda r: qb.oracle(lambda x: x * 0.5).phase(r), "booleans and integers, not 0.5"),
        (lambda r: qb.oracle(lambda x: x % x).phase(r), "divide only by a positive constant"),
        (lambda r: qb.oracle(lambda x: sum(map(bool, x))).phase(r), "too many ways through"),
        (lambda r: full_adder.xor_into(r[3], *r[:3]), "the function gives 2 values"),
        (lambda r: full_adder.xor_into(r[:2], *r[:3]), "given twice"),
    ],
)
def test_rejections_name_the_users_line(attempt, message):
    refused(attempt, message, qb.register(13))


@qb.box
def mixed(a, b, c):
    with qb.computed(qb.h, a), qb.control(~b):
        qb.swap(a, c)
        qb.t(c)
    qb.pauli_rotation(pi / 2, "XYZ", [a, b, c])
    qb.gphase(pi / 4)


def nested(register):
    a, b, c, d = register
    mixed(a, b, c)
    with qb.control(d), qb.inverted(), qb.repeat(2):
        mixed(c, a, b)
    with qb.control(a, ~b, c):
        qb.z(d)


@pytest.mark.parametrize("name", GATES)
def test_every_gate_under_controls_goes_to_two_qubit_gates_exactly(name):
    row = GATES[name]

    def program(a, b, register):
        qb.gate(name, *[0.3, -1.1, 2.0, 0.7][: row.num_angles], *register)
        with qb.control(~a, *[b][: row.num_qubits < 3]):
            qb.gate(name, *[1.3, 0.4, -0.2, 1][: row.num_angles], *register)

    circuit = qb.build(program, Q, Q if row.num_qubits < 3 else None, qb.register(row.num_qubits))
    binary = qb.to_two_qubit(circuit)
    assert not wide_gates(binary)
    if row.num_qubits < 4:
        assert_close(isometry(binary), isometry(circuit))


def test_transformers_keep_the_meaning_and_the_boxes():
    circuit = qb.build(nested, qb.register(4))
    toffoli = qb.to_toffoli(circuit)
    assert_close(isometry(toffoli), isometry(circuit))
    assert wide_gates(toffoli) == {"ccx"}
    assert "gate c_mixed" in toffoli.to_qasm3()


def test_clifford_t_is_exact_where_it_can_be_and_else_within_its_precision():
    toffoli = qb.build(qb.ccx, Q, Q, Q)
    assert_close(isometry(qb.to_clifford_t(toffoli)), isometry(toffoli))
    assert qb.count(qb.to_clifford_t(toffoli)).t_count == qb.count(toffoli).t_count == 7
    rotation, sizes = qb.build(qb.ry, 0.3, Q), []
    for precision in (1e-2, 1e-8):
        result = qb.to_clifford_t(rotation, precision)
        assert 0 < np.linalg.norm(isometry(result) - isometry(rotation), 2) <= precision
        sizes.append(qb.count(result).t_count)
    assert sizes[0] < 30 < sizes[1] < 100
    circuit = qb.build(lambda r: [mixed(*r), library.qft(r)] and r, qb.register(3))
    result = qb.to_clifford_t(circuit, 1e-5)
    assert by_name(result).keys() <= {"h", "s", "sdg", "t", "tdg", "x", "y", "z", "cx"}
    assert_close(isometry(result), isometry(circuit), atol=1e-4)


def test_a_users_rule_is_applied_once_for_each_box():
    seen = []

    def rule(gate):
        seen.append(gate.name)
        if gate.name == "x" and gate.controls:
            with (
                qb.ancilla() as spare,
                qb.computed(qb.swap, *gate.targets, spare),
                qb.computed(qb.h, spare),
                qb.control(gate.controls),
            ):
                qb.z(spare)
        else:
            gate.apply()

    @qb.box
    def step(a, b):
        qb.t(a)
        qb.cx(a, b)

    def program(a, b):
        step(a, b)
        with qb.repeat(5):
            step(b, a)

    circuit = qb.build(program, Q, Q)
    result = qb.transform(circuit, rule)
    assert seen == ["t", "x"]
    assert (by_name(result)["cz"], "cx" in by_name(result), result.num_qubits) == (6, False, 3)
    assert_close(isometry(result), isometry(circuit))


@pytest.mark.parametrize(
    ("function", "meaning"),
    [
        (lambda x: int(x > 2) + int(x == 5), None),
        (lambda x: [3, 1, 2][x % 3], None),
        (lambda x: [3, 1, 2, 0, 7, 7, 5, 4][2 - x], None),
        (lambda x: bin(x).count("1"), None),
        (lambda x: f"{x:03b}".startswith("01") or str(x) == "7", None),
        (lambda x: (1 << x) + (x << x) + (37 >> x), None),
        (lambda x: ((x > 2) is True) + 2 * ((x > 5) is not False) + 4 * (x is None), None),
        (lambda x: x[:2] == 2, lambda x: x >> 1 == 2),
        (lambda x: x[::-1], lambda x: int(f"{x:03b}"[::-1], 2)),
    ],
)
def test_everyday_python_means_the_same_in_an_oracle(function, meaning):
    def program(value):
        x, target = qb.qubits(3, value), qb.qubits(3)
        qb.oracle(function).xor_into(target, x)
        qb.discard(x)
        return target

    for value in range(8):
        bits = qb.simulate(qb.build(program, value), method="classical")
        assert 4 * bits[0] + 2 * bits[1] + bits[2] == (meaning or function)(value) % 8
