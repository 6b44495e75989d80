"""Quipper's operators, examples and rejections."""

from dataclasses import dataclass
from math import pi
from typing import NamedTuple

import numpy as np
import openqasm3
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from scipy.linalg import block_diag, expm

import ketway
from ketway import algebra, library
from ketway import builder as qb
from support.built import (
    assert_close,
    bits,
    by_name,
    dft,
    isometry,
    ket,
    matrix,
    number,
    permutation,
)
from support.distributions import assert_drawn_from
from support.refusals import refused

Q = qb.Qubit
H, X, Z = np.array([[1, 1], [1, -1]]) / 2**0.5, np.array([[0, 1], [1, 0]]), np.diag([1, -1])


@dataclass(frozen=True)
class Point:
    sign: object
    digits: object


class Pair(NamedTuple):
    left: object
    right: object


def plus_minus(value):
    q = qb.qubit(value)
    qb.h(q)
    return q


def share(a):
    b = qb.qubit()
    qb.cx(a, b)
    return a, b


def test_plus_minus_share_and_bell00():
    assert_close([matrix(plus_minus, value)[:, 0] for value in (False, True)], H)
    assert_close(matrix(share, Q).T, [ket("00"), ket("11")])
    assert_close(matrix(lambda: share(plus_minus(False)))[:, 0], (ket("00") + ket("11")) / 2**0.5)


def test_gates():
    for gate, expected in [(qb.h, H), (qb.x, X), (qb.z, Z)]:
        assert_close(matrix(gate, Q), expected)
    assert_close(matrix(qb.p, 2 * pi / 2**3, Q), np.diag([1, 1j**0.5]))
    assert_close(matrix(qb.rx, 1, Q), expm(-0.5j * X))
    assert_close(
        matrix(qb.pauli_rotation, 1, "XIZ", qb.register(3)),
        expm(-0.5j * np.kron(np.kron(X, np.eye(2)), Z)),
    )


def test_generic_operators_follow_any_nesting():
    values = (Point(True, [False, True]), {"k": Pair(False, True)})

    def program():
        data = qb.qinit(values)
        copy = qb.qinit(qb.map_leaves(lambda _: False, data))
        qb.cx(data, copy)
        qb.qterm(data, values)
        qb.x(copy[0])
        return qb.measure(copy)

    assert qb.simulate(program) == (Point(False, [True, False]), {"k": Pair(False, True)})
    assert ketway.run(qb.build(program), shots=3).counts == {"10010": 3}


def test_bits_control_the_leaves_of_one_shape():
    def flip_where(q, bit):
        with qb.control(bit):
            qb.x(q)

    def program(data, others):
        qb.map_leaves(flip_where, data, qb.measure(others))
        return data

    assert qb.simulate(program, (True, [True, False]), (True, [False, True])) == (
        False,
        [True, True],
    )


def test_controls_are_positive_negative_or_a_number_and_see_the_global_phase():
    def signed(a, b, t):
        with qb.control(a, ~b):
            qb.h(t)
            qb.gphase(pi / 2)

    def numbered(register, t):
        with qb.control(register, equals=2):
            qb.h(t)

    assert_close(matrix(signed, Q, Q, Q), block_diag(np.eye(4), 1j * H, np.eye(2)))
    assert_close(matrix(numbered, qb.register(2), Q), block_diag(np.eye(4), H, np.eye(2)))


@pytest.mark.parametrize("value", range(8))
def test_conditions_on_bits(value):
    def program(register):
        a, b, c = qb.measure(register)
        out = qb.qubits(3)
        with qb.control(a & ~b, ~out[1]):
            qb.x(out[0])
        with qb.if_((a ^ c) | b):
            qb.x(out[1])
        with qb.else_():
            qb.x(out[2])
        same = qb.bit(a == c)
        with qb.control(b):
            qb.flip(same)
        return [*qb.measure(out), same]

    a, b, c = bits(value, 3)
    expected = [a and not b, a ^ c or b, not (a ^ c or b), (a == c) ^ b]
    assert qb.simulate(program, [a, b, c], method="classical") == expected
    circuit = qb.build(lambda: program(qb.qubits(3, value)))
    for form in (circuit, ketway.loads(circuit.to_qasm3()), ketway.loads(circuit.to_qir())):
        assert ketway.run(form, shots=2).counts == {f"{number(expected[::-1]):04b}": 2}


