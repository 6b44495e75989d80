import json
import random
import re
from pathlib import Path

import pytest
from qiskit import qasm2, transpile
from qiskit.quantum_info import Operator, Pauli, Statevector

from ketway import Circuit, KetwayError, loads
from ketway.ir.circuit import Layout
from ketway.transpile.verify.equivalence.decide import compare
from ketway.transpile.verify.equivalence.written import check_read_back
from support.compiled import circuit_of, random_steps
from support.oracle import qiskit_circuit

TELEPORT = Path(__file__).parents[2] / "examples" / "teleport.qasm"
# One gate in two forms, of which neither can be rewritten into the other.
WHOLE = "ctrl(2) @ U(1, 2, 3) q[0], q[1], q[2];"
TWO_HALVES = "ctrl(2) @ U(0, 0, 3) q[0], q[1], q[2]; ctrl(2) @ U(1, 2, 0) q[0], q[1], q[2];"


def program(body, width=2):
    return f'include "stdgates.inc"; qubit[{width}] q; {body}'


@pytest.fixture
def verify(ketway):
    def call(source, compiled, options=""):
        Path("a.qasm").write_text(source)
        Path("b.qasm").write_text(compiled)
        result = ketway(f"verify a.qasm b.qasm {options}")
        return result.exit_code, result.stdout

    return call


@pytest.mark.parametrize(
    "name", ["out.qasm", "out.ll", "out.bc", "out.quip", "out.qasm --to qasm2"]
)
@pytest.mark.parametrize("file", ["ghz.qasm", TELEPORT])
def test_transpile_proves_the_circuit_and_its_text_and_verify_agrees(ketway, file, name):
    result = ketway(f"transpile {file} --device heavy-hex --verify --report r.json -o {name}")

    assert re.search(
        r"proved: \d+ steps, with an error of at most \S+; the text as written is proved",
        result.stderr,
    )
    report = json.loads(Path("r.json").read_text())["verification"]
    assert (report["verdict"], report["text"]) == ("proved", "proved")
    assert 0 < report["error_bound"] < 1e-9
    assert ketway(f"verify {file} {name.split()[0]}").stdout.startswith("equivalent: proved")


def test_nothing_is_written_if_the_writer_is_at_fault(ketway, monkeypatch):
    from ketway.ir.formats.qasm import write3

    text = write3.qasm3_chunks
    monkeypatch.setattr(
        write3, "qasm3_chunks", lambda c: ["".join(text(c)).replace("sx $", "x $", 1)]
    )

    result = ketway("transpile ghz.qasm --device line:3 --verify -o out.qasm --report r.json")

    assert result.exit_code == 1
    assert "failed verification: the text as written is different" in result.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["ghz.qasm", "tilt.qasm"]


def test_a_wrong_header_is_a_fault_of_the_text():
    circuit, read = (Circuit(2, layout=Layout((0, 1), final)) for final in [(0, 1), (1, 0)])

    with pytest.raises(KetwayError, match="header"):
        check_read_back(circuit, read, is_qasm=True, is_qir=False)


def test_a_difference_comes_with_an_input_and_both_outputs(verify):
    assert verify(program("t q[0];", 1), program("tdg q[0];", 1)) == (
        1,
        "different: the results are 7.1e-01 apart in trace distance\n"
        "  input: |+>\n"
        "  the source: (0.7071+0.0000j)|0> + (0.5000+0.5000j)|1>\n"
        "  the compiled circuit: (0.7071+0.0000j)|0> + (0.5000-0.5000j)|1>\n",
    )


def test_a_phase_counts_unless_it_is_measured_or_the_qubits_start_at_zero(verify):
    measure = "bit c = measure q[0];"

    assert verify(program("t q[0];"), program(""))[0] == 1
    assert verify(program("t q[0];"), program(""), "--assume-zero")[0] == 0
    assert verify(program(f"h q; t q[0]; {measure}"), program(f"h q; {measure}"))[0] == 0
    assert verify(program(f"h q; t q[1]; {measure}"), program(f"h q; {measure}"))[0] == 1


def test_within_sets_how_small_a_difference_counts(verify):
    programs = program("rx(1) q[0];"), program("rx(1.001) q[0];")

    assert verify(*programs)[0] == 1
    assert verify(*programs, "--within 1e-3") == (
        0,
        "equivalent: proved by exact channels, to within 5e-04\n",
    )


def test_feed_forward_is_compared_as_a_channel(verify):
    branch = program("bit c = measure q[0]; if (c) ry(1) q[1];")

    assert verify(branch, program("cry(1) q[0], q[1]; bit c = measure q[0];"))[0] == 0
    assert verify(branch, program("cry(-1) q[0], q[1]; bit c = measure q[0];"))[0] == 1


def test_inputs_are_followed_as_symbols_or_else_sampled(verify):
    def tilted(body):
        return program(f"input float a; {body}")

    source = tilted("rx(a) q[0];")
    assert verify(source, tilted("h q[0]; rz(a) q[0]; h q[0];"))[1].startswith("equivalent: proved")
    assert verify(source, tilted("rx(a/2) q[0]; rx(a/2) q[0];"))[1].startswith(
        "equivalent: by sampling"
    )
    assert "with a=" in verify(source, tilted("rx(-a) q[0];"))[1]
    assert verify(source, program("rx(2) q[0];"))[0] == 3
    assert verify(source, program("rx(2) q[0];"), "-p a=2")[0] == 0


