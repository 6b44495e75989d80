"""Gates and their modifiers, against matrices and against Qiskit's reader."""

import warnings
from math import pi

import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag, expm, fractional_matrix_power

import ketway
from ketway.ir.circuit import Circuit, Layout
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import BY_CODE
from ketway.ir.operations import Barrier
from ketway.ir.synthesis.expand import expand
from support.oracle import unitary

OLD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
NEW = 'include "stdgates.inc";\n'
ANGLES = (0.3, -1.1, 2.5, 0.7)
ONE, X, Y, Z = (
    np.eye(2),
    np.array([[0, 1], [1, 0]]),
    np.array([[0, -1j], [1j, 0]]),
    np.diag([1, -1]),
)
LEGACY = qiskit.qasm2.LEGACY_CUSTOM_INSTRUCTIONS


def matrix(text, **inputs):
    circuit = expand(ketway.loads(text).bind(inputs))
    return unitary([op for op in circuit.body if not isinstance(op, Barrier)], circuit.num_qubits)


def steps(text):
    (run,) = ketway.loads(text).body
    return [(gate.name, qubits, angles) for gate, qubits, angles in run]


def call(name, angles, width):
    return f"{name}({', '.join(map(str, angles))}) {', '.join(f'q[{i}]' for i in range(width))};"


def turn(axis, angle):
    return expm(-0.5j * angle * axis)


def assert_as_in_qiskit(text, library):
    expected = qiskit.qasm2.loads(text, custom_instructions=library)
    assert Operator(matrix(text)).equiv(Operator(expected).reverse_qargs())


@pytest.mark.parametrize("gate", [g for g in LEGACY if g.name != "delay"], ids=lambda g: g.name)
def test_gate_of_openqasm_2_is_qiskits(gate):
    angles = (1,) if gate.name == "u0" else ANGLES[: gate.num_params]
    assert_as_in_qiskit(f"{OLD}qreg q[5];" + call(gate.name, angles, gate.num_qubits), LEGACY)


def test_definitions_and_expressions_of_openqasm_2_are_qiskits():
    program = """
        gate inner(a) ctrl, in { U(a/2, -a^2, 2^-a) ctrl; CX ctrl, in; rz(ln(a) + 1/2) in; }
        gate outer(a, b) x, y, z { inner(a*b) z, x; barrier x; inner(sqrt(2^3^a)) y, z; }
        gate idle() x { }
        qreg input[2]; qreg bit[2]; qreg end[1]; creg none[0];
        outer(.5, 1.e0) input, bit, end[0]; idle bit; rx(-2^2 * tan(1) / 3) input[1];
    """
    assert_as_in_qiskit(OLD + program, ())


@pytest.mark.parametrize("dumps", [qiskit.qasm2.dumps, qiskit.qasm3.dumps], ids=["2", "3"])
@pytest.mark.parametrize("seed", range(5))
def test_what_qiskit_writes_is_the_same_unitary(dumps, seed):
    circuit = random_circuit(5, 12, max_operands=4, seed=seed)

    assert Operator(matrix(dumps(circuit))).equiv(Operator(circuit).reverse_qargs())


def test_table_gates_arrive_as_they_are():
    assert steps(
        f"{OLD}qreg a[1]; qreg q[2]; ccx q[1],a[0],q[0]; swap a[0],q[0]; rzz(2) a[0],q;"
    ) == [
        ("ccx", (2, 0, 1), ()),
        ("swap", (0, 1), ()),
        ("rzz", (0, 1), (2.0,)),
        ("rzz", (0, 2), (2.0,)),
    ]


@pytest.mark.parametrize("gate", BY_CODE[1:], ids=lambda gate: gate.name)
def test_written_gate_reads_back_whole_with_its_layout(gate):
    run = GateRun.of([(gate.name, range(gate.num_qubits, 0, -1), ANGLES[: gate.num_angles])])
    circuit = Circuit(7, (run,), physical=True, layout=Layout((6, 1), (1, 6)))

    assert ketway.loads(circuit.to_qasm3()) == circuit
    assert ketway.loads(circuit.to_qasm2()) == circuit


