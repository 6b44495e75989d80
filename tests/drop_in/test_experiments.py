"""What an experiment needs of the drop-in: its timing, its noise, its qubits and its very gates."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import BoxOp, Duration, Gate, Parameter, library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Statevector, random_statevector, random_unitary
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from ketway.qiskit import transpile
from support.transpiled import assert_same_action

LINE = {"basis_gates": ["rz", "sx", "cz"], "coupling_map": CouplingMap.from_line(5)}


def gates(circuit):
    return [(i.name, [circuit.find_bit(q).index for q in i.qubits], i.params) for i in circuit.data]


@pytest.mark.parametrize(
    ("constraints", "ticks"),
    [
        ({}, 1301),
        ({"granularity": 8}, 1304),
        ({"acquire_alignment": 16}, 1296),
        ({"pulse_alignment": 10, "acquire_alignment": 12}, 1320),
    ],
)
@pytest.mark.parametrize("length", [(1.301, 0, "us"), (expr.lift(Duration.ns(1301)), 0)])
def test_a_delay_in_seconds_lands_on_the_grid(constraints, ticks, length):
    target = Target(num_qubits=1, dt=1e-9, **constraints)
    for name in "u", "delay":
        target.add_instruction(library.get_standard_gate_name_mapping()[name])
    circuit = QuantumCircuit(1)
    circuit.delay(*length)

    (delay,) = transpile(circuit, target).data

    assert (delay.operation.duration, delay.operation.unit) == (ticks, "dt")


def test_a_backend_keeps_its_grid_when_its_gates_are_replaced():
    circuit = QuantumCircuit(1)
    circuit.delay(1.3, 0, "us")

    (delay,) = transpile(circuit, FakeManilaV2(), ["u", "cx"]).data

    assert delay.operation.duration == 5856  # 5850 ticks of 2/9 ns, in steps of 16.


def turns(count):
    return [random_unitary(2, seed=seed).data for seed in range(count)]


def state_on_aer(gate):
    """The gates on several qubits, once Aer is seen to make Qiskit's state of it."""
    circuit = QuantumCircuit(gate.num_qubits)
    for qubit in range(gate.num_qubits):
        circuit.ry(1 + qubit, qubit)
    circuit.append(gate, circuit.qubits[::-1])
    result = transpile(circuit, AerSimulator())
    size = result.size(lambda instruction: len(instruction.qubits) > 1)
    result.save_statevector()
    assert AerSimulator().run(result).result().get_statevector().equiv(Statevector(circuit))
    return size


def wrapped(gate, name):
    circuit = QuantumCircuit(gate.num_qubits, name=name)
    circuit.append(gate, circuit.qubits)
    return circuit.to_gate()


@pytest.mark.parametrize(
    "gate",
    [
        library.Initialize(random_statevector(64, seed=3)),
        library.UnitaryGate(random_unitary(16, seed=1)),
        library.DiagonalGate(np.exp(1j * np.arange(32) ** 2)),
        library.UCGate(turns(8)),
        library.CCXGate(),
        library.CSwapGate(),
        library.C3XGate(),
        library.MCXGate(6),
        library.MCXGate(6, ctrl_state=0b111110),
        library.MCPhaseGate(0.3, 5),
        wrapped(library.MCXGate(5), "oracle"),
    ],
    ids=lambda gate: gate.name,
)
def test_what_aer_runs_in_one_step_is_not_expanded(gate):
    assert state_on_aer(gate) == 1


@pytest.mark.parametrize(
    "gate",
    [
        library.UCGate(turns(4), up_to_diagonal=True).definition.to_gate(),
        library.UCGate(turns(2) * 2),
        library.StatePreparation(random_statevector(16, seed=2)),
        wrapped(library.CCZGate(), "ccx"),
        wrapped(library.CCXGate(), "inner").control(1, annotated=True),
    ],
    ids=lambda gate: gate.name,
)
def test_what_only_looks_like_aers_own_keeps_its_meaning(gate):
    assert state_on_aer(gate) > 0


def flipping(names, width=1, **options):
    """A simulator on which each of these gates is followed by an X on its first qubit."""
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(pauli_error([("X".rjust(width, "I"), 1)]), names)
    return AerSimulator(noise_model=noise, **options)


def outcomes(circuit, simulator):
    return set(simulator.run(circuit, shots=20, seed_simulator=1).result().get_counts())


