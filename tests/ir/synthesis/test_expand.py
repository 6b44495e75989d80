import random
from math import pi

import numpy as np
import pytest
from qiskit.quantum_info import Pauli, random_statevector, random_unitary
from scipy.linalg import expm

from ketway.ir.circuit import Circuit
from ketway.ir.classical import BIT, FLOAT, Bit, Variable
from ketway.ir.counts import count
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import (
    Ancilla,
    Call,
    Conjugation,
    If,
    MatrixGate,
    Measure,
    PauliRotation,
    Subroutine,
    SymbolicGate,
    qubits_of,
)
from ketway.ir.synthesis.expand import expand
from support.oracle import qiskit_circuit, unitary

THETA = Variable("theta", FLOAT, "input")
HERE = SourceLocation("program.qasm", 7, 1)


def run(*steps):
    return GateRun.of((name, qubits, angles) for name, qubits, *angles in steps)


def expanded(num_qubits, *body):
    return expand(Circuit(num_qubits, body, (THETA,)))


def with_controls(target, controls, width, **options):
    """A call on the first wires: the controls, then the operands."""
    wires = tuple(range(controls + width))
    options.setdefault("control_states", (True,) * controls)
    return Call(target, wires[controls:], controls=wires[:controls], **options)


def controlled_matrix(matrix, controls):
    whole = np.eye(len(matrix) << controls, dtype=complex)
    whole[-len(matrix) :, -len(matrix) :] = matrix
    return whole


def principal_power(matrix, power):
    values, vectors = np.linalg.eig(matrix)
    phases = np.angle(values)
    phases[phases < 1e-9 - pi] += 2 * pi
    return vectors * np.exp(1j * power * phases) @ np.linalg.inv(vectors)


def assert_matrix(circuit, expected):
    np.testing.assert_allclose(unitary(circuit.body, circuit.num_qubits), expected, atol=1e-9)


def cx_count(circuit):
    return GateRun.join(circuit.body).lower([]).counts().get("cx", 0)


def table_gate(name):
    gate = GATES[name]
    angles = (4.1, -0.7, 2.3, 0.4)[: gate.num_angles]
    matrix = unitary(run((name, range(gate.num_qubits), *angles)), gate.num_qubits)
    return gate, angles, matrix


def test_flat_circuit_comes_back_as_it_is():
    circuit = Circuit(2, (run(("h", [0]), ("cx", [0, 1])), Measure((0,), (None,))))
    assert expand(circuit) is circuit


@pytest.mark.parametrize("name", GATES)
def test_every_gate_takes_controls_and_powers(name):
    gate, angles, matrix = table_gate(name)
    for controls, power in [(1, 1), (2, -1), (3, 1), (0, -3), (1, 13), (0, 0.5), (1, -1.3)]:
        if controls + gate.num_qubits <= 5:
            call = with_controls(gate, controls, gate.num_qubits, angles=angles, power=power)
            expected = controlled_matrix(principal_power(matrix, power), controls)
            assert_matrix(expanded(controls + gate.num_qubits, call), expected)


@pytest.mark.parametrize("name", [name for name, gate in GATES.items() if gate.num_angles])
@pytest.mark.parametrize(("controls", "power"), [(1, 1), (2, -2), (4, 1)])
def test_symbolic_angles_survive_controls(name, controls, power):
    gate, angles, matrix = table_gate(name)
    call = with_controls(gate, controls, gate.num_qubits, angles=(THETA, *angles[1:]), power=power)
    bound = expanded(controls + gate.num_qubits, call).bind({"theta": angles[0]})
    assert_matrix(bound, controlled_matrix(principal_power(matrix, power), controls))


@pytest.mark.parametrize("name", ["p", "rx"])
@pytest.mark.parametrize("theta", [0.3, pi, -pi, 2 * pi, 7.0, -11.0])
def test_root_of_a_symbolic_rotation_takes_the_principal_branch(name, theta):
    circuit = expanded(1, Call(GATES[name], (0,), (THETA,), power=0.5))
    expected = principal_power(unitary(run((name, [0], theta)), 1), 0.5)
    assert_matrix(circuit.bind({"theta": theta}), expected)


