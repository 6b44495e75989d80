"""Quipper's ASCII format, in and out."""

import os
from itertools import product
from math import pi
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import block_diag

import ketway
from ketway import builder as qb
from ketway import library
from ketway.ir.gates import GATES
from support.built import (
    assert_close,
    bit_reversal,
    bits,
    by_name,
    dft,
    isometry,
    ket,
    number,
    permutation,
)

H = np.array([[1, 1], [1, -1]]) / 2**0.5
S, X, I = np.diag([1, 1j]), np.array([[0, 1], [1, 0]]), np.eye(2)  # noqa: E741
OMEGA = np.exp(1j * pi / 4)


def text(*lines, inputs="0:Qbit", outputs=None):
    return "\n".join([f"Inputs: {inputs}", *lines, f"Outputs: {outputs or inputs}", ""])


def wires(count, kind="Qbit"):
    return ", ".join(f"{i}:{kind}" for i in range(count))


def subroutine(name, *lines, controllable="yes", shape="", **arities):
    head = f'Subroutine: "{name}"\nShape: "{shape}"\nControllable: {controllable}\n'
    return head + text(*lines, **arities)


def and_back(source):
    """The circuit, and what comes of writing it and reading that."""
    circuit = ketway.loads(source)
    return circuit, ketway.loads(circuit.to_quipper())


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ('QGate["not"]', X), ('QGate["X"]', X), ('QGate["Y"]', [[0, -1j], [1j, 0]]),
        ('QGate["Z"]', S @ S), ('QGate["H"]', H), ('QGate["S"]', S),
        ('QGate["T"]', np.diag([1, OMEGA])), ('QGate["swap"]', np.eye(4)[[0, 2, 1, 3]]),
        ('QGate["multinot"]', np.kron(X, X)), ('QGate["V"]', H @ S.conj() @ H),
        ('QGate["E"]', OMEGA**3 * H @ S.conj()), ('QGate["omega"]', OMEGA * I),
        ('QGate["iX"]', 1j * X), ('QGate["YY"]', (I + 1j * X) / 2**0.5),
        ('QGate["W"]', block_diag(1, H, 1)),
        ('QRot["exp(-i%Z)",-3.9e-1]', np.diag(np.exp([0.39j, -0.39j]))),
        ('QRot["R(2pi/%)",8]', np.diag([1, OMEGA])),
        ('QRot["Rz(%)",0.5]', np.diag(np.exp([-0.25j, 0.25j]))),
        ('QRot["T(%)",0.5]', np.diag([1, np.exp(-0.5j)])),
        ('QRot["G(%)",0.5]', np.exp(-0.5j) * I), ('QRot["exp(% pi i)",0.25]', OMEGA * I),
    ],
)  # fmt: skip
def test_named_gate_plain_inverted_and_controlled(gate, expected):
    expected = np.array(expected)
    n = len(expected) // 2
    own, shifted = ",".join(map(str, range(n))), ",".join(map(str, range(1, n + 1)))
    for circuit in and_back(text(f"{gate}({own})", inputs=wires(n))):
        assert_close(isometry(circuit), expected)
    for circuit in and_back(text(f"{gate}*({shifted}) with controls=[-0]", inputs=wires(n + 1))):
        assert_close(isometry(circuit), block_diag(expected.conj().T, np.eye(2**n)))
        assert qb.count(circuit).gates == 1