def test_wires_are_reused_and_reset_after_a_measurement_even_in_one_branch():
    def program():
        first = qb.measure(qb.qubit(True))
        with qb.if_(~first):
            qb.discard(qb.qubit())
        for _ in range(3):
            with qb.ancilla() as spare:
                qb.z(spare)
        return first, qb.measure(qb.qubit())

    circuit = qb.build(program)
    assert (circuit.num_qubits, ketway.run(circuit, shots=4).counts) == (1, {"01": 4})


def test_loop_runs_on_the_device():
    def program():
        with qb.loop() as loop:
            a, b = qb.measure([plus_minus(False), plus_minus(False)])
            loop.break_if(a | b)
            qb.discard(qb.qubit(True), qb.qubit(True), qb.qubit(True))
        return a, b, qb.measure(qb.qubits(3))

    circuit = qb.build(program)
    for form in (circuit, ketway.loads(circuit.to_qasm3())):
        assert_drawn_from(
            ketway.run(form, seed=1).counts, {f"000{k:02b}": 1 / 3 for k in (1, 2, 3)}
        )


def test_loop_with_two_ways_out():
    def program():
        with qb.loop() as loop:
            first = qb.measure(plus_minus(False))
            loop.break_if(first)
            loop.break_if(qb.measure(plus_minus(False)))
        return first, qb.measure(qb.qubit())

    assert_drawn_from(ketway.run(qb.build(program), seed=1).counts, {"01": 2 / 3, "00": 1 / 3})


def test_qiskit_reads_a_dynamic_circuit_that_returns_its_bits():
    def program():
        with qb.loop() as loop:
            done = qb.measure(plus_minus(False))
            loop.break_if(done)
        q = qb.qubit()
        with qb.if_(done):
            qb.x(q)
        return done, qb.measure(q)

    loaded = qasm3.loads(ketway.compile(qb.build(program)).circuit.to_qasm3())
    assert AerSimulator().run(loaded.decompose(), shots=20).result().get_counts() == {"11": 20}


def test_labels_and_comments_have_no_effect_and_are_shown():
    def program(data):
        qb.label(data, "qs")
        qb.comment("ENTER\nx q;", data[1])

    circuit = qb.build(program, qb.register(2))
    assert_close(isometry(ketway.loads(circuit.to_qasm3())), np.eye(4))
    assert 'Comment[""](0:"qs[0]", 1:"qs[1]")' in circuit.to_quipper()


def test_reversal_exchanges_initialisation_and_termination():
    def move(q):
        fresh = qb.qubit(True)
        qb.swap(q, fresh)
        qb.qterm(q, True)
        qb.t(fresh)
        qb.h(fresh)
        return fresh

    def reversed_block(q):
        with qb.inverted():
            qb.t(q)
            qb.h(q)

    expected = (H @ np.diag([1, 1j**0.5])).conj().T
    assert_close(matrix(qb.inverse(move), Q), expected)
    assert_close(matrix(qb.inverse(qb.box(move)), Q), expected)
    assert_close(matrix(reversed_block, Q), expected)
    reordering = qb.inverse(lambda r: library.qft(r, swaps=False))
    assert_close(matrix(reordering, qb.register(3)), dft(3).conj().T)


def test_a_control_reaches_only_the_middle_of_computed():
    def program(c, a, b, t):
        with qb.control(c), qb.ancilla() as both, qb.computed(qb.ccx, a, b, both):
            qb.cx(both, t)

    circuit = qb.build(program, Q, Q, Q, Q)
    assert_close(isometry(circuit), permutation(lambda k: k ^ (k >= 14), 4))
    assert by_name(circuit) == {"ccx": 3, "init0": 1, "term0": 1}
    assert ketway.compile(circuit).two_qubit_gates <= 3 + 6 + 3


def test_a_qubit_made_inside_computed_keeps_off_its_scratch_wires():
    def compute(a):
        with qb.ancilla() as scratch, qb.computed(qb.cx, a, scratch):
            return share(scratch)[1]

    def program(a):
        with qb.computed(compute, a) as copy:
            return a, share(copy)[1]

    assert_close(matrix(program, Q).T, [ket("00"), ket("11")])


@pytest.mark.parametrize(("n", "gates"), [(3, 18), (4, 30)])
def test_qft_adder_with_the_qft_boxed(n, gates):
    boxed_qft = qb.box(library.qft)

    def add(a, b):
        with qb.computed(boxed_qft, b, swaps=False):
            for i in range(n):
                for k in range(i, n):
                    qb.cp(2 * pi / 2 ** (k - i + 1), a[k], b[i])

    circuit = qb.build(add, qb.register(n), qb.register(n))
    calls = [line for line in circuit.to_quipper().splitlines() if line.startswith("Subroutine")]
    assert [("]*" in line, line[10]) for line in calls] == [(False, "["), (True, "["), (False, ":")]
    assert (qb.count(circuit).gates, circuit.num_qubits) == (gates, 2 * n)
    if n == 3:
        assert_close(isometry(circuit), permutation(lambda k: k & 56 | (k + (k >> 3)) % 8, 6))


