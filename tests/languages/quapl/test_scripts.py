"""What quAPL scripts compute, and which are refused. A § marks where an error must point."""

from itertools import product

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose
from qiskit.quantum_info import random_statevector

import ketway
from ketway.ir.counts import count
from ketway.ir.formats.source import Source
from ketway.languages.quapl.script.read import evaluate
from support.distributions import assert_drawn_from

R = 0.5**0.5
REGISTER = "r ← 4 2⍴0 q0 1 q1 2 q0 3 q1\n"
TELEPORT = """vs ← ((1 2) CNOT) stage (1 H) stage {message} kpr thread_reg reg 2
    vs ← 0 1 measure (0 H) stage ((0 1) CNOT) stage vs
    (({z} 2) CZ) stage (({x} 2) CNOT) stage vs"""


def load(text):
    return ketway.loads(text, name="test.apl")


def close(found, expected):
    assert_allclose(found, expected, atol=1e-10)


def amplitudes(text):
    (branch,) = ketway.state(load(text))
    return branch.amplitudes


def ket(bits):
    return np.eye(2 ** len(bits))[int(bits, 2)]


def plain(value):
    """An array as lists, with what is enclosed in a tuple."""
    if value.dtype != object:
        return value.tolist()
    if value.ndim > 1:
        return [plain(row) for row in value]
    return [plain(item) for item in value] if value.ndim else (plain(value.item()),)


