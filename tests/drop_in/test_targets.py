import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, library
from qiskit.circuit.random import random_circuit
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import (
    CircuitTooWideForTarget,
    CouplingMap,
    Layout,
    Target,
    TranspilerError,
)
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

from ketway import KetwayWarning
from ketway.qiskit import transpile
from support.distributions import assert_drawn_from
from support.qiskit_library import SAMPLE, sample
from support.transpiled import assert_same_action, fake

BACKENDS = ["Torino", "Sherbrooke", "JakartaV2", "CairoV2", "FractionalBackend"]
"""With cz, one-way ecr, cx, a mixture of cx and ecr, and a bounded rzz."""


def tangled(width=4):
    circuit = random_circuit(width, 5, seed=7)
    circuit.swap(0, width - 1)
    return circuit


@pytest.mark.parametrize(("number", "name"), list(enumerate(SAMPLE)), ids=SAMPLE)
def test_the_library_fits_ibms_machines(number, name):
    circuit, expected = sample(name)
    backend = fake(BACKENDS[number % (5 if circuit.num_qubits <= 5 else 4)])

    result = transpile(circuit, backend, optimization_level=1)

    assert is_isa_circuit(result, backend.target) == ""
    assert_same_action(result, expected)


@pytest.mark.parametrize("level", range(4))
def test_the_layout_gives_back_the_operator(level):
    circuit = tangled(5)

    result = transpile(circuit, fake("ManilaV2").target, optimization_level=level)

    assert Operator.from_circuit(result).equiv(Operator(circuit))


def test_the_primitives_give_the_circuits_answers():
    ansatz = library.efficient_su2(4, entanglement="full", reps=1)
    values, observable = np.arange(16) / 3, SparsePauliOp(["ZXIY", "IIZZ", "XIII"], [1, 2, -3])
    state = Statevector(ansatz.assign_parameters(values))

    result = transpile(ansatz, fake("JakartaV2"))
    measured = transpile(ansatz.measure_all(inplace=False), fake("JakartaV2"))

    pub = result, observable.apply_layout(result.layout), values
    (estimate,) = StatevectorEstimator().run([pub]).result()
    assert estimate.data.evs == pytest.approx(state.expectation_value(observable).real)
    (shots,) = StatevectorSampler(seed=1).run([(measured, values)]).result()
    assert_drawn_from(shots.data.meas.get_counts(), state.probabilities_dict())


@pytest.mark.parametrize("coupling", [None, [[0, 1], [2, 1], [2, 3]]])
@pytest.mark.parametrize(
    "basis",
    ["u cx", "u1 u2 u3 cx", "rz sx x ecr id", "p sx cz", "h rz cx", "h p cx swap ccx", "r cz",
     "rx ry rxx", "rz ry ryy", "u rzx", "u cp", "u cy", "rz rx iswap", "rz rx rzz"],
)  # fmt: skip
def test_any_usual_basis_is_reached(basis, coupling):
    circuit, angle = tangled(), Parameter("angle")
    circuit.crx(angle, 3, 1)

    result = transpile(circuit, basis_gates=basis.split(), coupling_map=coupling)

    assert set(result.count_ops()) <= set(basis.split())
    pairs = [[result.find_bit(q).index for q in i.qubits] for i in result.data if i.qubits[1:]]
    assert coupling is None or all(pair in coupling for pair in pairs)
    assert_same_action(result.assign_parameters([0.8]), circuit.assign_parameters([0.8]))


@pytest.mark.parametrize(
    "options", [{}, {"backend": AerSimulator()}, {"target": Target.from_configuration(["u", "cz"])}]
)
def test_without_couplings_the_qubits_stay_as_they_are(options):
    circuit = tangled()

    result = transpile(circuit, **options)

    assert (result.layout, result.qubits, result.qregs) == (None, circuit.qubits, circuit.qregs)
    assert Operator(result).equiv(Operator(circuit))


def test_couplings_or_gates_replace_a_backends_own():
    result = transpile(tangled(), fake("ManilaV2"), coupling_map=CouplingMap.from_ring(6))
    assert (result.num_qubits, set(result.count_ops()) - {"x"}) == (6, {"rz", "sx", "cx"})

    result = transpile(tangled(), fake("ManilaV2"), ["u", "cz"])
    assert (result.num_qubits, set(result.count_ops())) == (5, {"u", "cz"})