def test_a_layout_comes_from_the_option_a_report_or_the_last_measurements(verify):
    source, placed = program("ch q[0], q[1];"), 'include "stdgates.inc"; ch $7, $3; swap $3, $4;'
    Path("r.json").write_text('{"initial_layout": [7, 3], "final_layout": [7, 4]}')

    assert verify(source, placed) == (
        3,
        "undecided: nothing says where the qubits are\n  Give --layout.\n",
    )
    assert verify(source, placed, "--layout 7,3:7,4")[0] == 0
    assert verify(source, placed, "--layout r.json")[0] == 0
    assert verify(source, placed, "--layout 7,3")[0] == 1
    source = program("bit[2] c; x q[0]; ch q[0], q[1]; c = measure q;")
    placed = (
        'include "stdgates.inc"; bit[2] c; x $7; ch $7, $3; c[0] = measure $%d; c[1] = measure $%d;'
    )
    assert "every qubit starts in |0>" in verify(source, placed % (7, 3))[1]
    assert [verify(source, placed % qubits)[0] for qubits in [(7, 3), (3, 7)]] == [0, 1]


@pytest.mark.parametrize(
    ("layout", "status", "message"),
    [
        ("1,1", 2, "distinct qubits"),
        ("0,1:0", 2, "distinct qubits"),
        ("0,1", 1, "the layout has 2 qubits, but the source has 3"),
        ("ghz.qasm", 1, "not a report"),
        ("none.json", 1, "none.json: error"),
    ],
)
def test_a_bad_layout_is_explained(ketway, layout, status, message):
    result = ketway(f"verify ghz.qasm ghz.qasm --layout {layout}")

    assert result.exit_code == status
    assert message in result.stderr


@pytest.mark.parametrize("seed", range(30))
def test_verdicts_agree_with_qiskits_operators(seed):
    rng = random.Random(seed)
    steps = random_steps(rng, 3, 12, rng.choice(["any", "clifford", "logic", "phases"]))
    source = circuit_of(3, steps)
    theirs = qiskit_circuit(circuit_of(3, steps[: -1 if seed % 2 else None]).body, 3)
    theirs = transpile(theirs, basis_gates=["u", "cx"], optimization_level=1)

    verdict = compare(source, loads(qasm2.dumps(theirs)))

    are_equal = Operator(theirs).equiv(Operator(qiskit_circuit(source.body, 3)))
    assert verdict.answer == ("equivalent" if are_equal else "different")


@pytest.mark.parametrize("seed", range(15))
def test_a_clifford_witness_is_true(seed):
    steps = random_steps(random.Random(seed), 3, 15, "clifford")
    source = circuit_of(3, steps)

    start, fact, _ = compare(
        source, circuit_of(3, [("sx" if seed % 2 else "z", [1]), *steps])
    ).details

    state = Statevector.from_label(start[8:-1].replace("i", "r")[::-1])
    letters = {int(q): letter for letter, q in re.findall(r"([XYZ]) of output (\d)", fact)}
    pauli = Pauli("".join(letters.get(q, "I") for q in (2, 1, 0)))
    value = state.evolve(qiskit_circuit(source.body, 3)).expectation_value(pauli)
    assert value == pytest.approx(-1 if fact.endswith("odd") else 1)


def test_wide_clifford_circuits_are_decided_either_way(verify):
    chain = program("h q[0]; for int i in [1:99] cx q[i - 1], q[i];", 100)
    fan = program("h q[0]; for int i in [1:99] cx q[0], q[i];", 100)

    assert verify(chain, fan)[1].startswith("different: shown by Clifford tableaux")
    assert verify(chain, fan, "--assume-zero")[1].startswith("equivalent: proved by Clifford")


def test_circuits_too_wide_for_a_channel_are_sampled(verify):
    layer = "ry(0.3) q; for int i in [1:13] cx q[i - 1], q[i];"
    source = program(f"{layer} {TWO_HALVES}", 14)

    assert verify(source, program(f"{layer} {WHOLE}", 14))[1].startswith("equivalent: by sampling")
    assert verify(source, program(layer, 14))[0] == 1


def test_what_no_method_can_settle_is_undecided(verify):
    layer = "h q; t q; for int i in [1:59] cx q[i - 1], q[i]; bit c = measure q[0]; if %s q[1];"
    source = program(layer % "(c) x", 60)

    assert verify(source, program(layer % "(c != 0) x", 60))[0] == 0
    assert verify(source, program(layer % "(c == 0) x", 60))[0] == 3
    assert verify(source, program(layer % "(c) y", 60))[0] == 3


def test_qcec_decides_circuits_too_wide_to_simulate(verify):
    pytest.importorskip("mqt.qcec")
    layer = "t q; for int i in [1:39] cx q[i - 1], q[i];"
    source = program(f"{layer} {TWO_HALVES}", 40)

    assert verify(source, program(f"{layer} {WHOLE}", 40)) == (
        0,
        "equivalent: proved by MQT QCEC\n",
    )
    assert verify(source, program(layer, 40)) == (1, "different: shown by MQT QCEC's simulation\n")
