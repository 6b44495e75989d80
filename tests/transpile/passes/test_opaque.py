"""Instructions that only the device knows."""

from dataclasses import replace

import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Gate, Instruction, Parameter
from qiskit.circuit.library import CRYGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target

import ketway
import ketway.qiskit
from ketway import Device
from support.transpiled import assert_same_action

PROGRAM = """OPENQASM 2.0; include "qelib1.inc"; opaque magic(t) a, b; qreg q[3];
h q[0]; cx q[0], q[1]; cx q[1], q[2]; magic(0.3) q[2], q[0]; t q[0]; magic(0.5) q[0], q[2];"""
FILE = 'name = "m"\nqubits = 3\ngates = ["cz", "u"]\nedges = [[0, 1], [1, 2]]\nopaque = ["magic"]\n'
LINE = Device.load("line:3")
MAGIC = replace(LINE, gates=LINE.gates | {"magic"})


def revealed(circuit):
    """With a gate that is not symmetric in place of each `magic`."""
    for index, each in enumerate(circuit.data):
        if each.name == "magic":
            circuit.data[index] = each.replace(operation=CRYGate(*each.params))
    return circuit


@pytest.mark.parametrize("effort", range(3))
def test_a_device_that_lists_an_opaque_gate_gets_it_on_an_edge(effort):
    result = ketway.compile(ketway.loads(PROGRAM), MAGIC, effort=effort, verify=True)

    kept = [op for op in result.circuit.operations() if op.name == "opaque magic"]
    assert sorted(op.angles for op in kept) == [(0.3,), (0.5,)]
    assert all(MAGIC.graph.has_edge(*op.qubits) for op in kept)
    circuit = revealed(result.circuit.to_qiskit())
    assert_same_action(circuit, revealed(qasm2.loads(PROGRAM)))
    assert result.two_qubit_gates == circuit.num_nonlocal_gates()
    assert result.two_qubit_depth == circuit.depth(lambda each: len(each.qubits) == 2)


def test_it_is_written_and_drawn_by_its_name():
    circuit = ketway.compile(ketway.loads(PROGRAM), MAGIC).circuit

    assert qasm2.loads(circuit.to_qasm2()).count_ops()["magic"] == 2
    assert circuit.to_qasm3().count("\nmagic(0.") == ketway.draw(circuit).count("magic") == 2


@pytest.mark.parametrize(
    "use",
    [
        ketway.run,
        ketway.unitary,
        ketway.compile,
        ketway.Circuit.to_qir,
        lambda circuit: ketway.compile(circuit, LINE),
    ],
)
def test_whatever_needs_its_meaning_refuses_it_at_its_line(use):
    source = ketway.loads(PROGRAM, name="p.qasm")
    for circuit in source, ketway.compile(source, MAGIC).circuit:
        with pytest.raises(
            ketway.KetwayError, match=r"p.qasm:2:39: error: 'magic' has no definition"
        ):
            use(circuit)


@pytest.mark.filterwarnings("ignore:.*no calibration")
def test_a_device_file_lists_it_but_the_simulator_of_that_device_refuses_it(tmp_path):
    (file := tmp_path / "m.toml").write_text(FILE)

    assert Device.load(file).gates == {"cz", "u", "magic"}
    with pytest.raises(ketway.KetwayError, match="'magic' has no definition"):
        ketway.run(ketway.loads(PROGRAM), f"aer:{file}")
    file.write_text(FILE.replace("magic", "cx"))
    with pytest.raises(ketway.KetwayError, match=r"5:11: error: 'cx' is a gate that ketway knows"):
        Device.load(file)


def test_one_from_qiskit_is_bound_and_comes_back():
    circuit = QuantumCircuit(1)
    circuit.append(Gate("magic", 1, [Parameter("t")]), [0])

    result = ketway.compile(circuit, MAGIC).circuit.bind({"t": 0.5}).to_qiskit()

    assert [(each.name, each.params) for each in result.data] == [("magic", [0.5])]


@pytest.mark.parametrize("name", ["a; x $0", "if", "é\nx"])
def test_a_name_that_is_not_an_identifier_never_reaches_openqasm(name):
    circuit = QuantumCircuit(1)
    circuit.append(Gate(name, 1, []), [0])
    compiled = ketway.compile(circuit, replace(LINE, gates=LINE.gates | {name})).circuit

    for write in compiled.to_qasm2, compiled.to_qasm3:
        with pytest.raises(ketway.KetwayError, match="cannot have a gate named"):
            write()


def test_an_unknown_instruction_with_a_bit_is_not_taken_for_a_measurement_of_z():
    target = Target.from_configuration(["u", "cx"])
    target.add_instruction(measure_x := Instruction("measure_x", 1, 1, []))
    circuit = QuantumCircuit(1, 1)
    circuit.s(0)
    expected = Operator(circuit)
    circuit.append(measure_x, [0], [0])

    result = ketway.qiskit.transpile(circuit, target)

    assert result.data.pop().name == "measure_x"
    assert Operator(result).equiv(expected)