def value_of(text):
    return plain(evaluate(Source("test.apl", text))[0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2×3+4", 14), ("(2×3)+4", 10), ("1-2-3", 2), ("¯1 0J1 1E¯3 .5", [-1, 1j, 0.001, 0.5]),
        ("+1J2", 1 - 2j), ("-1 ¯2", [-1, 2]), ("×¯3 0", [-1, 0]), ("÷4", 0.25), ("0÷0", 1),
        ("2*0 10", [1, 1024]), ("*0", 1), ("⍟1", 0), ("2⍟8", 3), ("○÷16", pi / 16),
        ("1 2○0", [0, 1]), ("⌊2.5 ¯2.5", [2, -3]), ("⌊10⍟1000", 3), ("3⌊1 5", [1, 3]),
        ("1+(1 2) 3", [[2, 3], 4]), ("(,1)+2 3", [3, 4]),
        ("⍳3", [1, 2, 3]), ("⍳0", []), ("5 6⍳6 7", [2, 3]),
        ("⍴2 3⍴0", [2, 3]), ("⍴5", []), ("2 2⍴⍳3", [[1, 2], [3, 1]]), ("2⍴⊂1 2", [[1, 2], [1, 2]]),
        (",2 2⍴⍳4", [1, 2, 3, 4]), ("1,2 3", [1, 2, 3]), ("1 2,⊂3 4", [1, 2, [3, 4]]),
        ("(2 1⍴1 2),3 4", [[1, 3], [2, 4]]), ("0,2 1⍴1 2", [[0, 1], [0, 2]]),
        ("⊂1", 1), ("⊂1 2", ([1, 2],)), ("⊃(1 2) 3", [1, 2]), ("2 1⊃1 (2 3)", 2),
        ("⌽⍳3", [3, 2, 1]), ("1⌽⍳3", [2, 3, 1]), ("¯1⌽⍳3", [3, 1, 2]),
        ("2↑⍳3", [1, 2]), ("¯4↑1 2", [0, 0, 1, 2]), ("1 ¯1↑2 2⍴⍳4", [[2]]), ("2↑7", [7, 0]),
        ("↑(1 2) (,3)", [[1, 2], [3, 0]]), ("1↓⍳3", [2, 3]), ("¯1↓⍳3", [1, 2]), ("5↓⍳3", []),
        ("↓2 2⍴⍳4", [[1, 2], [3, 4]]), ("2⌷5 6", 6), ("2⌷2 2⍴⍳4", [3, 4]), ("(⊂2 1)⌷5 6", [6, 5]),
        ("5 6 7[3 1]", [7, 5]), ("m←2 2⍴⍳4 ⋄ m[;2]", [2, 4]), ("v←5 6 ⋄ 1 v[2]", [1, 6]),
        ("2⊥1 1 0", 6), ("24 60⊥2 5", 125), ("2⊥2 2⍴1 0 1 1", [3, 1]),
        ("≡1", 0), ("≡(1 2)(3 4)", 2), ("≡1 (2 3)", -2), ("1 2≡⍳2", 1), ("1≡,1", 0),
        ("-/⍳3", 2), ("+/2 2⍴⍳4", [3, 7]), ("×/⍳0", 1), (",/(1 2) 3", ([1, 2, 3],)),
        ("2 0 1/⍳3", [1, 1, 3]), ("⍳¨1 2", [[1], [1, 2]]), ("1 2,¨0", [[1, 0], [2, 0]]),
        ("1-⍨5", 4), ("×⍨3", 9), ("2∘×3", 6), ("(*∘2) 3", 9), ("1 +∘÷ 4", 1.25),
        ("(2∘×⍣3) 1", 8), ("(2∘×⍣0) 1", 1), ("3 (+⍣2) 1", 7), ("(-÷) 4", -0.25),
        ("1 {⍺-⍵} 3", -2), ("a←1 ⋄ f←{a←⍵ ⋄ a×2} ⋄ a,f 5", [1, 10]), ("{⍵ ⋄ 2} 1", 1),
        ("f←{\n  ⍝ twice\n  g←{⍵+k} ⋄ k←⍵\n  g ⍵\n}\nf 4", 8), ("1+a←2 ⍝ comment", 3),
        ("(1 2\n 3+4\n)", [[1, 2], 7]), ("X←5 ⋄ X,,#.quapl.gates.X", [5, 0, 1, 1, 0]),
        ("⍴thread_reg reg 3", [8, 1]), ("2⍟1⌷⍴superpose thread_reg reg 100", 100),
        ("tnsidx 2", [[0, 0], [0, 1], [1, 0], [1, 1]]),
        ("3 qrdtotrd 3 1 2", [1, 5, 2, 6, 3, 7, 4, 8]),
        ("4 qrdtotrd 2 3 4 1", [*range(1, 16, 2), *range(2, 17, 2)]),
        ("(1 gCTR X)(2 gCTR X)(1 gCTR SWAP)≡CNOT TOF FRK", 1),
        ("1 gCTR SWAP", np.eye(8)[[0, 1, 2, 3, 4, 6, 5, 7]].tolist()),
        ("dagger 2 1⍴0J1 2", [[-1j, 2]]), ("normalize 2 1⍴0 ¯2", [[0], [-1]]),
    ],
)  # fmt: skip
def test_expression(text, expected):
    assert value_of(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("XX ○÷3", 0.75**0.5 * np.eye(4) - 0.5j * np.fliplr(np.eye(4))),
        ("2×⊃kpr/2⍴⊂H", [[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]),
        ("¯1*0.5", 1j),
        ("*○0J1", -1),
        ("+dagger 6 gCTR S", np.diag([1] * 127 + [1j])),
    ],
)
def test_matrix(text, expected):
    close(value_of(text), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("q0", ket("0")),
        ("qx 5 5", [R, R]),
        ("qx 1 9", np.array([1, 9]) / 82**0.5),
        ("qx 0J¯1 0", [-1j, 0]),
        ("(○÷2) bloch ○÷3", [0.75**0.5, 0.5j]),
        ("q1 kpr q0", ket("10")),
        ("⊃kpr/q1 q0 (superpose q1)", R * (ket("100") - ket("101"))),
        (REGISTER + "thread_reg 3 1 subregister r", ket("11")),
        (REGISTER + "thread_reg 3 1 0 2 subregister r", ket("1100")),
        (REGISTER + "((3 1) CNOT) stage thread_reg r", ket("0001")),
        (REGISTER + "((3 1)(⊂CNOT)) stage thread_reg r", ket("0001")),
        ("((2 0 1)(CNOT H)) stage ⊃kpr/q0 q0 q1", R * (ket("101") + ket("111"))),
        ("(2 template X) stage thread_reg reg 3", ket("110")),
        ("vs ← thread_reg reg 3 ⋄ (vs template X) stage vs", ket("111")),
        ("(1 translate 2 template X) stage thread_reg reg 3", ket("011")),
        ("⊃stage/(1 translate ((0 1) CNOT)(0 X)),⊂thread_reg reg 3", ket("011")),
        ("stages ← (\n 0 H\n 0 X\n)\n⊃stage/stages,⊂q0", [R, -R]),
        ("a←(0 X)∘stage ⋄ b←(0 H)∘stage ⋄ c←(0 S)∘stage ⋄ all←c b a ⋄ all q0", [R, -1j * R]),
        ("((0 S)∘stage∘((0 H)∘stage)) q0", [R, 1j * R]),
        ("(0 X)∘stage⍣0 thread_reg reg 1", ket("0")),
        ("(0 T)∘stage⍣¯2 superpose q0", [R, -1j * R]),
        ("(0 T)∘stage⍣¯2 q1", [0, -1j]),
        ("({⍵ kpr q1}⍣2) thread_reg reg 1", ket("011")),
        ("vs ← thread_reg reg 1 ⋄ ({(0 X) stage vs}⍣2) vs", ket("1")),
        ("(((⍳8)-1)(7 gCTR X)) stage (7 template X) stage thread_reg reg 8", ket("1" * 8)),
        ("(0 (2 2⍴0 0J1 1 0)) stage q1", [1j, 0]),
        ("#.quapl.circuit.thread_reg #.quapl.circuit.reg 1", ket("0")),
    ],
)
def test_state_that_the_last_statement_computes(text, expected):
    close(amplitudes(text), expected)