@pytest.mark.parametrize(
    ("name", "controls", "spare", "cx"),
    [
        ("x", 3, 0, 14),
        ("x", 4, 0, 30),
        ("x", 4, 1, 20),
        ("x", 5, 0, 54),
        ("x", 6, 1, 44),
        ("z", 6, 3, 36),
        ("h", 8, 1, 68),
        ("y", 7, 0, 130),
        ("ry", 4, 0, 16),
        ("rx", 9, 0, 68),
        ("rz", 8, 5, 52),
        ("p", 6, 0, 86),
        ("u", 5, 1, 54),
        ("swap", 4, 2, 30),
    ],
)
def test_many_controls_cost_few_cx_and_restore_what_they_borrow(name, controls, spare, cx):
    gate, angles, matrix = table_gate(name)
    width = controls + gate.num_qubits + spare
    circuit = expanded(width, with_controls(gate, controls, gate.num_qubits, angles=angles))

    state = random_statevector(2**width, seed=1)
    expected = state.data.reshape(2**controls, len(matrix), -1).copy()
    expected[-1] = matrix @ expected[-1]
    result = state.evolve(qiskit_circuit(circuit.body, width).reverse_bits())
    np.testing.assert_allclose(result.data, expected.ravel(), atol=1e-10)
    assert cx_count(circuit) == cx


def test_negative_control_acts_on_zero():
    call = with_controls(GATES["x"], 2, 1, control_states=(False, True))
    assert_matrix(expanded(3, call), np.eye(8)[[0, 1, 3, 2, 4, 5, 6, 7]])


def test_measured_and_unnamed_physical_qubits_are_not_borrowed():
    body = (Measure((5,), (None,)), with_controls(GATES["x"], 4, 1))
    assert qubits_of(expand(Circuit(6, body)).body[1:]) == set(range(5))
    assert qubits_of(expand(Circuit(7, body, physical=True)).body[1:]) == set(range(5))
    assert qubits_of(expand(Circuit(7, body)).body[1:]) == {0, 1, 2, 3, 4, 6}


@pytest.mark.parametrize("seed", range(40))
def test_random_box_under_modifiers(seed):
    rng = random.Random(seed)
    names = ["h", "t", "tdg", "x", "cx", "cx", "cz", "ry", "gphase", "swap", "rzz"]
    gates = [GATES[name] for name in rng.choices(rng.sample(names, 4), k=14)]
    body = GateRun.of(
        (g.name, rng.sample(range(3), g.num_qubits), rng.choices([0.6, -0.6], k=g.num_angles))
        for g in gates
    )
    controls, power = rng.choice([1, 1, 2]), rng.choice([1, 1, 1, -2, 0.3])
    call = with_controls(Subroutine("mix", 3, (), (body,)), controls, 3, power=power)
    expected = controlled_matrix(principal_power(unitary(body, 3), power), controls)
    assert_matrix(expanded(controls + 3, call), expected)


def test_nested_boxes_pass_angles_and_qubits_down():
    a = Variable("a", FLOAT, "local")
    inner = Subroutine("inner", 2, (a,), (SymbolicGate(GATES["cry"], (0, 1), (a / 2,)),))
    outer = Subroutine(
        "outer", 2, (a,), (Call(inner, (1, 0), (a + 1.0,), power=-1), run(("t", [0])))
    )
    circuit = expanded(3, Call(outer, (2, 0), (THETA,)), Call(outer, (0, 1), (3.0,)))
    expected = run(("cry", [0, 2], -0.7), ("t", [2]), ("cry", [1, 0], -2.0), ("t", [0]))
    assert_matrix(circuit.bind({"theta": 0.4}), unitary(expected, 3))


def test_gates_that_undo_each_other_get_no_control():
    outer = [("h", [0]), ("h", [1]), ("cx", [0, 1])]
    box = Subroutine("xx", 2, (), (run(*outer, ("rz", [1], 0.3), ("cx", [0, 1]), *outer[:2]),))
    assert cx_count(expanded(3, with_controls(box, 1, 2))) == 4


def test_only_the_action_of_a_conjugation_is_controlled():
    compute = (Ancilla("init", (1,), state=True), run(("csx", [0, 1])))
    box = Subroutine("oracle", 2, (), (Conjugation(compute, (run(("z", [1])),)),))
    circuit = expanded(3, with_controls(box, 1, 2))
    outer = unitary(run(("x", [1]), ("csx", [0, 1])), 2)
    assert_matrix(circuit, controlled_matrix(outer.conj().T @ np.diag([1, -1, 1, -1]) @ outer, 1))
    assert cx_count(circuit) == 5


@pytest.mark.parametrize("paulis", ["Y", "XZ", "YXZY"])
@pytest.mark.parametrize("controls", [0, 2])
def test_pauli_rotation(paulis, controls):
    width = len(paulis)
    box = Subroutine("step", width, (), (PauliRotation(paulis, tuple(range(width)), 0.9),))
    expected = controlled_matrix(expm(-0.45j * Pauli(paulis).to_matrix()), controls)
    assert_matrix(expanded(width + controls, with_controls(box, controls, width)), expected)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
