"""What QML programs mean, against matrices written out from their descriptions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ketway
from ketway import qml
from ketway.ir.counts import count
from support.distributions import assert_drawn_from

FILE_FORM = """
Had (b,qb) |- ifo b then hF * qfalse + -hF * qtrue else hF * qfalse + hF * qtrue :: qb;
Qnot (b,qb) |- ifo b then qfalse else qtrue :: qb;
U01 (b,qb) |- ifo b then qfalse else qtrue :: qb;
U10 (b,qb) |- ifo b then -qtrue else qfalse :: qb;
U11 (b,qb) |- ifo b then -qfalse else qtrue :: qb;
Meas (b,qb) |- if b then qtrue else qfalse :: qb;  -- measures
CNot (s,qb) (t,qb) |- ifo s then (qtrue, Qnot(t)) else (qfalse, t) :: qb*qb;
Epr |- hF * (qtrue,qtrue) + hF * (qfalse,qfalse) :: qb*qb;
Bmeas (x,qb) (y,qb) |- let (x',y') = CNot(x,y) in (Meas(Had(x')), Meas(y')) :: qb*qb;
Bnmeas (x,qb) (y,qb) |- let (x',y') = CNot(x,y) in (Had(x'), y') :: qb*qb;
U (q,qb) (xy,qb*qb) |- let (x,y) = xy in
    if x then if y then U11(q) else U10(q) else if y then U01(q) else q :: qb;
Tele (q,qb) |- let (a,b) = Epr() in let f = Bmeas(q,a) in U(b,f) :: qb;
Tele_n (q,qb) |- let (a,b) = Epr() in let f = Bnmeas(q,a) in U(b,f) :: qb;
Share (x,qb) |- (x,x) :: qb*qb;
Keep (x,qb) (y,qb) |- x [y] :: qb;
Xor (s,qb) (t,qb) |- if s then Qnot(t) else t :: qb;
Uneven |- 0.6 * (qtrue,qtrue) + 0.8 * (qfalse,qfalse) :: qb*qb;
"""
PAPER_FORM = """
Had, Qnot, Meas, U01, U10, U11, Tele, Tele_n ∈ Q2 ⊸ Q2
Had b = if° b then qfalse + −qtrue
              else 1/√2 × qfalse + 1/√2 × qtrue
Qnot b = if◦ b then qfalse else qtrue
U01 b = Qnot b
U10 b = if° b then (−1) × qtrue else qfalse
U11 b = if° b then −qfalse else qtrue
Meas b = if b then qtrue else qfalse
CNot, Bmeas, Bnmeas : Q2 ⊸ Q2 ⊸ Q2 ⊗ Q2
CNot s t = if° s then (qtrue, Qnot t) else (qfalse, t)
Epr, Uneven ∈ Q2 ⊗ Q2
Epr = (qtrue, qtrue) + (qfalse, qfalse)
Bmeas x y = let (x', y') = CNot x y in (Meas (Had x'), Meas y')
Bnmeas x y = let xy = CNot x y
                 (x', y') = xy
             in (Had x', y')
U ∈ Q2 ⊸ Q2 ⊗ Q2 ⊸ Q2
U q xy = let (x, y) = xy in if x then (if y then U11 q else U10 q)
-- A comment does not end a definition.
                                 else (if y then U01 q else q)
Tele q = let (a, b) = Epr
             f = Bmeas q a
         in U b f
Tele_n q = let (a, b) = Epr in U b (Bnmeas q a)
Share ∈ Q2 ⊸ Q2 ⊗ Q2
Share x = (x, x)
Keep, Xor ∈ Q2 ⊸ Q2 ⊸ Q2
Keep x y = x^y
Xor s t = if s then Qnot t else t
Uneven = 0.6 × (qtrue, qtrue) + 0.8 × (qfalse, qfalse)
"""

R = 0.5**0.5
ONE, X, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.diag([1, -1])
H = R * (X + Z)
CNOT = np.eye(4)[[0, 1, 3, 2]]
COPY = np.eye(4)[:, [0, 3]]
KET = ONE[:, :, None]
BRA = ONE[:, None, :]
BELL = R * np.array([[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, -1], [0, 1, -1, 0]])
POWER = np.linalg.matrix_power

# Inputs, outputs, heap, garbage, and Kraus operators. With no garbage the phase counts too.
TABLE = {
    "Had": (1, 1, 0, 0, [H]),
    "Qnot": (1, 1, 0, 0, [X]),
    "U01": (1, 1, 0, 0, [X]),
    "U10": (1, 1, 0, 0, [Z]),
    "U11": (1, 1, 0, 0, [np.array([[0, -1], [1, 0]])]),
    "Meas": (1, 1, 1, 1, [np.diag([1, 0]), np.diag([0, 1])]),
    "CNot": (2, 2, 0, 0, [CNOT]),
    "Epr": (0, 2, 2, 0, [BELL[0][:, None]]),
    "Bmeas": (2, 2, 2, 2, [np.outer(np.eye(4)[n], BELL[n]) for n in range(4)]),
    "U": (3, 1, 0, 2, [np.kron(POWER(X, y) @ POWER(Z, x), np.kron(BRA[x], BRA[y]))
                       for x in (0, 1) for y in (0, 1)]),
    "Tele": (1, 1, 4, 4, [ONE]),
    "Tele_n": (1, 1, 2, 2, [ONE]),
    "Share": (1, 2, 1, 0, [COPY]),
    "Keep": (2, 1, 0, 1, [np.kron(ONE, bra) for bra in BRA]),
    "Xor": (2, 1, 0, 1, [np.kron(bra, ONE) @ CNOT for bra in BRA]),
    "Uneven": (0, 2, 2, 0, [np.array([[0.8], [0], [0], [0.6]])]),
}  # fmt: skip


def load(text="", entry=None):
    return ketway.loads(FILE_FORM + text, name="test.qml", entry=entry)


def close(found, expected):
    assert_allclose(found, expected, atol=1e-9)


def sizes(circuit):
    ports = circuit.ports
    inputs, outputs, garbage = map(len, (ports.inputs, ports.outputs, ports.garbage))
    return inputs, outputs, outputs + garbage - inputs, garbage


@pytest.mark.parametrize("text", [FILE_FORM, PAPER_FORM], ids=["file", "paper"])
@pytest.mark.parametrize("name", TABLE)
def test_definition_has_its_sizes_and_its_meaning(text, name):
    *expected, kraus = TABLE[name]
    circuit = ketway.loads(text, entry=name)
    assert sizes(circuit) == tuple(expected)
    assert circuit.num_qubits == expected[0] + expected[2]
    close(ketway.channel(circuit), sum(np.kron(k, k.conj()) for k in kraus))
    if not expected[3]:
        close(ketway.isometry(circuit), kraus[0])


def test_typed_circuit_has_the_types_and_the_sizes():
    typed = qml.typed_circuit(PAPER_FORM, entry="U")
    assert (typed.inputs, typed.output) == ({"q": "qb", "xy": "qb*qb"}, "qb")
    assert (typed.heap, typed.garbage, typed.circuit.num_qubits) == (0, 2, 3)
    assert qml.typed_circuit(FILE_FORM, entry="Tele").heap == 4


def test_isometry_has_the_garbage_after_the_outputs():
    close(ketway.isometry(load(entry="Meas")), COPY)
    assert ketway.isometry(load(entry="Tele")).shape == (32, 2)
    close(ketway.isometry(load(entry="Tele_n")), np.kron(ONE, [[0.5], [0.5], [0.5], [-0.5]]))


def test_unitary_takes_the_heap_after_the_inputs():
    close(ketway.unitary(load(entry="Share")), CNOT)
    close(ketway.unitary(load("C |- 0.6 * qfalse + 0:+0.8 * qtrue :: qb")),
          [[0.6, -0.8j], [0.8j, -0.6]])  # fmt: skip


def test_measured_plus_is_an_even_mixture():
    close(ketway.channel(load("M |- Meas(Had(qfalse)) :: qb")), [[0.5], [0], [0], [0.5]])


@pytest.mark.parametrize(
    ("term", "gates"),
    [("qfalse", {}), ("qtrue", {"x": 1}), ("hF * qtrue + hF * qfalse", {"h": 1})],
)
def test_constant_is_at_most_one_gate(term, gates):
    assert count(load(f"C |- {term} :: qb")).by_name == gates


def test_epr_is_one_h_and_one_cnot():
    assert count(load(entry="Epr")).by_name == {"cx": 1, "h": 1}


@pytest.mark.parametrize(("name", "gates"), [("Epr", 1), ("CNot", 1), ("Had", 0)])
def test_two_qubit_gates_on_a_device(name, gates):
    assert ketway.compile(load(entry=name), ketway.Device.load("full")).two_qubit_gates == gates


@pytest.mark.parametrize(
    ("definition", "heap", "garbage"),
    [
        ("(x,qb) |- (x, ()) :: qb", 0, 0),
        ("(x,qb) (y,qb*qb) (z,qb) |- x [y z] :: qb", 0, 3),
        ("(x,qb*qb) |- qtrue [x] :: qb", 1, 2),
        ("(x,qb*qb) |- (x, (x, x)) :: qb*qb*qb*qb*qb*qb", 4, 0),
        ("(x,qb) |- let y = Meas(x) in (x, y) :: qb*qb", 2, 1),
        ("(x,qb) |- CNot(x, x) :: qb*qb", 1, 0),
        ("(x,qb) |- if Meas(x) then Meas(Meas(x)) else Meas(x) :: qb", 1 + 1 + 2, 1 + 1 + 2),
        ("(x,qb) |- ifo x then (x, qtrue) else (x, qfalse) :: qb*qb", 1, 0),
    ],
)
def test_heap_and_garbage_of_each_kind_of_term(definition, heap, garbage):
    assert sizes(load(f"F {definition}"))[2:] == (heap, garbage)


def basis_map(*columns):
    """The matrix whose columns are sums of kets, each given as {bits: amplitude}."""
    matrix = np.zeros((2 ** len(next(iter(columns[0]))), len(columns)), complex)
    for index, column in enumerate(columns):
        for bits, amplitude in column.items():
            matrix[int(bits, 2), index] = amplitude
    return matrix


UP, DOWN = "(qtrue, y)", "(qfalse, Had(y))"
CHOICE = np.kron(np.diag([0, 1]), ONE) + np.kron(np.diag([1, 0]), H)
ORTHOGONAL = {
    "rule 2 on the right": ("(y, qtrue)", "(Qnot(y), qfalse)",
                            basis_map({"10": 1}, {"00": 1}, {"01": 1}, {"11": 1})),
    "rule 2 with a phase": (f"0:+1 * {UP}", f"-{DOWN}", CHOICE @ np.diag([-1, -1, 1j, 1j])),
    "rule 3 with unequal residues": (f"0.6 * {UP} + 0.8 * {DOWN}", f"0.8 * {UP} + -0.6 * {DOWN}",
                                     CHOICE @ np.kron([[-0.6, 0.8], [0.8, 0.6]], ONE)),
    "rule 3 in the other order": (f"{UP} + {DOWN}", f"{DOWN} + -{UP}",
                                  CHOICE @ np.kron([[R, R], [-R, R]], ONE)),
    "rule 3 with complex amplitudes": (f"hF * {UP} + hF * {DOWN}",
                                       f"0:+hF * {UP} + 0:+-hF * {DOWN}",
                                       CHOICE @ np.kron([[-1j * R, R], [1j * R, R]], ONE)),
    "rule 3 spelt with ifo": (f"ifo qfalse + -qtrue then {UP} else {DOWN}",
                              f"ifo qfalse + qtrue then {UP} else {DOWN}",
                              CHOICE @ np.kron(H, ONE)),
    "rule 4": (UP, "ifo y then (qfalse, qfalse) else (qfalse, qtrue)",
               basis_map({"01": 1}, {"00": 1}, {"10": 1}, {"11": 1})),
    "rule 4 mirrored": ("ifo y then (qfalse, qfalse) else (qfalse, qtrue)", UP,
                        basis_map({"10": 1}, {"11": 1}, {"01": 1}, {"00": 1})),
    "rule 4 on both sides": ("ifo y then (qtrue, qtrue) else (qfalse, qfalse)",
                             "ifo y then (qtrue, qfalse) else (qfalse, qtrue)",
                             basis_map({"01": 1}, {"10": 1}, {"00": 1}, {"11": 1})),
}  # fmt: skip


@pytest.mark.parametrize("rule", ORTHOGONAL)
def test_each_rule_of_orthogonality_compiles_without_heap_or_garbage(rule):
    then, otherwise, expected = ORTHOGONAL[rule]
    circuit = load(f"F (x,qb) (y,qb) |- ifo x then ({then}) else ({otherwise}) :: qb*qb")
    assert sizes(circuit) == (2, 2, 0, 0)
    close(ketway.isometry(circuit), expected)


def test_w_state_is_a_sum_bracketed_into_pairs():
    circuit = load("""W |- sqrt(1/3) * (qtrue,(qfalse,qfalse)) + sqrt(2/3) *
        (hF * (qfalse,(qtrue,qfalse)) + hF * (qfalse,(qfalse,qtrue))) :: qb*qb*qb""")
    close(ketway.isometry(circuit), basis_map(dict.fromkeys(["100", "010", "001"], 3**-0.5)))
    assert circuit.num_qubits == 3


@pytest.mark.parametrize("states", ["010 110 000 100", "101 011 100 000", "111 001 010 100"])
def test_rule_4_inside_rule_4(states):
    a, b, c, d = states.split()
    spelt = ["({},({},{}))".format(*(("qfalse", "qtrue")[int(x)] for x in s)) for s in (a, b, c, d)]
    circuit = load("F (x,qb) |- ifo x then (({} + {}) + {}) else {} :: qb*qb*qb".format(*spelt))
    close(ketway.isometry(circuit), basis_map({d: 1}, {a: 0.5, b: 0.5, c: R}))


def test_branch_of_a_declared_type_matches_any_grouping():
    circuit = load("F (x,qb) (p,qb*qb*qb) |- if x then p else (qtrue [p], Epr()) :: qb*(qb*qb)")
    assert sizes(circuit) == (4, 3, 3, 4)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.6 :+ 0.8", 0.6 + 0.8j),
        ("-0.6 :+ -0.8", -0.6 - 0.8j),
        ("-(0.6 :+ 0.8)", -0.6 - 0.8j),
        ("exp(0:+1 * pi / 3)", np.exp(1j * np.pi / 3)),
        ("sqrt(-1)", 1j),
        ("2 * hF * hF", 1),
        ("1 - 4 / 2", -1),
        ("((1 + 1) * (0 - 5e-1))", -1),
    ],
)
def test_amplitude(text, value):
    close(ketway.isometry(load(f"C |- {text} * (qtrue) :: qb")), [[0], [value]])


def test_let_splits_at_the_top_of_the_declared_type():
    regroup = "G (x,qb) (y,qb) (z,qb) |- (x,(y,z)) :: qb*qb*qb;"
    circuit = load(regroup + "F |- let (a,b) = G(qtrue,qfalse,qfalse) in (b,a) :: qb*qb*qb")
    close(ketway.isometry(circuit), basis_map({"010": 1}))


def test_unit_holds_no_qubit_and_need_not_be_used():
    text = "F ∈ Q1 ⊸ Q2 ⊸ Q2 ⊸ Q2 ⊸ Q2\nF u a b c = let v = () in a^{b,c}"
    assert sizes(ketway.loads(text)) == (3, 1, 0, 2)


@pytest.mark.parametrize(
    ("text", "entry", "bits"),
    [
        ("A |- qtrue :: qb; B |- qfalse :: qb", None, "0"),
        ("A |- qtrue :: qb; B |- qfalse :: qb", "A", "1"),
        ("Main |- qtrue :: qb; B |- qfalse :: qb", None, "1"),
        ("main |- qtrue :: qb; B |- qfalse :: qb", None, "1"),
    ],
)
def test_entry(text, entry, bits):
    assert ketway.run(ketway.loads(text, name="a.qml", entry=entry), shots=1).counts == {bits: 1}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("device", [None, "heavy-hex"])
def test_run_gives_inputs_zero_and_measures_the_result_with_its_left_as_bit_0(device):
    circuit = load("F (x,qb) (y,qb) |- (Meas(Qnot(x)), (qfalse [y], Had(qtrue))) :: qb*qb*qb")
    if device:
        circuit = ketway.compile(circuit, ketway.Device.load(device), effort=1).circuit
    assert_drawn_from(ketway.run(circuit, shots=200, seed=1).counts, {"001": 0.5, "101": 0.5})


def test_forty_qubits_compile_by_structure():
    steps = "".join(f"let (a{i},b{i + 1}) = CNot(b{i}, qfalse) in " for i in range(39))
    result = "".join(f"(a{i}," for i in range(39)) + "b39" + ")" * 39
    circuit = load(f"Ghz |- let b0 = Had(qfalse) in {steps}{result} :: {'*'.join(['qb'] * 40)}")
    assert count(circuit).by_name == {"cx": 39, "h": 1}
    assert_drawn_from(ketway.run(circuit, shots=100, seed=1).counts, {"0" * 40: 0.5, "1" * 40: 0.5})


def test_sum_of_two_forty_qubit_terms_is_a_fan_out():
    ones, zeros = (f"({bit}," * 39 + bit + ")" * 39 for bit in ("qtrue", "qfalse"))
    circuit = load(f"Ghz |- {ones} + {zeros} :: {'*'.join(['qb'] * 40)}")
    assert count(circuit).by_name == {"cx": 39, "h": 1}


def test_long_chain_of_lets_takes_no_depth():
    steps = "".join(f"let x{i + 1} = Qnot(x{i}) in " for i in range(2001))
    close(ketway.unitary(load(f"F (x0,qb) |- {steps} x2001 :: qb")), X)


def test_each_definition_is_compiled_once():
    doubling = "".join(f"F{i + 1} (x,qb) |- F{i}(F{i}(x)) :: qb;" for i in range(60))
    assert count(load(f"F0 (x,qb) |- Had(x) :: qb; {doubling}")).gates == 2**60


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_file_from_windows_is_the_same_program(tmp_path, encoding):
    path = tmp_path / "a b.QML"
    path.write_bytes(PAPER_FORM.replace("\n", "\r\n").replace("    ", "\t").encode(encoding))
    assert ketway.load(path).to_qasm3() == ketway.loads(PAPER_FORM).to_qasm3()