def test_stages_of_the_papers_first_circuit():
    text = """st_1 ← ((0 1 2)(H H H))∘stage
        st_2 ← ((2 0) CNOT)∘stage
        st_3 ← (3 (Rx ○÷16))∘stage
        circuit ← st_3 st_2 st_1
        circuit thread_reg reg 4"""
    assert count(load(text)).by_name == {"h": 3, "cx": 1, "rx": 1}
    assert_allclose(amplitudes(text), [0.35185, -0.03465j] * 8, atol=1e-5)


def test_power_of_a_stage():
    text = "((0 (Rx ○÷16))∘stage⍣5) thread_reg reg 1"
    close(amplitudes(text), [np.cos(5 * pi / 32), -1j * np.sin(5 * pi / 32)])
    assert abs(amplitudes(text)[1]) ** 2 == pytest.approx(0.22221, abs=1e-5)


def test_random_byte():
    circuit = load("2⊥measure superpose thread_reg reg 8")
    assert (count(circuit).by_name, count(circuit).measurements) == ({"h": 8}, 8)
    branches = ketway.state(circuit)
    assert [int(branch.bits, 2) for branch in branches] == list(range(256))
    close([branch.probability for branch in branches], 1 / 256)


def test_deutsch_jozsa_for_exclusive_or():
    text = """both ← (0 1)(H H)
        stages ← both (2 X) (2 H) ((1 2) CNOT) ((0 2) CNOT) (2 H) (2 X) both
        vs ← ⊃stage/stages,⊂thread_reg reg 3"""
    assert count(load(text)).gates == 10
    close(amplitudes(text), ket("110"))
    assert ketway.run(load(text + "⋄ measure_but vs"), shots=5).counts == {"11": 5}


@pytest.mark.parametrize(("message", "vector"), [("q0", [1, 0]), ("(qx 1 1)", [R, R])])
@pytest.mark.parametrize(("x", "z", "fidelity"), [(1, 0, 1), (0, 1, 0.5)])
def test_teleportation_needs_x_from_qubit_1_and_z_from_qubit_0(message, vector, x, z, fidelity):
    branches = ketway.state(load(TELEPORT.format(message=message, x=x, z=z)), outputs=[2])
    close(sum(p * abs(np.vdot(vector, v)) ** 2 for _, p, v in branches), fidelity)