@pytest.mark.parametrize(
    ("names", "gate"),
    [
        (["u1", "u2", "u3"], library.UGate(np.pi, 0.4, 0.2)),
        (["u3"], library.YGate()),
        (["u"], library.RXGate(np.pi)),
    ],
)
def test_a_gate_that_the_simulator_lacks_becomes_a_noisy_one(names, gate):
    circuit = QuantumCircuit(1)
    circuit.append(gate, [0])
    circuit.measure_all()

    assert outcomes(transpile(circuit, flipping(names)), flipping(names)) == {"0"}


@pytest.mark.parametrize("options", [{}, {"coupling_map": [[0, 1], [1, 0]]}])
@pytest.mark.parametrize(
    ("name", "gate"),
    [
        ("t", library.TGate()),
        ("id", library.IGate()),
        ("cz", library.CZGate()),
        ("swap", library.SwapGate()),
        ("faulty", library.CXGate(label="faulty")),
    ],
)
def test_a_gate_that_has_noise_keeps_it(name, gate, options):
    simulator = flipping([name], gate.num_qubits, **options)
    circuit = QuantumCircuit(2)
    circuit.append(gate, range(gate.num_qubits))
    circuit.measure_all()

    assert outcomes(transpile(circuit, simulator), simulator) == {"01"}


def test_a_model_of_a_machine_does_not_stop_optimisation():
    circuit = QuantumCircuit(2)
    for _ in range(2):
        circuit.x(0)
        circuit.cx(1, 0)

    assert transpile(circuit, AerSimulator.from_backend(FakeManilaV2())).size() == 0


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("options", [LINE, {}])
def test_avoided_qubits_are_not_used(options, level):
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx(0, [1, 2])

    result = transpile(circuit, **options, avoid=[0, 1], optimization_level=level)

    assert {q for _, qubits, _ in gates(result) for q in qubits} == {2, 3, 4}
    assert_same_action(result, circuit)


def test_a_layout_on_an_avoided_qubit_is_refused():
    with pytest.raises(TranspilerError, match="qubit 1, which is to be avoided"):
        transpile(QuantumCircuit(2), **LINE, initial_layout=[1, 2], avoid=[1])


def test_keep_order_keeps_every_entangler():
    circuit = QuantumCircuit(3)
    circuit.cz([0, 1, 0, 1], [1, 2, 1, 2])

    kept = transpile(circuit, **LINE, initial_layout=[0, 1, 2], keep_order=True)

    assert [sorted(qubits) for _, qubits, _ in gates(kept)] == [[0, 1], [1, 2]] * 2
    assert transpile(circuit, **LINE).size() == 0


def ion_trap():
    """ketway compiles for it by way of `rzz`, which it does not have."""
    target = Target.from_configuration(["rz", "h", "rxx"], coupling_map=CouplingMap.from_line(3))
    target.add_instruction(BoxOp, name="box")
    return target


def echo(angle=0.3):
    circuit = QuantumCircuit(2, global_phase=0.5)
    circuit.h([0, 0])
    circuit.rxx(angle, 1, 0)
    circuit.rxx(-angle, 1, 0)
    return circuit


@pytest.mark.parametrize("angle", [0.3, Parameter("angle")])
def test_a_verbatim_circuit_is_only_placed(angle):
    result = transpile(echo(angle), ion_trap(), initial_layout=[1, 2], verbatim=True)

    assert gates(result) == [(n, [q + 1 for q in on], p) for n, on, p in gates(echo(angle))]


def test_a_verbatim_box_is_kept_while_the_rest_is_compiled():
    circuit = QuantumCircuit(2)
    circuit.cx([0, 0], [1, 1])
    circuit.box(echo(), [0, 1], [], label="verbatim")

    (box,) = transpile(circuit, ion_trap()).data

    assert box.label == "verbatim"
    assert gates(box.operation.body) == gates(echo())


@pytest.mark.parametrize(
    ("gate", "qubits", "message"),
    [
        (library.RZZGate(0.3), [0, 1], r"data\[1\].*the target has no 'rzz'"),
        (Gate("rxx", 2, [0.3]), [0, 1], r"data\[1\].*the target has no 'rxx'"),
        (library.RXXGate(0.3), [0, 2], r"data\[1\].*cannot run verbatim"),
    ],
)
def test_what_cannot_run_verbatim_is_refused(gate, qubits, message):
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.append(gate, qubits)

    with pytest.raises(TranspilerError, match=message):
        transpile(circuit, ion_trap(), verbatim=True)