def test_box_has_one_definition_for_each_shape_and_parameter():
    calls = []

    @qb.box
    def turn(data, angle):
        calls.append(angle)
        qb.p(angle, data)

    def program(register):
        for data, angle in [(register[0], 1), (register[1], 1), (register, 1), (register, 2)]:
            turn(data, angle)
        with qb.repeat(10**15):
            turn(register, 2)

    circuit = qb.build(program, qb.register(2))
    assert (calls, by_name(circuit)) == ([1, 1, 2], {"p": 2 * 10**15 + 6})
    assert "pow(1000000000000000) @ turn_2 " in ketway.compile(circuit).circuit.to_qasm3()
    for flatten in (ketway.run, qb.simulate, ketway.Circuit.to_qir):
        with pytest.raises(ketway.KetwayError, match="expands to more than 20,000,000 gates"):
            flatten(circuit)


def test_boxes_make_and_consume_qubits_and_one_that_measures_is_written_out():
    assert_close(matrix(qb.box(share), Q), matrix(share, Q))
    assert_close(matrix(qb.box(lambda q: algebra.H(q)), Q), H)
    assert qb.simulate(qb.box(library.teleport), [True, False]) == [True, False]


def test_boxes_stay_boxes_in_openqasm_and_mean_the_same():
    @qb.box
    def inner(a, b, angle):
        with qb.computed(qb.cx, a, b):
            qb.ry(angle, a)
        qb.gphase(0.3)

    @qb.box
    def outer(a, b):
        inner(a, b, 2 * qb.parameter("theta"))
        qb.t(b)

    def program(c, a, b):
        outer(a, b)
        with qb.control(~c), qb.inverted(), qb.repeat(3):
            outer(b, a)

    circuit = qb.build(program, Q, Q, Q)
    expected = isometry(circuit.bind({"theta": 0.4}))
    for form in (circuit, ketway.compile(circuit).circuit):
        text = form.to_qasm3()
        defined = [s.name.name for s in openqasm3.parse(text).statements if hasattr(s, "body")]
        assert {"inner", "outer", "c_inner", "c_outer"} <= set(defined)
        assert_close(abs(np.vdot(isometry(ketway.loads(text).bind({"theta": 0.4})), expected)), 8)
        loaded = qasm3.loads(form.bind({"theta": 0.4}).to_qasm3())
        assert Operator(loaded).reverse_qargs().equiv(expected)


@pytest.mark.parametrize("method", ["classical", "clifford", "general"])
def test_false_assertion_names_the_wire_and_its_line(method):
    def program(a):
        with qb.ancilla(name="carry") as carry:
            qb.cx(a, carry)

    for form in (program, qb.box(program)):
        assert qb.simulate(form, False, method=method) == [False]
        with pytest.raises(
            ketway.KetwayError, match=r"wire carry is asserted to be \|0>"
        ) as caught:
            qb.simulate(form, True, method=method)
        assert caught.value.place.line == program.__code__.co_firstlineno + 1
    with pytest.raises(ketway.KetwayError, match="wire carry is asserted"):
        ketway.run(qb.build(lambda: qb.box(program)(q := plus_minus(False)) or q))


def test_simulators_take_any_width_in_their_class_and_refuse_the_rest():
    def ghz():
        register = qb.qubits(1)
        qb.h(register)
        while len(register) < 60:
            register += [share(register[-1])[1]]
            assert not qb.measure(qb.qubit())
        return register

    assert {sum(qb.simulate(ghz, method="clifford", seed=seed)) for seed in range(6)} == {0, 60}
    total = qb.simulate(library.add, bits(2**199 - 1, 200), bits(9, 200), method="classical")
    assert number(total[200:]) == 2**199 + 8
    with pytest.raises(ketway.KetwayError, match="'h' is not a classical gate"):
        qb.simulate(qb.h, False, method="classical")
    with pytest.raises(ketway.KetwayError, match="'t' is not a Clifford gate"):
        qb.simulate(qb.t, False, method="clifford")


def inside(block, action):
    with block:
        action()


def leaks_in_a_branch(a, b):
    with qb.if_(qb.measure(a)):
        qb.qubit()  # here


def ends_in_a_branch(a, b):
    with qb.if_(qb.measure(a)):
        qb.measure(b)  # here


