import random
import re
import textwrap
from math import pi
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import library
from qiskit.quantum_info import Operator
from rich.cells import cell_len

import ketway
from ketway import builder as qb
from ketway.visualization.captions import angle_text
from support.dynamic import EVERYTHING, random_program

GATES = {
    "H": library.HGate(), "T": library.TGate(), "S†": library.SdgGate(), "S": library.SGate(),
    "Y": library.YGate(),
    "√X": library.SXGate(), "X": library.XGate(), "Z": library.ZGate(),
    "Ry(π/4)": library.RYGate(pi / 4), "P(-2π/3)": library.PhaseGate(-2 * pi / 3),
}  # fmt: skip
STATEMENTS = ["h", "t", "sdg", "y", "sx", "ry(pi/4)", "p(-2*pi/3)", "x", "z", "swap", "cx", "cswap"]
CASES = sorted(Path(__file__).parents[2].glob("cases/[!e]*.qasm"))


def program(text):
    return ketway.loads(f'include "stdgates.inc";\n{text}')


def assert_drawn(circuit, expected, to="text", **options):
    assert ketway.draw(circuit, to, **options) == textwrap.dedent(expected).removeprefix("\n")


def as_read(drawing, width):
    """The circuit that someone would copy down from the drawing."""
    circuit = QuantumCircuit(width)
    lines = drawing.split("\n")
    for start in range(0, len(lines) - 1, 2 * width):
        strip = [line.ljust(200) for line in lines[start : start + 2 * width]]
        symbols = {}
        for qubit, line in enumerate(strip[::2]):
            for found in re.finditer(r"┤(.*?)├|[●○⊕╳]", line):
                symbols[found.start() + len(found[0]) // 2, qubit] = found[1] or found[0]
        joined = {}
        for x, qubit in sorted(symbols):
            top = 2 * qubit
            while top and strip[top - 1][x] == "│":
                top -= 2
            joined.setdefault((x, top), {})[qubit] = symbols[x, qubit]
        for gate in joined.values():
            _append(circuit, gate)
    return circuit


def _append(circuit, symbols):
    targets = [qubit for qubit, symbol in symbols.items() if symbol not in "●○"]
    targets = targets or [next(qubit for qubit, symbol in symbols.items() if symbol == "●")]
    gate = (GATES | {"⊕": GATES["X"], "●": GATES["Z"], "╳": library.SwapGate()})[
        symbols[targets[0]]
    ]
    if controls := [qubit for qubit in symbols if qubit not in targets]:
        state = sum((symbols[qubit] == "●") << index for index, qubit in enumerate(controls))
        gate = gate.control(len(controls), ctrl_state=state, annotated=True)
    circuit.append(gate, controls + targets)


@pytest.mark.parametrize("seed", range(6))
def test_a_folded_drawing_reads_back_as_the_unitary_that_qiskit_finds_in_the_source(seed):
    rng = random.Random(seed)
    source = 'include "stdgates.inc";\nqubit[5] q;\n'
    for name in rng.choices(STATEMENTS, k=30):
        modifiers = rng.choices(["ctrl @ ", "negctrl @ "], k=rng.choice([0, 0, 1, 2]))
        name = rng.choice([name, f"inv @ {name}"]) if name in ("h", "x", "sdg") else name
        qubits = rng.sample(
            range(5), len(modifiers) + {"swap": 2, "cx": 2, "cswap": 3}.get(name, 1)
        )
        source += f"{''.join(modifiers)}{name} {', '.join(f'q[{q}]' for q in qubits)};\n"

    drawing = ketway.draw(ketway.loads(source), width=50)

    assert "»" in drawing
    assert Operator(as_read(drawing, 5)) == Operator(qasm3.loads(source))


@pytest.mark.filterwarnings("ignore::ketway.KetwayWarning")
@pytest.mark.parametrize("width", [50, 81])
def test_no_line_is_wider_than_asked_and_ascii_is_ascii(width):
    dynamic = (random_program(seed, EVERYTHING) for seed in range(15))
    for circuit in (*map(ketway.load, CASES), *dynamic):
        text, plain = (ketway.draw(circuit, to, width=width, limit=150) for to in ("text", "ascii"))

        assert max(map(cell_len, (text + plain).splitlines())) <= width
        assert plain.isascii()


def test_a_register_has_a_row_when_its_qubits_go_on_and_flow_is_framed():
    circuit = program("""
        input float θ;
        qubit[2] q; bit[2] c;
        c[1] = measure q[0];
        if (c == 2) x q[1];
        while (!c[0]) { if (c[1]) { rz(2 * θ) q[0]; break; } else { c[0] = measure q[1]; } }
    """)

    assert_drawn(
        circuit,
        """
                                    ╭ while !c[0] ┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈╮
                                    ┊ ╭ if c[1] ┈┈┈┈┈┈┈┈┈┈┈┈┈┈╮              ┊
                                    ┊ ┊             ┌───────┐ ┊ ╭ else ┈┈┈┈╮ ┊
        q[0]  ─┤M c[1]├─────────────┊─┊─┤Rz(2 * θ)├─┤       ├─┊─┊──────────┊─┊──
                   ║                ┊ ┊             │       │ ┊ ┊          ┊ ┊
        q[1]  ─────╫────────┤X├─────┊─┊─────────────┤ break ├─┊─┊─┤M c[0]├─┊─┊──
                   ║         ║      ┊ ┊             │       │ ┊ ┊     ║    ┊ ┊
           c  ═════╩════╡if c == 2╞═┊═┊═════════════╡       ╞═┊═┊═════╩════┊═┊══
                                    ┊ ┊             └───────┘ ┊ ╰┈┈┈┈┈┈┈┈┈┈╯ ┊
                                    ┊ ╰┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈╯              ┊
                                    ╰┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈╯
        """,
    )


def test_a_frame_goes_on_over_a_fold_in_ascii():
    circuit = program(
        "qubit q; bit b = measure q; while (b) { for int i in [1:9] t q; b = measure q; }"
    )

    assert_drawn(
        circuit,
        """
                  + while b .........................
        q  -[M b]-:-[T]-[T]-[T]-[T]-[T]-[T]-[T]-[T]-->
              #   :
        b  ===v===:==================================>
                  +..................................

           . while b .+
        q <-[T]-[M b]-:--
                  #   :
        b <=======v===:==
           ...........+
        """,
        "ascii",
        width=50,
    )


def test_an_ancilla_has_a_wire_only_while_it_lives_and_one_inside_a_box_shows_only_there():
    @qb.box
    def both(a, b, target):
        with qb.ancilla() as spare, qb.computed(qb.ccx, a, b, spare):
            qb.cx(spare, target)

    def main(a, b, c):
        qb.label(a, "key")
        with qb.control(~c), qb.inverted():
            qb.s(b)
        with qb.ancilla() as spare:
            both(b, a, spare)
            qb.comment("undo", spare)
            both(b, a, spare)
        qb.discard(c)
        return a, b

    assert_drawn(
        qb.build(main, qb.Qubit, qb.Qubit, qb.Qubit),
        """
                  ┌────────┐          ┌────────┐
        q0  ──key─┤1       ├──────────┤1       ├──────────
                  │   both │          │   both │
        q1  ─┤S†├─┤0       ├──────────┤0       ├──────────
               │  └────┬───┘          └────┬───┘
        q2  ───○───────┼───────────────────┼─────discard
                       │     ╭ undo ╮      │
        q3    |0⟩──┤2 both├──┊──────┊──┤2 both├────⟨0|
                             ╰┈┈┈┈┈┈╯

        box both
        0  ─────●───●──────
                │   │
        1  ─────●───●──────
                │   │
        2  ─────┼─⊕─┼──────
                │ │ │
        3   |0⟩─⊕─●─⊕─⟨0|
        """,
    )


def test_an_inverted_call_ends_the_wire_that_its_box_makes():
    circuit = ketway.loads(
        textwrap.dedent("""\
        Inputs: 0:Qbit
        Subroutine["copy", shape "Q"] (0) -> (0,1)
        QGate["Z"](1)
        Subroutine["copy", shape "Q"]* (0,1) -> (0)
        QGate["H"](0)
        Outputs: 0:Qbit

        Subroutine: "copy"
        Shape: "Q"
        Controllable: yes
        Inputs: 0:Qbit
        QInit0(1)
        QGate["not"](1) with controls=[+0]
        Outputs: 0:Qbit, 1:Qbit
    """)
    )

    assert_drawn(
        circuit,
        """
             ┌────────┐     ┌─────────┐
        q0  ─┤0       ├─────┤0        ├─┤H├──
             │   copy │     │   copy† │
        q1   │1       ├─┤Z├─┤1        │
             └────────┘     └─────────┘

        box copy
        0  ─────●──
                │
        1   |0⟩─⊕──
        """,
    )


def test_pauli_rotations_and_controlled_phases():
    def main(a, b, c):
        qb.pauli_rotation(0.5, "YIZ", (a, b, c))
        qb.pauli_rotation(pi, "X", (b,))

    drawing = ketway.draw(qb.build(main, qb.Qubit, qb.Qubit, qb.Qubit))
    phases = ketway.draw(program("qubit q; ctrl @ gphase(1) q; negctrl @ gphase(2) q;"))

    assert re.findall("┤(.*?)├", drawing) == ["Y R(0.5)", "Rx(π)", "Z R(0.5)"]
    assert re.findall("┤(.*?)├", phases) == ["P(1)", "on |0⟩: phase(2)"]


def test_a_gate_stays_after_the_measurement_that_its_angle_reads():
    circuit = program("qubit[2] q; bit b; h q[0]; h q[0]; b = measure q[0]; rx(float(b)) q[1];")

    measured, _, turned = ketway.draw(circuit).splitlines()

    assert measured.index("╞") < turned.index("┤")


def test_a_compiled_circuit_shows_only_its_own_qubits_with_where_each_starts_and_ends():
    circuit = program("qubit[3] q; h q[0]; cx q[0], q[1]; swap q[0], q[2]; cx q[1], q[2]; t q;")
    result = ketway.compile(circuit, ketway.Device.load("heavy-hex"))

    rows = re.findall(
        r"^ *q(\d) → +\$(\d+) .* q(\d)$", ketway.draw(result, width=300), re.MULTILINE
    )

    assert result.initial_layout != result.final_layout
    assert [int(site) for _, site, _ in sorted(rows)] == list(result.initial_layout)
    assert [int(r[1]) for r in sorted(rows, key=lambda r: r[2])] == list(result.final_layout)


def test_wide_and_control_characters_keep_the_columns_straight_and_long_texts_stand_below():
    def main(q):
        qb.comment("量子\x1b[2J")
        qb.comment("a remark that is far too long to stand in the circuit")

    assert_drawn(
        qb.build(main, qb.Qubit),
        r"""
             ╭ 量子\x1b[2J ╮ ╭ a remark th…[1] ╮
        q0  ─┊─────────────┊─┊─────────────────┊──
             ╰┈┈┈┈┈┈┈┈┈┈┈┈┈╯ ╰┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈┈╯
        [1] a remark that is far too long to stand in the circuit
        """,
        width=60,
    )


@pytest.mark.parametrize(
    ("angle", "text"),
    [(-pi, "-π"), (3 * pi / 4, "3π/4"), (pi / 2**12, "π/4096"), (0.785, "0.785"), (1e-9, "1e-09")],
)
def test_angles(angle, text):
    assert angle_text(angle) == text


@pytest.mark.parametrize(
    ("text", "omission"),
    [
        ("qubit q; for int i in [1:100000] t q;", "99,980 of the 100,000"),
        ("qubit[50000] q; bit[50000] c = measure q;", "49,980 of the 50,000"),
        ("qubit q; bit b = measure q; if (b) { for int i in [1:99] t q; }", "81 of the 101"),
    ],
)
def test_a_huge_circuit_is_cut_at_the_limit_and_says_so(text, omission):
    with pytest.warns(ketway.KetwayWarning, match=f"not drawn: the last {omission} operations"):
        drawing = ketway.draw(program(text), limit=20)

    assert len(re.findall("┤[TM]|╭ if", drawing)) == 20
    assert drawing.endswith(f"… not drawn: the last {omission} operations\n")


def test_the_limit_also_bounds_the_area_of_a_wide_circuit():
    circuit = program("qubit[400] q; for int i in [0:199] cx q[i], q[399 - i];")

    with pytest.warns(ketway.KetwayWarning, match="of the 200 operations"):
        drawing = ketway.draw(circuit, limit=200)

    assert 20 < drawing.count("●") < 100


def test_an_empty_program():
    assert_drawn(program("gphase(pi/2);"), "global phase π/2\nno operation acts on a wire\n")
