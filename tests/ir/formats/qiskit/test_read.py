import random

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate, Parameter, ParameterVector, library
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.synthesis import LieTrotter

import ketway
from ketway.ir.operations import PauliRotation
from support.qiskit_library import SAMPLE, holding, sample

STANDARD = [g for g in library.get_standard_gate_name_mapping().values() if isinstance(g, Gate)]


def assert_same_matrix(circuit, expected):
    """The global phase included."""
    np.testing.assert_allclose(
        Operator(circuit.to_qiskit()).data, Operator(expected).data, atol=1e-7
    )


@pytest.mark.parametrize("name", SAMPLE)
def test_the_library_keeps_its_matrices(name):
    circuit, expected = sample(name)

    assert_same_matrix(ketway.from_qiskit(circuit), expected)


@pytest.mark.parametrize("gate", STANDARD, ids=lambda gate: gate.name)
def test_standard_gates_keep_their_matrices_with_symbolic_angles(gate):
    circuit = QuantumCircuit(4)
    circuit.append(gate, [2, 0, 3, 1][: gate.num_qubits])
    values = {p.name: 0.3 + 0.9 * i for i, p in enumerate(circuit.parameters)}

    assert_same_matrix(ketway.from_qiskit(circuit).bind(values), circuit.assign_parameters(values))


@pytest.mark.parametrize("seed", range(40))
def test_parameter_expressions_keep_their_values(seed):
    rng, a, b = random.Random(seed), Parameter("a"), Parameter("b * 2")

    def term(depth):
        if not depth:
            return rng.choice([a, b])
        x, y, k = term(depth - 1), term(rng.randrange(depth)), rng.choice([2, 0.3, -1.5])
        positive = y.cos() + 2
        return rng.choice([
            x + y, x - y, x * y, k - x, x - k, k / positive, x / positive, -x, positive**x, 2**x,
            (-x) ** 2, x.sin(), x.arctan(), positive.log(), (x - k).abs(), b - x, a / positive,
        ])  # fmt: skip

    circuit = QuantumCircuit(1)
    circuit.ry(term(3), 0)
    values = {p.name: rng.uniform(0.2, 1) for p in circuit.parameters}

    assert_same_matrix(ketway.from_qiskit(circuit).bind(values), circuit.assign_parameters(values))


def test_a_controlled_definition_follows_its_parameters():
    a, b = Parameter("a"), Parameter("b")
    inner = QuantumCircuit(1, global_phase=a)
    inner.rx(2 * a, 0)
    for annotated in (False, True):
        circuit = holding(inner.to_gate().control(2, annotated=annotated))
        expected = holding(inner.assign_parameters([0.4]).to_gate().control(2, annotated=False))

        assert_same_matrix(ketway.from_qiskit(circuit).bind({"a": 0.4}), expected)
        assert_same_matrix(ketway.from_qiskit(circuit.assign_parameters([0.4])), expected)
        renamed = circuit.assign_parameters([b / 2])
        assert_same_matrix(ketway.from_qiskit(renamed).bind({"b": 0.8}), expected)


def test_a_vector_of_parameters_keeps_its_order():
    circuit = QuantumCircuit(1)
    for index, angle in enumerate(ParameterVector("θ", 12)):
        (circuit.rx if index % 2 else circuit.ry)(angle, 0)

    back = ketway.from_qiskit(circuit).to_qiskit()

    assert Operator(back.assign_parameters(range(12))) == Operator(
        circuit.assign_parameters(range(12))
    )


def test_an_evolution_is_read_as_pauli_rotations():
    gate = library.PauliEvolutionGate(
        SparsePauliOp(["XIY", "IZZ"], [1, -2]), 0.5, synthesis=LieTrotter(reps=2)
    )

    body = ketway.from_qiskit(holding(gate)).body

    assert body == (PauliRotation("YX", (0, 2), 0.5), PauliRotation("ZZ", (0, 1), -1.0)) * 2


def test_a_weighted_sum_adds_its_weights():
    weights = [3, 1, 5]
    circuit = ketway.from_qiskit(holding(library.WeightedSumGate(3, weights))).to_qiskit()

    for state in range(8):
        total = sum(weight for bit, weight in enumerate(weights) if state >> bit & 1)
        after = Statevector.from_int(state, 128).evolve(circuit)
        assert after.data[state + 8 * total] == pytest.approx(1)


def test_a_plain_circuit_comes_back_equal():
    q, c, d = QuantumRegister(2, "data"), ClassicalRegister(2, "c"), ClassicalRegister(1, "d")
    circuit = QuantumCircuit(q, QuantumRegister(1, "other"), c, d, global_phase=0.5)
    circuit.h(0)
    circuit.barrier(0, 2)
    circuit.delay(16, 1)
    circuit.measure([0, 1, 2], [2, 0, 1])
    with circuit.if_test((c, 2)) as otherwise:
        circuit.cx(2, 1)
    with otherwise, circuit.if_test((c[1], False)):
        circuit.reset(0)
    with circuit.while_loop((d, 1)):
        circuit.measure(0, d)

    assert ketway.from_qiskit(circuit).to_qiskit() == circuit


def test_a_gate_with_no_definition_is_refused_at_its_place():
    circuit = QuantumCircuit(1, name="mine")
    circuit.h(0)
    circuit.append(Gate("h", 1, []), [0])

    with pytest.raises(ketway.KetwayError, match=r"mine.data\[1\]: error: 'h' has no definition"):
        ketway.from_qiskit(circuit)


def test_draw_takes_a_quantum_circuit():
    circuit = QuantumCircuit(1)
    circuit.h(0)

    assert ketway.draw(circuit, "ascii") == "q[0]  -[H]--\n"


def test_compile_run_and_load_take_a_quantum_circuit(tmp_path):
    (tmp_path / "flip.py").write_text(
        "from qiskit import QuantumCircuit\n"
        "def flip(n: int = 3):\n"
        "    circuit = QuantumCircuit(n)\n"
        "    circuit.x(0)\n"
        "    circuit.measure_all()\n"
        "    return circuit\n"
        "main = flip(2)\n"
    )
    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.cx(0, 1)
    circuit.measure_all()

    assert ketway.run(circuit, shots=5).counts == {"011": 5}
    assert ketway.submit(circuit, "aer", shots=5).result().counts == {"011": 5}
    assert ketway.compile(circuit, ketway.Device.load("line:3"), verify=True).two_qubit_gates == 1
    assert ketway.run(ketway.load(f"{tmp_path}/flip.py:flip"), shots=5).counts == {"001": 5}
    assert ketway.run(ketway.load(f"{tmp_path}/flip.py"), shots=5).counts == {"01": 5}