def test_old_spellings_phases_and_wires_that_are_only_read():
    old = ["QNot(0)", "QHad(1)", "QSwap(0,1)", "QW(0,1)", "QMultinot(0, 1)", 'QGate["S"](0); [1]']
    phase = "GPhase() with t=0.5 with controls=[+1] with nocontrol with anchors=[0]"
    expected = np.kron(S, S) @ np.kron(X, X) @ block_diag(1, H, 1) @ np.kron(H, X)[:, [0, 2, 1, 3]]
    assert_close(isometry(ketway.loads(text(*old, phase, inputs=wires(2)))), expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_layout_of_the_text_does_not_matter(encoding):
    clean = text('Comment["é\\"\\955"](7:"a")', 'QGate["H"](7)', inputs="7:Qbit")
    messy = ("# é\n \n" + clean.replace("\n", "\n \n")).rstrip().replace("\n", "\r\n")
    circuit = ketway.loads(messy.encode(encoding))
    assert circuit == ketway.loads(clean) == ketway.loads(circuit.to_quipper())
    assert (circuit.body[0].text, circuit.body[0].labels) == ('é"λ', ("a",))


def test_wire_numbers_are_labels_and_output_bits_form_one_register():
    lines = [
        "QInit1(9)",
        "QMeas(9)",
        "QInit0(4)",
        'QGate["not"](4) with controls=[+9]',
        "QDiscard(4)",
    ]
    lines += ["QInit0(4)", 'QGate["not"](4) with controls=[-9c]', "QMeas(4)", "CInit0(2)"]
    for circuit in and_back(text(*lines, inputs="none", outputs="9:Cbit, 4:Cbit, 2:Cbit")):
        assert ketway.run(circuit, shots=5).counts == {"001": 5}
        assert (circuit.num_qubits, qb.count(circuit).gates) == (1, 9)


@pytest.mark.parametrize(
    ("lines", "function"),
    [
        (['CGate["and"](3,0,1,2)'], lambda a, b, c: (a, b, c, a and b and c)),
        (['CGate["or"](3,0,1)'], lambda a, b, c: (a, b, c, a or b)),
        (['CGate["xor"](3,0,1,2)'], lambda a, b, c: (a, b, c, a ^ b ^ c)),
        (['CGate["and"](3)'], lambda a, b, c: (a, b, c, True)),
        (['CGate["not"](3,1)'], lambda a, b, c: (a, b, c, not b)),
        (['CGate["eq"](3,0,2)'], lambda a, b, c: (a, b, c, a == c)),
        (['CGate["if"](3,0,1,2)'], lambda a, b, c: (a, b, c, b if a else c)),
        (["CInit1(3)", "CNot(3) with controls=[+0c,-1c]"], lambda a, b, c: (a, b, c, b or not a)),
        (["CInit0(3)", "CSwap(1,3) with controls=[+0c]"], lambda a, b, c: (a, b > a, c, a and b)),
        (["QPrep(0)", "QNot(0)", "QUnprep(0)", "CInit1(3)"], lambda a, b, c: (not a, b, c, True)),
        (
            [
                'CGate["or"](5,0,1)',
                'CGate["not"](3,5)',
                'CGate["or"]*(5,0,1)',
                "CInit1(5)",
                "DTerm0(5)",
            ],
            lambda a, b, c: (a, b, c, not (a or b)),
        ),
    ],
)
def test_classical_gates(lines, function):
    for circuit in and_back(text(*lines, inputs=wires(3, "Cbit"), outputs=wires(4, "Cbit"))):
        for values in product([False, True], repeat=3):
            assert qb.simulate(circuit, values, method="classical") == [*function(*values)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            ["QInit0(7)", "QHad(7)", "QTerm0(7)"],
            r":4:1: error: wire 7 is asserted to be \|0>.* 0.5",
        ),
        (["CInit0(7)", "CTerm1(7)"], "wire 7 is asserted to be 1, but is 0"),
        (["CInit0(7)", 'CGate["and"]*(7)'], "wire 7 is asserted to be 1, but is 0"),
        (["QHad(0)", "QUnprep(0)", "QPrep(0)"], "wire 0 is asserted to be .* but is neither"),
    ],
)
@pytest.mark.parametrize("run", [ketway.run, qb.simulate])
def test_false_assertion_names_the_wire(lines, message, run):
    with pytest.raises(ketway.KetwayError, match=message):
        run(ketway.loads(text(*lines)))


ROTATE = subroutine(
    "f", "QNot(0) with controls=[+1]", inputs=wires(3), outputs="1:Qbit, 2:Qbit, 0:Qbit"
)


@pytest.mark.parametrize(("repeats", "star"), [(1, ""), (1, "*"), (0, ""), (5, ""), (6, "*")])
def test_subroutine_renames_repeats_and_inverts(repeats, star):
    call = f'Subroutine(x{repeats})["f", shape ""]{star} (0,1,2) -> (5,6,7)'
    once = permutation(lambda k: (k & 3) << 1 | (k >> 2) ^ (k >> 1 & 1), 3)
    for circuit in and_back(text(call, inputs=wires(3), outputs="5:Qbit, 6:Qbit, 7:Qbit") + ROTATE):
        assert_close(isometry(circuit), np.linalg.matrix_power(once.T if star else once, repeats))
        assert qb.count(circuit).gates == repeats


def test_huge_nested_repeats_are_counted_and_never_unrolled():
    def call(name):
        return f'Subroutine(x300000001)["{name}", shape ""] (0,1,2) -> (0,1,2)'

    source = text(call("g"), inputs=wires(3)) + subroutine("g", call("f"), inputs=wires(3)) + ROTATE
    for circuit in and_back(source):
        assert by_name(circuit) == {"cx": 300000001**2}
        with pytest.raises(ketway.KetwayError, match="expands to more than"):
            circuit.to_qir()


