"""What the profiles demand, which no consumer checks in full."""

import re

import pyqir
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import ketway
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Type, Variable
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from support.distributions import assert_alike, assert_drawn_from
from support.oracle import qiskit_circuit
from support.qir import (
    entry_point,
    profile_of,
    qdk_counts,
    qirrunner_counts,
    qirrunner_records,
    verified,
)

PREAMBLE = 'include "stdgates.inc"; qubit[3] q; bit[2] c;\n'
MEASURED = "h q[0]; h q[1]; c = measure q[0:1];\n"
TELEPORT = """
    ry(1.2) q[0]; h q[1]; cx q[1], q[2]; cx q[0], q[1]; h q[0];
    c = measure q[0:1];
    if (c[1]) x q[2];
    if (c[0]) z q[2];
    bit d = measure q[2];
"""


def program(text):
    return ketway.loads(PREAMBLE + text)


def calls(block):
    return [op for op in block.instructions if isinstance(op, pyqir.Call)]


def short_name(call):
    return call.callee.name.split("__")[3]


def optional_flags(text):
    names = set(re.findall(r'^!\d+ = !\{i32 \d, !"(\w+)"', text, re.MULTILINE))
    return {name for name in names if not name.startswith(("qir_", "dynamic_"))}


@pytest.mark.parametrize("consumer", ["portable", "qdk", "quantinuum"])
@pytest.mark.parametrize("gate", GATES.values(), ids=GATES)
def test_the_intrinsics_of_every_gate_make_its_operator(gate, consumer):
    width = max(gate.num_qubits, 1)
    angles = [0.3, -1.1, 2.3, 0.7][: gate.num_angles]
    run = GateRun.of([(gate.name, range(gate.num_qubits)[::-1], angles)])

    gates = entry_point(Circuit(width, (run,)).to_qir(consumer=consumer)).basic_blocks[1]

    read = QuantumCircuit(width)
    for call in calls(gates):
        name = short_name(call).replace("cnot", "cx") + "dg" * call.callee.name.endswith("adj")
        arguments = [a.value if a.type.is_double else pyqir.ptr_id(a) for a in call.args]
        getattr(read, name)(*arguments)
    assert Operator(read).equiv(Operator(qiskit_circuit(run, width)), atol=1e-12)


def test_base_profile_has_four_blocks_with_every_measurement_after_the_gates():
    text = program("reset q; h q[0]; c[1] = measure q[0]; x q[2]; c[0] = measure q[2];").to_qir()

    main = entry_point(text)

    assert [[short_name(call) for call in calls(block)] for block in main.basic_blocks] == [
        ["initialize"],
        ["h", "x"],
        ["mz", "mz"],
        ["array_record_output", "result_record_output", "result_record_output"],
    ]
    assert [len(block.terminator.successors) for block in main.basic_blocks] == [1, 1, 1, 0]
    assert (pyqir.required_num_qubits(main), pyqir.required_num_results(main)) == (3, 2)
    assert (profile_of(text), optional_flags(text)) == ("base_profile", set())


def test_each_register_is_one_array_in_the_order_declared_with_bit_0_first():
    text = program("bit[2] d; x q[0]; c[0] = measure q[0]; d[1] = measure q[1];").to_qir()

    assert profile_of(text) == "base_profile"
    assert qirrunner_records(text, 1)[0] == [
        ("TUPLE", "2", "program.output"),
        ("ARRAY", "2", "c"),
        ("RESULT", "1", "c[0]"),
        ("RESULT", "0", "c[1]"),
        ("ARRAY", "2", "d"),
        ("RESULT", "0", "d[0]"),
        ("RESULT", "0", "d[1]"),
    ]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("h q[0]; c[0] = measure q[0]; h q[0]; c[1] = measure q[0];", set()),
        (MEASURED + "if (c == 2 || !c[1]) x q[2];", set()),
        (MEASURED + "if (uint[2](c) > 1) x q[2];", {"int_computations"}),
        (MEASURED + "while (c[0]) { h q[0]; c[0] = measure q[0]; }", {"backwards_branching"}),
        (MEASURED + "rx(float(uint[2](c))) q[2];", {"int_computations", "float_computations"}),
    ],
)
def test_adaptive_profile_has_the_flags_for_what_it_uses(text, flags):
    qir = program(text).to_qir()

    assert (profile_of(qir), optional_flags(qir)) == ("adaptive_profile", flags)