def test_each_measure_has_a_register_whose_bit_0_is_the_first_qubit_listed():
    circuit = load("1 measure 0 2 1 measure (0 X) stage thread_reg reg 3")
    assert ketway.run(circuit, shots=3).counts == {"0 001": 3}


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_fourier_transform(width):
    size = 2**width
    expected = np.exp(2j * pi * np.outer(range(size), range(size)) / size) / size**0.5
    close(ketway.unitary(load(f"_QFT_ thread_reg reg {width}")), expected)


@pytest.mark.parametrize("bits", ["101", "011", "000"])
def test_deutsch_jozsa_reads_the_secret_of_a_parity_oracle(bits):
    close(amplitudes(f"s ← {' '.join(bits)} ⋄ (s∘BV _DJ_) thread_reg reg 4"), ket("0" + bits))


@pytest.mark.parametrize(("a", "b"), list(product("01", repeat=2)))
def test_search_of_two_bits_is_certain_after_one_round(a, b):
    close(amplitudes(f"(⊂{a} {b}) 1 _QS_ thread_reg reg 3"), ket("0" + a + b))


def test_search_for_two_of_sixteen():
    chances = abs(amplitudes("((0 1 0 1)(1 0 1 0)) 1 _QS_ thread_reg reg 5")) ** 2
    close(64 * chances, [25 if n in (5, 10) else 1 for n in range(16)] + [0] * 16)


@pytest.mark.parametrize("widths", [[2], [4], [1, 3], [2, 1, 2]])
def test_column_of_amplitudes_is_prepared_with_its_phase(widths):
    vector = [1]
    for width in widths:
        vector = np.kron(vector, random_statevector(2**width, seed=width).data)
    spelt = " ".join(f"{z.real:.17g}J{z.imag:.17g}".replace("-", "¯") for z in vector)
    close(amplitudes(f"{len(vector)} 1⍴{spelt}"), vector)


def test_wide_products_and_controls_build_no_matrix():
    circuit = load("""all ← (⍳60)-1
        vs ← (all (⊃kpr/60⍴⊂H)) stage ⊃kpr/60⍴⊂q1
        (all (59 gCTR Z)) stage vs""")
    assert count(circuit).by_name == {"h": 60, "x": 60, "ctrl(59) @ z": 1}