def test_subroutines_are_told_apart_by_shape_and_make_and_end_wires():
    share = subroutine("f", "QInit0(1)", "QNot(1) with controls=[+0]", shape="a", outputs=wires(2))
    drop = subroutine("f", "QMeas(0)", "CDiscard(0)", shape="b", outputs="none")
    grow, shrink = (
        'Subroutine["f", shape "a"] (0) -> (0,1)',
        'Subroutine["f", shape "a"]* (0,1) -> (0)',
    )
    for circuit in and_back(text(grow, outputs=wires(2)) + share + drop):
        assert_close(isometry(circuit), np.array([ket("00"), ket("11")]).T)
    for circuit in and_back(
        text(grow, shrink, grow, 'Subroutine["f", shape "b"] (1)()') + share + drop
    ):
        assert by_name(circuit) == {"cx": 3, "init0": 2, "term0": 1, "measure": 1, "cdiscard": 1}
        assert circuit.num_qubits == 2


def test_controls_on_a_call_skip_the_gates_marked_nocontrol():
    body = subroutine("f", "QHad(0) with nocontrol", 'QGate["S"](0)')
    call = 'Subroutine["f", shape ""] (1) -> (1) with controls=[-0]'
    for circuit in and_back(text(call, inputs=wires(2)) + body):
        assert_close(isometry(circuit), block_diag(S @ H, H))
    flips = subroutine("f", "QNot(0) with nocontrol", "QNot(0)", controllable="classically")
    for circuit in and_back(text(call, inputs="0:Cbit, 1:Qbit") + flips):
        assert [qb.simulate(circuit, c, False)[1] for c in (False, True)] == [False, True]


def test_unknown_gate_is_counted_reversed_and_printed_but_not_run():
    body = subroutine("f", 'QRot["odd",0.5](0); [1]', inputs=wires(2))
    circuit = ketway.loads(
        text('Subroutine(x3)["f", shape ""]* (0,1) -> (0,1)', inputs=wires(2)) + body
    )
    assert by_name(circuit) == {"odd": 3}
    assert 'QRot["odd",0.5](0); [1]' in circuit.to_quipper()
    for use in (ketway.run, ketway.compile, qb.simulate):
        with pytest.raises(ketway.KetwayError, match="'odd' is opaque"):
            use(circuit)


CALL = 'Subroutine["f", shape ""] (0) -> (0)'
UNDER = text(CALL + " with controls=[+1]", inputs=wires(2))


@pytest.mark.parametrize(
    ("source", "line", "message"),
    [
        (text("QSwap(0,0)"), 2, "wire 0 is given twice"),
        (text("QNot(0) with controls=[+0]"), 2, "wire 0 is both a control and a target"),
        (text("QNot(1)"), 2, "wire 1 is not alive here"),
        (text("QMeas(0)", "QNot(0)"), 3, "wire 0 is a Cbit, and a Qbit is needed here"),
        (text("QInit0(1)", "QNot(0) with controls=[+1c]"), 3, "wire 1 is a Qbit, and a Cbit is"),
        (text("QInit0(0)"), 2, "wire 0 is alive already, and cannot be initialised"),
        (
            text("CInit0(1)", "CNot(1) with controls=[+0]"),
            3,
            "a qubit cannot control the classical",
        ),
        (text("QInit0(1)"), 3, "wire 1 is still alive at the end"),
        (text(outputs="0:Cbit"), 2, "wire 0 is a Qbit, and a Cbit is needed here"),
        (text(CALL), 2, "there is no subroutine 'f' with this shape"),
        (text(CALL) + subroutine("f", CALL), 8, "the subroutine 'f' calls itself"),
        (
            text(CALL) + subroutine("f", inputs=wires(2)),
            2,
            "takes 2 wires and gives 2, not 1 and 1",
        ),
        (UNDER + subroutine("f", controllable="no"), 2, "takes no controls"),
        (UNDER + subroutine("f", controllable="classically"), 2, "takes only classical controls"),
        (UNDER + subroutine("f", "QMeas(0)", "QPrep(0)"), 8, "QMeas cannot be controlled"),
        (UNDER + subroutine("f", "QInit0(1)", "QTerm0(1)"), 8, "QInit without 'nocontrol' cannot"),
        (UNDER + subroutine("f", 'CGate["or"](1)', "CTerm0(1)"), 8, "CGate without 'nocontrol'"),
        (
            text(CALL.replace("] ", "]* ")) + subroutine("f", "QMeas(0)", "QPrep(0)"),
            8,
            "QMeas cannot be reversed",
        ),
        (
            text(CALL.replace("[", "(x99999999)[")) + subroutine("f", "QMeas(0)", "QPrep(0)"),
            2,
            "limit",
        ),
        (text("QMeas(0) with controls=[+1]"), 2, "QMeas cannot take controls"),
        (text('QGate["swap"](0)'), 2, "the gate 'swap' takes 2 wires, not 1"),
        (text('CGate["nand"](1)'), 2, "there is no classical gate 'nand'"),
        (text('QRot["R(2pi/%)",0](0)'), 2, "divides by zero"),
        (text("QGat(0)"), 2, "'QGat' has no meaning here"),
        (text("QGate[“H”](0)"), 2, "unexpected character '“'"),
        ("Inputs: none\n", 2, "the file ends before 'Outputs:'"),
    ],
)
def test_rejections(source, line, message):
    with pytest.raises(ketway.KetwayError) as caught:
        ketway.loads(source)
    assert message in caught.value.message
    assert caught.value.place.line == line