def test_each_form_of_initial_layout_is_kept():
    circuit = tangled(3)
    a, b, c = circuit.qubits
    by_qubit = {a: 4, b: 0, c: 2}
    forms = [4, 0, 2], np.array([4, 0, 2]), by_qubit, Layout(by_qubit), [b, None, c, None, a]

    for form in forms:
        for options in ({"backend": fake("ManilaV2")}, {"basis_gates": ["u", "cx"]}):
            result = transpile(circuit, initial_layout=form, **options)
            assert result.layout.initial_index_layout(True) == [4, 0, 2]
            assert_same_action(result, circuit)


@pytest.mark.parametrize("options", [{"optimization_level": 0}, {"layout_method": "trivial"}])
def test_the_trivial_layout_is_used_where_qiskit_uses_it(options):
    result = transpile(tangled(), fake("Torino"), **options)

    assert result.layout.initial_index_layout(True) == [0, 1, 2, 3]


def test_broken_parts_are_a_last_resort():
    backend = fake("Kingston")
    chain = QuantumCircuit(backend.num_qubits)
    chain.cx(0, 1)

    assert transpile(chain, backend, optimization_level=0).num_nonlocal_gates() == 1
    chain.h(chain.qubits)
    with pytest.warns(KetwayWarning, match="error of 1"):
        result = transpile(chain, backend, optimization_level=1)
    assert is_isa_circuit(result, backend.target) == ""


def test_a_list_gives_a_list_with_its_names_and_the_seed_decides():
    circuits, backend = [tangled(), tangled(5)], fake("Torino")
    circuits[1].metadata = {"step": 2}

    results = transpile(circuits, backend, seed_transpiler=5, optimization_level=1)

    assert [(r.name, r.metadata) for r in results] == [(c.name, c.metadata) for c in circuits]
    assert results[1] == transpile(circuits[1], backend, seed_transpiler=5, optimization_level=1)
    assert [r.name for r in transpile(circuits, output_name=["a", "b"])] == ["a", "b"]
    assert transpile([], backend) == []


def test_approximation_degree_allows_dropping_small_rotations():
    circuit = QuantumCircuit(2)
    circuit.rzz(1e-3, 0, 1)

    assert transpile(circuit).num_nonlocal_gates() == 2
    assert transpile(circuit, approximation_degree=0.99).num_nonlocal_gates() == 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"routing_method": "sabre"}, TranspilerError, "routing_method='sabre' is for Qiskit's"),
        ({"scheduling_method": "alap"}, TranspilerError, "scheduling passes on the result"),
        ({"callback": print}, TranspilerError, "callback="),
        ({"optimisation_level": 1}, TypeError, "Did you mean 'optimization_level'"),
        ({"optimization_level": 4}, ValueError, "0, 1, 2 or 3"),
        ({"seed_transpiler": -1}, ValueError, "seed_transpiler"),
        ({"approximation_degree": 2}, TranspilerError, "from 0 to 1"),
        ({"output_name": ["a", "b"]}, TranspilerError, "output_name"),
        ({"backend": "ibm_torino"}, TypeError, "not str"),
        ({"basis_gates": ["h", "t", "cx"]}, TranspilerError, "every one-qubit gate"),
        ({"coupling_map": [[0, 1]]}, CircuitTooWideForTarget, "has 4 qubits"),
        ({"coupling_map": [[0, 1], [2, 3]]}, TranspilerError, "connected parts"),
        (
            {"coupling_map": [[0, 1], [2, 3]], "optimization_level": 0},
            TranspilerError,
            "no path .* Give another initial_layout",
        ),
        ({"initial_layout": [0, 1, 1, 2]}, TranspilerError, "a place of its own"),
        ({"initial_layout": [0, 1]}, TranspilerError, "a place of its own"),
        ({"initial_layout": [0, 1, 2, -1]}, TranspilerError, "qubit -1"),
        ({"target": Target(), "basis_gates": ["u"]}, TranspilerError, "either a target"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, error, message):
    with pytest.raises(error, match=message):
        transpile(tangled(), **options)