def test_compiled_script_runs():
    circuit = load("2⊥measure ((0 3) CNOT) stage (0 H) stage thread_reg reg 4")
    compiled = ketway.compile(circuit, ketway.Device.load("heavy-hex"), effort=1).circuit
    assert_drawn_from(ketway.run(compiled, shots=200, seed=1).counts, {"0000": 0.5, "1001": 0.5})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_file_from_windows_is_the_same_program(tmp_path, encoding):
    text, path = TELEPORT.format(message="q1", x=1, z=0), tmp_path / "a b.APL"
    path.write_bytes(text.replace("\n", "\r\n").replace(" ", "\xa0").encode(encoding))
    assert ketway.load(path) == load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("§⎕←vs", "'⎕' is not in the part of APL that ketway reads"),
        ("§⎕IO←0", "'⎕IO' is not in"),
        ("§⍎vs", "'⍎' is not in"),
        ("f←{§∇⍵}", "'∇' is not in"),
        ("§:If 1", "':If' is not in"),
        ("f←{⍵§:1}", "':' is not in"),
        ("H +§.× H", "'.' is not in"),
        ("§'text'", "''' is not in"),
        ("apply §// vs", "'//' is only proposed as an extension of APL"),
        ("H§∘¨vs", "'∘¨' is only proposed as an extension of APL"),
        ("1 §− 2", "unexpected character '−'"),
        ("(+/§÷⍴) 1 2", "this makes a fork"),
        ("((1 1) CNOT) §stage vs", "the index 1 is repeated"),
        ("(0.5 H) §stage vs", "an index must be a whole number, not 0.5"),
        ("(¯1 H) §stage vs", "an index cannot be negative"),
        ("(2 H) §stage vs", "the index 2 is outside the register, whose qubits are 0 to 1"),
        ("f←(2 H)∘§stage\nf vs", "the index 2 is outside"),
        ("2 §measure vs", "the index 2 is outside"),
        ("0 0 §measure vs", "the index 0 is repeated"),
        ("((0 1) H) §stage vs", "the number of indices is 2, but the gates act on 1 in all"),
        ("((0 1)(H CNOT)) §stage vs", "the number of indices is 2, but the gates act on 3 in all"),
        ("(0 (2 2⍴1 1 0 1)) §stage vs", "this matrix is not unitary"),
        ("(0 (0.7071×2 2⍴1 1 1 ¯1)) §stage vs", "differs from I by 1.9e-05"),
        ("(0 (3 3⍴1 0 0 0)) §stage vs", "a square matrix of 2^k rows, and this is 3 by 3"),
        ("(0 (2 4⍴1 0)) §stage vs", "this is 2 by 4"),
        ("(0 1 CNOT) §stage vs", "a stage is a list of two items"),
        ("§qx 0 0", "a zero vector is not a state"),
        ("§qx 1", "'qx' takes 2 numbers, not 1"),
        ("§Rx 0J1", "'Rx' takes real numbers"),
        ("2 §subregister reg 2", "the register has no qubit with the index 2"),
        ("§thread_reg 2", "a register has rows of (index, state)"),
        ("3 §qrdtotrd 1 2 4", "each number from 1 to 3 once"),
        ("1 §qrdtotrd 1E300", "each number from 1 to 1 once"),
        ("1 1 §BV vs", "this needs 1 bits"),
        ("vs§[1;1]", "the amplitudes of a state cannot be read"),
        ("2§×vs", "the amplitudes of a state cannot be read"),
        ("1§+2⊥measure vs", "the result of a measurement is not known until the program runs"),
        ("(measure§⍣¯1) vs", "a measurement cannot be reversed"),
        ("(-§⍣¯1) 1", "only a function that applies stages to a state can be inverted"),
        ("§H", "a state is needed here, and this is an array of shape 2 2"),
        ("§reg 2", "a state is needed here"),
        ("§2 1⍴1 1", "a state has norm 1, not 1.414213562"),
        ("§f←superpose", "this is a function, where a value is needed"),
        ("§supperpose vs", "'supperpose' has no value\nDid you mean 'superpose'?"),
        ("{§⍺} 1", "'⍺' has no value"),
        ("§stage vs", "'stage' needs a left argument"),
        ("1 §reg 2", "'reg' takes no left argument"),
        ("1 §+", "this function has no argument on its right"),
        ("§¨1", "'¨' lacks an operand"),
        ("1§←2", "'←' goes between one name and a value"),
        ("1 2§+1 2 3", "the shapes 2 and 3 do not match"),
        ("0§⌷1 2", "there is no position 0 among 2"),
        ("§÷0", "the result is not a finite number"),
        ("§(1 2", "this '(' is never closed"),
        ("(1 2§]", "unexpected ']'"),
        ("§reg 1E9", "more than 65,536 qubits"),
        ("1E300§⍴0", "passes the limit"),
        ("(⍳999)§⍳⍳999", "passes the limit of 65,536 comparisons"),
        ("((0 H)∘stage§⍣1E12) vs", "more than 1,000,000 gates"),
        ("f←{f ⍵} ⋄ §f 1", "nested too deeply"),
        ("({§⍵ ⍵}⍣99) 1", "more than 262,144 items"),
        ("(1§⍨⍣1E12) 1", "more than 200,000 calls"),
    ],
)  # fmt: skip
def test_refusal(text, message):
    text = "vs ← thread_reg reg 2\n" + text
    with pytest.raises(ketway.KetwayError) as caught:
        load(text.replace("§", ""))
    error, before = caught.value, text[: text.index("§")].split("\n")
    assert message in f"{error.message}\n{error.hint}"
    assert str(error.place) == f"test.apl:{len(before)}:{len(before[-1]) + 1}"