def ancilla_escapes(a, b):
    with qb.ancilla() as spare:
        pass
    qb.x(spare)  # here


def endless(a, b):
    with qb.loop():  # here
        qb.x(a)


def box_called_again_under_its_own_argument(a, b):
    gate = qb.box(qb.x)
    gate(a)
    with qb.control(a):
        gate(a)  # here


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda a, b: qb.swap(a, a), "is given twice in one call"),
        (lambda a, b: qb.cx(a, a), "is both a control and the target of 'cx'"),
        (lambda a, b: inside(qb.control(a), lambda: qb.x(a)), "cannot be both control and target"),
        (lambda a, b: [qb.qterm(a), qb.x(a)], "qubit 'a' was ended at"),
        (lambda a, b: [qb.discard(a), qb.x(a)], "qubit 'a' was discarded at"),
        (lambda a, b: [qb.discard(m := qb.measure(a)), qb.bit(m)], "this bit was discarded at"),
        (lambda a, b: qb.x(qb.measure(a)), "a qubit is needed here, and this is a bit"),
        (lambda a, b: qb.bit(a), "a bit is needed here, and this is a qubit"),
        (lambda a, b: qb.x(0), "a qubit is needed here, not 0"),
        (lambda a, b: qb.qubits(2)[2], "index 2 is outside a register of 2 qubits"),
        (lambda a, b: qb.qubits(2, 4), "the number 4 does not fit in 2 qubits"),
        (lambda a, b: qb.qinit(a), "is alive already, and cannot be initialised"),
        (lambda a, b: qb.qubit(qb.measure(a)), "a bit is not known while the circuit is built"),
        (
            lambda a, b: 1 if qb.measure(a) else 0,
            "a bit has no value while the circuit is being built",
        ),
        (lambda a, b: 1 if a else 0, "a qubit is neither true nor false"),
        (
            lambda a, b: [m := qb.measure(a), inside(qb.control(b), lambda: qb.flip(m))],
            "a qubit cannot control a classical gate",
        ),
        (lambda a, b: qb.cx([a], [[b]]), "the shapes differ: [_] against [[_]]"),
        (
            lambda a, b: inside(qb.inverted(), lambda: qb.measure(a)),
            "a measurement cannot be reversed",
        ),
        (lambda a, b: inside(qb.inverted(), lambda: qb.discard(a)), "a discard cannot be reversed"),
        (lambda a, b: qb.inverse(qb.measure)(a), "'measure' measures, discards or uses bits"),
        (lambda a, b: qb.inverse(share)(a), "'share' takes 1 qubits and gives 2"),
        (
            lambda a, b: inside(qb.control(b), lambda: qb.measure(a)),
            "a measurement cannot be controlled",
        ),
        (
            lambda a, b: inside(qb.control(b), lambda: qb.discard(a)),
            "a discard cannot be controlled",
        ),
        (
            lambda a, b: inside(qb.control(b), lambda: qb.qubit()),
            "making a qubit cannot be controlled",
        ),
        (
            lambda a, b: inside(qb.control(b), lambda: qb.qterm(a)),
            "ending a qubit cannot be controlled",
        ),
        (lambda a, b: inside(qb.control(b), lambda: qb.bit()), "making a bit cannot be controlled"),
        (
            lambda a, b: inside(qb.control(b), lambda: qb.box(share)(a)),
            "the box 'share', which makes or ends",
        ),
        (lambda a, b: qb.box(lambda: qb.x(a))(), "belongs to another circuit, or to the caller"),
        (lambda a, b: qb.gate("hh", a), "there is no gate named 'hh'"),
        (lambda a, b: qb.rx(a, 0.5), "an angle must be a finite real number"),
        (lambda a, b: qb.h([a, b, a]), "qubit 'a' is given twice in one call"),
        (lambda a, b: [qb.control(a), qb.x(b)], "this block does nothing without 'with'"),
        (leaks_in_a_branch, "this qubit is leaked: it is still alive when its 'if_' block ends"),
        (ends_in_a_branch, "qubit 'b' was made outside this 'if_' block, and must outlive it"),
        (ancilla_escapes, "was ended at"),
        (endless, "this loop never ends"),
        (box_called_again_under_its_own_argument, "cannot be both control and target"),
    ],
)
def test_rejections_name_the_users_line(attempt, message):
    refused(attempt, message, Q, Q)


def test_a_gate_outside_any_circuit_is_refused():
    with pytest.raises(ketway.KetwayError, match="no circuit is being built"):
        qb.qubit()