def test_layout_comment_that_makes_no_sense_is_only_a_comment():
    assert ketway.loads("// initial_layout: [0, 0]\n// final_layout: [0, 1]\nx $1;").layout is None


def test_gate_with_a_table_name_and_another_body_means_its_body():
    text = f"{OLD}gate rzz(t) a, b {{ cx a, b; rz(-t) b; cx a, b; }} qreg q[2]; rzz(1) q[0], q[1];"
    np.testing.assert_allclose(matrix(text), turn(np.kron(Z, Z), -1), atol=1e-12)


def test_gate_that_differs_from_the_table_by_a_phase_keeps_it():
    np.testing.assert_allclose(matrix("gate rz(t) a { p(t) a; } qubit q; rz(pi) q;"), Z, atol=1e-12)


def test_redefining_a_library_gate_leaves_earlier_definitions_alone():
    text = (
        "input float t; gate f(a) r { rx(a) r; } gate rx(a) r { ry(a) r; } qubit q; f(t) q; f(1) q;"
    )
    np.testing.assert_allclose(matrix(text, t=2), turn(X, 3), atol=1e-12)


def specified_u(theta, phi, lam):
    e = np.exp(1j * theta)
    top = [1 + e, -1j * np.exp(1j * lam) * (1 - e)]
    return (
        np.array([top, [1j * np.exp(1j * phi) * (1 - e), np.exp(1j * (phi + lam)) * (1 + e)]]) / 2
    )


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ("U(1, 2, 3)", specified_u(1, 2, 3)),
        ("u3(1, 2, 3)", specified_u(1, 2, 3) * np.exp(-3j)),
        ("u2(2, 3)", specified_u(pi / 2, 2, 3) * np.exp(-0.5j * (5 + pi / 2))),
        ("wrapped", specified_u(1, 2, 3)),
    ],
)
def test_u_has_the_specified_phase_and_a_control_warns(gate, expected):
    start = f"{NEW}gate wrapped a {{ U(1, 2, 3) a; }}\n"
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(matrix(f"{start}{gate} $0;"), expected, atol=1e-12)
    with pytest.warns(ketway.KetwayWarning, match="<string>:3:8: warning: .* Qiskit"):
        controlled = matrix(f"{start}ctrl @ {gate} $0, $1;")
    np.testing.assert_allclose(controlled, block_diag(ONE, expected), atol=1e-12)


G = np.exp(0.4j) * turn(Y, 2.6) @ turn(X, 1.9)


@pytest.mark.parametrize("angle", ["1.9", "t"])
@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("inv @ g({}) $0;", G.conj().T),
        ("pow(0) @ g({}) $0;", ONE),
        ("pow(-2) @ inv @ g({}) $0;", G @ G),
        ("negctrl @ pow(3.0) @ g({}) $0, $1;", block_diag(G @ G @ G, ONE)),
        ("ctrl(2) @ g({}) $0, $1, $2;", block_diag(np.eye(6), G)),
        ("ctrl @ inv @ negctrl @ g({}) $0, $1, $2;", block_diag(np.eye(4), G.conj().T, ONE)),
        ("ctrl @ gphase({}) $0;", np.diag([1, np.exp(1.9j)])),
        ("ctrl @ phase({}) $0, $1;", np.diag([1, 1, 1, np.exp(1.9j)])),
    ],
)
def test_modifiers_keep_the_phase(statement, expected, angle):
    start = f"{NEW}input float t; gate g(a) r {{ rx(a) r; ry(2.6) r; gphase(0.4); }}"
    actual = matrix(start + statement.format(angle), t=1.9)
    np.testing.assert_allclose(actual, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("modifiers", "expected"),
    [
        ("pow(0.5) @ pow(3) @", fractional_matrix_power(G @ G @ G, 0.5)),
        ("pow(3) @ pow(0.5) @", fractional_matrix_power(G, 1.5)),
        ("inv @ pow(0.3) @", fractional_matrix_power(G, -0.3)),
    ],
)
def test_fractional_powers_apply_from_the_inside_out(modifiers, expected):
    text = f"gate g r {{ rx(1.9) r; ry(2.6) r; gphase(0.4); }} {modifiers} g $0;"
    np.testing.assert_allclose(matrix(text), expected, atol=1e-12)


