import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit_aer import AerSimulator

import ketway
from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.static import without_boxes
from support.distributions import assert_drawn_from
from support.dynamic import BRANCHES, exact_distribution, random_program

CASES = Path(__file__).parents[3] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


def program(text):
    return ketway.loads(f'OPENQASM 3; include "stdgates.inc"; {text}')


@pytest.mark.parametrize("gate", GATES.values(), ids=GATES)
def test_each_gate_keeps_its_matrix(gate):
    angles, width = [0.3, -1.1, 2.3, 0.7][: gate.num_angles], max(1, gate.num_qubits)
    run = GateRun.of([(gate.name, range(gate.num_qubits), angles)])

    written = Circuit(width, (run,)).to_qiskit()

    expected = np.kron(gate.matrix(*angles), np.eye(2 ** (width - gate.num_qubits)))
    np.testing.assert_allclose(Operator(written).reverse_qargs().data, expected, atol=1e-12)


def test_inputs_become_parameters():
    circuit = program(
        "input float a; input angle b; qubit[2] q; gphase(a); rx(b) q[0];"
        "ctrl @ ry(sqrt(a) * sin(a) - 2 ** a) q[0], q[1];"
    )

    bound = circuit.to_qiskit().assign_parameters({"a": 0.4, "b": 1.5})

    expected = ketway.unitary(circuit.bind({"a": 0.4, "b": 1.5}))
    np.testing.assert_allclose(Operator(bound).reverse_qargs().data, expected, atol=1e-8)


def test_a_compiled_circuit_has_its_layout():
    circuit = program("qubit[3] q; ry(1) q; ccx q[0], q[1], q[2]; swap q[0], q[2]; cx q[0], q[1];")
    observable = SparsePauliOp(["ZXI", "IIZ", "XIX"], [1, 2, 4])

    result = ketway.compile(circuit, ketway.Device.load("line:5"))
    written = result.circuit.to_qiskit()

    assert written.layout.initial_index_layout(True) == list(result.initial_layout)
    assert written.layout.final_index_layout() == list(result.final_layout)
    assert Statevector(written).expectation_value(
        observable.apply_layout(written.layout)
    ) == pytest.approx(Statevector(circuit.to_qiskit()).expectation_value(observable))


@pytest.mark.filterwarnings("ignore::ketway.KetwayWarning")
@pytest.mark.parametrize("name", [n for n in EXPECTED if "error" not in n and "tiny" not in n])
def test_the_cases_give_their_counts_on_aer(name):
    circuit = ketway.load(CASES / f"{name}.qasm")
    plain = ketway.compile(replace(circuit, body=without_boxes(circuit.body)), effort=0).circuit

    result = AerSimulator().run(plain.to_qiskit(), shots=1000, seed_simulator=1).result()

    assert_drawn_from(result.get_counts(), EXPECTED[name]["probabilities"])


@pytest.mark.parametrize("seed", range(12))
def test_a_dynamic_program_keeps_its_distribution_there_and_back(seed):
    circuit = random_program(seed, (*BRANCHES, "switch", "while", "assign"))

    back = ketway.from_qiskit(circuit.to_qiskit())

    chances = Counter()
    for key, chance in exact_distribution(back).items():
        chances[" ".join(key.split()[-2:])] += chance
    assert chances == pytest.approx(exact_distribution(circuit), abs=1e-9)


@pytest.mark.parametrize(
    "truth", ["n < 2", "n * n == 9", "-n > n", "int[16](n) + 5 == 2", "(n << 1) <= -6", "n != 253"]
)
def test_signed_integers_keep_their_meaning(truth):
    circuit = program(
        f"qubit q; bit c = measure q; int[8] n = int[8](c) - 3; if ({truth}) x q; c = measure q;"
    )

    assert ketway.run(circuit.to_qiskit(), shots=2).counts == {"1": 2}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rx(n) q;", "at run time"),
        ("if (n % 3 == 1) x q;", "no '%'"),
        ("if (n / 2 < 1) x q;", "signed"),
    ],
)
def test_what_qiskit_cannot_express_is_refused_at_its_line(line, message):
    circuit = program(f"qubit q; bit c = measure q; int n = int(c);\n{line}")

    with pytest.raises(ketway.KetwayError, match=f":2:.*{message}"):
        circuit.to_qiskit()
