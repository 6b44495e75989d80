"""What is not a gate holds up only its own qubits, and a comment holds up nothing."""

import random

import pytest

import ketway
import ketway.builder as qb
from ketway.ir.operations import Note, walk
from support.compiled import random_steps
from support.dynamic import exact_distribution

ELSEWHERE = ["c = measure r; h r;", "barrier r;", "reset r;", "if (c) x r;", "delay[8ns] r;"]


def compiled(text, device="line:5", width=4):
    source = ketway.loads(f"qubit[{width}] q; qubit r; bit c; h r; {text}")
    result = ketway.compile(source, device, verify=True)
    expected, actual = exact_distribution(source), exact_distribution(result.circuit)
    assert max(abs(expected[key] - actual[key]) for key in expected | actual) < 1e-9
    return result


def cx_lines(count):
    rng = random.Random(0)
    return ["cx q[{}], q[{}];".format(*rng.sample(range(4), 2)) for _ in range(count)]


@pytest.mark.parametrize("between", ELSEWHERE)
def test_a_network_is_synthesised_whole_across_what_is_on_another_qubit(between):
    lines = cx_lines(120)
    text = "".join(line + between * (index % 30 == 14) for index, line in enumerate(lines))

    # Any circuit of CX on four qubits can be made with nine.
    assert compiled(text, "full:5").two_qubit_gates <= 9


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        *((each, 7) for each in ELSEWHERE),
        ("c = measure q[0];", 7),
        ("c = measure q[2];", 7),
        ("reset q[0];", 13),
        ("barrier q[0], q[1], q[2];", 13),
    ],
)
def test_toffolis_share_their_phases_across_what_keeps_their_values(between, expected):
    toffoli = "ccx q[0], q[1], q[2];"
    source = f"qubit[4] q; qubit r; bit c; {toffoli} cx q[2], q[3]; {between} {toffoli}"
    pipeline = ketway.passes.preset(0).replace(
        "decompose_toffolis", ketway.passes.decompose_toffolis
    )

    result = ketway.compile(ketway.loads(source), "full", pipeline=pipeline, verify=True)

    assert result.two_qubit_gates == expected


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        ("c = measure q[0];", 0),
        ("t q[0]; c = measure q[0]; s q[0];", 0),
        ("c = measure q[1];", 2),
        ("h q[0]; c = measure q[0]; h q[0];", 2),
        ("reset q[0];", 2),
    ],
)
def test_a_gate_crosses_a_measurement_only_if_it_commutes_with_it(between, expected):
    text = f"ry(1) q[0]; ry(2) q[1]; cx q[0], q[1]; {between} cx q[0], q[1]; h q;"
    assert compiled(text).two_qubit_gates == expected


@pytest.mark.parametrize("device", [None, "grid:3x2"])
def test_comments_and_labels_change_no_gate(device):
    def program(register, speaks):
        for index, (name, qubits, angles) in enumerate(
            random_steps(random.Random(0), 5, 60, "logic")
        ):
            if speaks and index % 10 == 0:
                qb.comment(f"step {index}", register)
            qb.gate(name, *angles, *(register[q] for q in qubits))
        return register

    silent, spoken = (
        ketway.compile(qb.build(program, qb.register(5), speaks), device).circuit
        for speaks in (False, True)
    )

    assert [op for op in spoken.body if not isinstance(op, Note)] == list(silent.body)
    assert [op.text for op in walk(spoken.body) if isinstance(op, Note)] == [
        f"step {n}" for n in range(0, 60, 10)
    ]


def test_a_subroutines_call_holds_up_only_its_own_qubits():
    @qb.box
    def inner(qubit):
        qb.h(qubit)

    def program(register):
        a, b, c = register
        qb.cx(a, b)
        inner(c)
        qb.cx(a, b)

    result = ketway.compile(qb.build(program, qb.register(3)))

    assert result.two_qubit_gates == 0
    assert "gate inner" in result.circuit.to_qasm3()