@pytest.mark.parametrize(("power", "outcome"), [(0, "0"), (2, "1"), (-2, "1"), (4, "0")])
@pytest.mark.parametrize("gate", ["sx", "rx(pi / 2)"])
def test_integer_power_may_be_an_input(gate, power, outcome):
    circuit = ketway.loads(f"input int n; qubit q; pow(n) @ {gate} q; bit c = measure q;")
    assert ketway.run(circuit.bind({"n": power}), shots=20).counts == {outcome: 20}


def in_plane(angle):
    return np.cos(angle) * X + np.sin(angle) * Y


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ("i", ONE),
        ("si", np.diag([1, -1j])),
        ("ti", np.diag([1, np.exp(-0.25j * pi)])),
        ("v", np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2),
        ("vi", np.array([[1 - 1j, 1 + 1j], [1 + 1j, 1 - 1j]]) / 2),
        ("phaseshift(1)", np.diag([1, np.exp(1j)])),
        ("prx(1, 2)", turn(in_plane(2), 1)),
        ("gpi(2)", in_plane(2)),
        ("gpi2(2)", turn(in_plane(2), pi / 2)),
        ("cnot", block_diag(ONE, X)),
        ("cv", block_diag(ONE, np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2)),
        ("cphaseshift(1)", np.diag([1, 1, 1, np.exp(1j)])),
        ("cphaseshift00(1)", np.diag([np.exp(1j), 1, 1, 1])),
        ("cphaseshift01(1)", np.diag([1, np.exp(1j), 1, 1])),
        ("cphaseshift10(1)", np.diag([1, 1, np.exp(1j), 1])),
        ("xx(1)", turn(np.kron(X, X), 1)),
        ("yy(1)", turn(np.kron(Y, Y), 1)),
        ("zz(1)", turn(np.kron(Z, Z), 1)),
        ("xy(1)", block_diag(1, turn(X, -1), 1)),
        ("pswap(1)", block_diag(1, np.exp(1j) * X, 1)),
        ("ms(1, 2, 3)", turn(np.kron(in_plane(1), in_plane(2)), 3)),
        ("ccnot", block_diag(np.eye(6), X)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_braket_gate(gate, expected):
    qubits = ", ".join(f"${i}" for i in range(len(expected).bit_length() - 1))
    np.testing.assert_allclose(matrix(f"OPENQASM 3; {gate} {qubits};"), expected, atol=1e-12)


def test_brakets_unitary_pragma_is_a_gate():
    rows = "[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, -1.0im], [0, 0, 0 + 1im, 0]"
    text = f"qubit[2] q;\n#pragma braket unitary([{rows}]) q[0], q[1]\n"
    np.testing.assert_allclose(matrix(text), block_diag(ONE, Y), atol=1e-12)


@pytest.mark.parametrize(
    ("operand", "qubits"),
    [
        ("q[1:3]", [1, 2, 3]),
        ("q[:1]", [0, 1]),
        ("q[-2:]", [3, 4]),
        ("q[0:2:4]", [0, 2, 4]),
        ("q[3:-1:1]", [3, 2, 1]),
        ("q[:-2:]", [4, 2, 0]),
        ("q[{4, 0, -2}]", [4, 0, 3]),
        ("q[1:][1:2]", [2, 3]),
        ("joined", [5, 3, 4]),
        ("joined[-1]", [4]),
    ],
)
def test_operand_selects(operand, qubits):
    text = f"qubit[5] q; qubit r; let joined = r ++ q[3:]; x {operand};"
    assert steps(text) == [("x", (qubit,), ()) for qubit in qubits]


def test_gate_may_hold_a_loop():
    text = "gate g(t) a { for int i in [1:2] { rz(t * i) a; } } g(0.5) $3;"
    assert steps(text) == [("rz", (3,), (0.5,)), ("rz", (3,), (1.0,))]


def test_dividing_integers_in_an_angle_warns():
    with pytest.warns(ketway.KetwayWarning, match="1:5: warning: dividing integers drops"):
        assert steps("rx(1/2) $0;") == [("rx", (0,), (0.0,))]