@pytest.mark.parametrize(("controls", "power"), [(0, 1), (0, -0.5), (1, 2)])
def test_matrix_gate(width, controls, power):
    matrix = random_unitary(2**width, seed=width).data
    call = with_controls(MatrixGate("m", matrix), controls, width, power=power)
    expected = controlled_matrix(principal_power(matrix, power), controls)
    assert_matrix(expanded(width + controls, call), expected)


def test_phase_estimation_does_not_repeat_a_small_gate():
    body = run(("ry", [0], 0.3), ("t", [0]))
    circuit = expanded(2, with_controls(Subroutine("step", 1, (), (body,)), 1, 1, power=2**16))
    assert_matrix(circuit, controlled_matrix(np.linalg.matrix_power(unitary(body, 1), 2**16), 1))
    assert cx_count(circuit) == 2


def test_calls_inside_branches_are_expanded():
    flag = Bit(Variable("c", BIT), 0)
    circuit = expanded(2, If(flag, (with_controls(GATES["x"], 1, 1),)))
    assert circuit.body == (If(flag, (run(("cx", [0, 1])),)),)


def doubled(box, times, angles=()):
    for _ in range(times):
        call = Call(box, tuple(range(box.num_qubits)), angles, place=HERE)
        box = Subroutine("twice", box.num_qubits, box.parameters, (call, call))
    return box


def squared_angle(depth):
    box = Subroutine("leaf", 1, (THETA,), (SymbolicGate(GATES["rz"], (0,), (THETA,)),))
    for _ in range(depth):
        box = Subroutine("square", 1, (THETA,), (Call(box, (0,), (THETA * THETA,), place=HERE),))
    return box


WIDE = Subroutine("wide", 9, (), (run(*[("h", [q]) for q in range(9)]),))
MEASURING = Subroutine("look", 1, (), (Measure((0,), (None,), place=HERE),))


@pytest.mark.parametrize(
    ("target", "controls", "options", "message"),
    [
        (Subroutine("magic", 1, (), None), 0, {}, "'magic' is opaque"),
        (doubled(WIDE, 60), 0, {}, "more than 20,000,000 gates"),
        (doubled(Subroutine("nothing", 1, (), ()), 60), 0, {}, "more than 5,000,000 calls"),
        (WIDE, 0, {"power": 10**30}, "more than 20,000,000 gates"),
        (WIDE, 9, {"power": 10**6}, "more than 20,000,000 gates"),
        (WIDE, 0, {"power": 0.5}, "up to 8 qubits, not 9"),
        (GATES["x"], 300, {}, "has 300 controls, and the limit is 256"),
        (GATES["u"], 0, {"power": 0.5, "angles": (THETA, 0.0, 0.0)}, "matrix is not known"),
        (squared_angle(40), 0, {"angles": (THETA,)}, "more than 10,000 terms"),
        (MEASURING, 1, {}, "only gates can be controlled"),
        (MEASURING, 0, {"power": -1}, "only gates can be inverted"),
    ],
)
def test_refusals_name_their_place(target, controls, options, message):
    call = with_controls(target, controls, target.num_qubits, place=HERE, **options)
    with pytest.raises(KetwayError, match=message) as refusal:
        expanded(controls + target.num_qubits, call)
    assert refusal.value.place == HERE


def test_count_multiplies_through_boxes():
    box = doubled(
        Subroutine("leaf", 2, (), (run(("t", [0]), ("cx", [0, 1]), ("gphase", [], 1.0)),)), 50
    )
    body = (Call(box, (0, 1), power=-3), with_controls(box, 1, 2), Measure((0, 1), (None, None)))
    counts = count(Circuit(3, body))
    n = 2**50
    assert counts.by_name == {
        "cx": 3 * n,
        "tdg": 3 * n,
        "ccx": n,
        "ctrl @ gphase": n,
        "ctrl @ t": n,
    }
    assert (counts.qubits, counts.gates, counts.two_qubit_gates) == (3, 9 * n, 4 * n)
    assert (counts.measurements, counts.resets) == (2, 0)


def test_count_leaves_the_outside_of_a_conjugation_uncontrolled():
    box = Subroutine("oracle", 2, (), (Conjugation((run(("s", [0])),), (run(("cx", [0, 1])),)),))
    body = (with_controls(box, 4, 2), Call(Subroutine("magic", 1, (), None), (0,), power=0.5))
    expected = {"ctrl(5) @ x": 1, "pow(0.5) @ magic": 1, "s": 1, "sdg": 1}
    assert count(Circuit(6, body)).by_name == expected