@pytest.mark.parametrize("name", [name for name in GATES if name != "c4x"])
def test_every_gate_of_the_table_is_written_exactly(name):
    row = GATES[name]

    def program(control, register):
        qb.gate(name, *[0.3, -1.1, 2.0, 0.7][: row.num_angles], *register)
        with qb.control(~control):
            qb.gate(name, *[pi / 2, 0.4, -pi / 8, 1][: row.num_angles], *register)

    circuit = qb.build(program, qb.Qubit, qb.register(row.num_qubits))
    assert_close(isometry(ketway.loads(circuit.to_quipper())), isometry(circuit))


def test_built_circuits_keep_their_counts_and_their_meaning():
    multiplier = qb.build(lambda x: library.multiply_mod(3, x, 7), qb.register(3))
    for circuit in (qb.build(library.teleport, qb.register(3)), multiplier):
        back = ketway.loads(circuit.to_quipper())
        assert (by_name(back), back.num_qubits) == (by_name(circuit), circuit.num_qubits)
        assert qb.simulate(back, bits(4, 3)) == bits(5 if circuit is multiplier else 4, 3)


def test_openqasm_with_measurements_resets_and_branches_is_written():
    circuit = ketway.loads("""
        include "stdgates.inc"; qubit[3] q; bit[3] c;
        x q[0]; c[0] = measure q[0]; cx q[0], q[1]; reset q[0];
        if (c == 1) x q[2]; else x q[0];
        if (c != 1) x q[1];
        c = measure q;
    """)
    for form in (circuit, ketway.compile(circuit, ketway.Device.load("line:3")).circuit):
        assert ketway.run(ketway.loads(form.to_quipper()), shots=9).counts == {"110": 9}
    with pytest.raises(ketway.KetwayError, match="Quipper's format has no loops"):
        ketway.loads("qubit q; bit c; while (!c) { U(1,0,0) q; c = measure q; }").to_quipper()


FOLDER = Path(os.environ.get("KETWAY_QUIPPER_FILES", "no such folder"))
real_files = pytest.mark.skipif(not FOLDER.is_dir(), reason="KETWAY_QUIPPER_FILES is not set")


@real_files
@pytest.mark.parametrize(
    ("name", "qubits", "gates"),
    [
        ("adder8", 23, 67), ("qft8", 8, 148), ("trotter10", 10, 78_568_680),
        ("mod5_measured", 5, 25), ("qpe3", 4, 25), ("named_gates", 4, 24), ("mirror4", 4, 52),
        ("boxed3", 3, 5),
    ],
)  # fmt: skip
def test_real_files_have_their_counts(name, qubits, gates):
    for circuit in and_back((FOLDER / f"{name}.quip").read_text()):
        assert (circuit.num_qubits, qb.count(circuit).gates) == (qubits, gates)


@real_files
def test_real_files_have_their_results():
    def load(name):
        return ketway.load(FOLDER / f"{name}.quip")

    for a, b in np.random.default_rng(0).integers(256, size=(50, 2)).tolist():
        out = qb.simulate(load("adder8"), bits(a, 8), bits(b, 8), method="classical")
        assert (number(out[:8]), number(out[8:])) == (a, (a + b) % 256)
    phase = np.exp(1j * pi * 255 / 512)
    assert_close(ketway.unitary(load("qft8")), phase * bit_reversal(8) @ dft(8))
    assert by_name(load("trotter10")) == {
        "h": 16_540_780, "cx": 33_081_540, "rz": 20_675_960, "s": 4_135_200, "sdg": 4_135_200,
    }  # fmt: skip
    assert ketway.run(load("mod5_measured"), shots=20).counts == {"00": 20}
    assert_close(ketway.channel(load("qpe3")).reshape(4, 4), np.diag([1, 0, 0, 1]))
    amplitudes = isometry(load("named_gates"))[[0b0110, 0], 0]
    assert_close(amplitudes, [0.1577 - 0.5885j, 0.0610 - 0.2277j], atol=1e-4)
    assert_close(isometry(load("mirror4")), -np.eye(16))
    assert_close(isometry(load("boxed3"))[:, 0], 0.5j * np.array([0, -1, 0, 1, 0, -1, 0, 1]))