@pytest.mark.parametrize("version", [1, 2])
def test_teleportation_compiled_for_a_line_agrees_with_aer(version):
    circuit = program(TELEPORT)
    text = ketway.compile(circuit, ketway.Device.load("line:5")).circuit.to_qir(version=version)

    on_aer = ketway.run(circuit, seed=1).counts

    assert_alike(qirrunner_counts(text, 1000), on_aer)
    assert_alike(qdk_counts(text, 1000), on_aer)


def test_insisting_on_the_base_profile_defers_measurements():
    circuit = program(TELEPORT)

    text = circuit.to_qir(profile="base")

    assert profile_of(text) == "base_profile"
    assert_alike(qirrunner_counts(text, 1000), ketway.run(circuit, seed=1).counts)


def test_what_the_base_profile_cannot_do_is_refused_at_its_line():
    with pytest.raises(ketway.KetwayError, match="Base profile") as caught:
        program(MEASURED + "while (c[0]) { h q[0]; c[0] = measure q[0]; }").to_qir(profile="base")

    assert caught.value.place.line == 3


def test_version_1_has_typed_pointers_and_version_2_opaque_ones():
    circuit = program(TELEPORT)

    typed, opaque = circuit.to_qir(version=1), circuit.to_qir(version=2)

    assert not re.search(r"\bptr\b", typed)
    assert "*" not in opaque
    assert [pyqir.qir_major_version(verified(text)) for text in (typed, opaque)] == [1, 2]


def test_bitcode_runs():
    bitcode = program("h q[0]; cx q[0], q[1]; c = measure q[0:1];").to_qir_bitcode()

    assert bitcode.startswith(b"BC\xc0\xde")
    assert_drawn_from(qirrunner_counts(bitcode, 500), {"00": 0.5, "11": 0.5})


def test_a_name_stays_text_in_its_label():
    name = 'größe\\00"\n@x = global'

    text = Circuit(1, (), (Variable(name, Type("bit", 1)),)).to_qir()

    assert qirrunner_records(text, 1)[0][0] == ("ARRAY", "1", name.replace("\n", " "))


def test_an_input_must_be_bound():
    with pytest.raises(ketway.KetwayError, match="the input 'theta' has no value"):
        program("input float theta; rx(theta) q[0];").to_qir()


def test_a_function_that_qir_lacks_is_refused_at_its_line():
    with pytest.raises(ketway.KetwayError, match="no way to compute 'sin'") as caught:
        program(MEASURED + "rx(sin(float(uint[2](c)))) q[2];").to_qir()

    assert caught.value.place.line == 3


def test_a_delay_is_left_out_with_a_warning():
    with pytest.warns(ketway.KetwayWarning, match="no delays"):
        text = program("x q[0]; delay[5ns] q[0]; c = measure q[0:1];").to_qir()

    assert qirrunner_counts(text, 3) == {"01": 3}


def test_a_turn_by_nothing_is_not_called():
    text = ketway.loads(
        "qubit[2] q; u(0.5, 0, 0.25) q[0]; cz q[0], q[1]; u(1, 2, 0) q[1];"
    ).to_qir()

    calls = re.findall(r"call void @__quantum__qis__(\w+)__body\((?:double ([\d.]+))?", text)

    assert calls[:5] == [("rz", "0.25"), ("ry", "0.5"), ("cz", ""), ("ry", "1.0"), ("rz", "2.0")]
