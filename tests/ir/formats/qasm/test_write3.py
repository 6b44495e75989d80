import math
import random
import struct

import numpy as np
import openqasm3
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator

from ketway.ir.circuit import Circuit, Layout, QubitRegister
from ketway.ir.classical import BIT, BOOL, FLOAT, INT, Binary, Bit, Cast, Const, Type, Variable
from ketway.ir.errors import KetwayError
from ketway.ir.formats.lines import GATES_PER_CHUNK
from ketway.ir.formats.qasm.write3 import qasm3_chunks
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import If, Measure, Note, SymbolicGate
from support.oracle import qiskit_circuit

X = GateRun.of([("x", [0], [])])
C = Variable("c", Type("bit", 3))


def test_compiled_circuit_has_native_gates_on_physical_qubits_and_its_layouts():
    run = GateRun.of([("rz", [3], [-math.pi / 2]), ("cz", [3, 4], []), ("rz", [4], [1e-5])])
    body = (run, Measure((4,), (Bit(C, 2),)))

    circuit = Circuit(5, body, (C,), physical=True, layout=Layout((3, 4), (4, 3)))

    assert circuit.to_qasm3().splitlines() == [
        "OPENQASM 3.0;",
        "// initial_layout: [3, 4]",
        "// final_layout: [4, 3]",
        'include "stdgates.inc";',
        "bit[3] c;",
        "rz(-pi/2) $3;",
        "cz $3, $4;",
        "rz(1.0e-05) $4;",
        "c[2] = measure $4;",
    ]


@pytest.mark.parametrize("gate", GATES.values(), ids=GATES)
def test_qiskit_reads_every_gate_as_the_same_operator(gate):
    width = max(gate.num_qubits, 1)
    angles = [0.3, -1.1, 2.3, 0.7][: gate.num_angles]
    run = GateRun.of([(gate.name, range(gate.num_qubits)[::-1], angles)])

    read = qasm3.loads(Circuit(width, (run,)).to_qasm3())

    # Qiskit's U lacks the specification's phase of θ/2, which our definition of `u` takes off.
    phase = np.exp(0.5j * angles[0]) if gate.name == "u" else 1
    np.testing.assert_allclose(
        Operator(read).data * phase, Operator(qiskit_circuit(run, width)).data, atol=1e-12
    )


def test_angles_read_back_bit_for_bit_across_chunks():
    rng = random.Random(1)
    angles = [struct.unpack("d", rng.randbytes(8))[0] for _ in range(GATES_PER_CHUNK)]
    fractions = [k * math.pi / 2**n for k in range(-40, 41) for n in range(12)]
    angles += [
        *fractions,
        *(math.nextafter(a, 9) for a in fractions),
        1.0,
        -2.2250738585072014e-308,
    ]
    angles = [a for a in angles if math.isfinite(a)]
    run = GateRun.of([("rz", [i % 7], [a]) for i, a in enumerate(angles)])

    chunks = list(qasm3_chunks(Circuit(7, (run,), physical=True)))

    lines = [line.split() for line in "".join(chunks[1:]).splitlines()]
    assert len(chunks) == 3
    assert [eval(call[2:], {"pi": math.pi}) for call, _ in lines] == angles
    assert [qubit for _, qubit in lines] == [f"${i % 7};" for i in range(len(angles))]


def test_infinite_angle_is_refused():
    with pytest.raises(KetwayError, match="infinite or undefined"):
        Circuit(1, (GateRun.of([("rz", [0], [math.inf])]),)).to_qasm3()


@pytest.mark.parametrize(
    ("condition", "text"),
    [
        (Cast(Bit(C, 1), BOOL), "c[1]"),
        (Binary("==", Bit(C, 1), Const(1, BIT), BOOL), "c[1]"),
        (Binary("==", Cast(Bit(C, 1), INT), Const(0, INT), BOOL), "!c[1]"),
        (Binary("!=", Bit(C, 1), Const(0, BIT), BOOL), "c[1]"),
        (Binary("==", C, Const(5, C.type), BOOL), "c == 5"),
        (Binary("==", Cast(C, INT), Const(5, INT), BOOL), "c == 5"),
        (Binary("==", Cast(Cast(C, Type("int", 3)), INT), Const(-3, INT), BOOL), "c == 5"),
    ],
)
def test_simple_conditions_take_the_forms_that_qiskit_reads(condition, text):
    written = Circuit(1, (If(condition, (X,), (X,)),), (C,), physical=True).to_qasm3()

    assert f"if ({text}) {{" in written
    assert qasm3.loads(written).count_ops() == {"if_else": 1}


def test_a_cast_that_changes_the_value_is_kept():
    signed = Type("int", 3)
    condition = Binary("<", Cast(C, signed), Const(3, signed), BOOL)

    assert "if (int[3](c) < 3) {" in Circuit(1, (If(condition, (X,)),), (C,)).to_qasm3()


def test_input_angle_is_a_parameter_for_qiskit():
    theta = Variable("θ", FLOAT, "input")
    gate = SymbolicGate(GATES["rx"], (0,), (-(theta / 2 - math.pi / 2) * -3.0,))

    read = qasm3.loads(Circuit(1, (gate,), (theta,)).to_qasm3())

    angle = read.assign_parameters([0.5]).data[0].params[0]
    assert angle == pytest.approx((0.25 - math.pi / 2) * 3)


def test_names_that_would_clash_or_break_the_syntax_are_changed():
    names = ["x", "x_1", "if", "a b; reset q", "2nd", "", "pi", "q", "größe"]
    variables = tuple(Variable(name, Type("bit", 2)) for name in names)
    circuit = Circuit(1, (X,), variables, (QubitRegister("q", 1),))

    read = qasm3.loads(circuit.to_qasm3())

    assert len(read.cregs) == len(names)
    assert read.count_ops() == {"x": 1}
    assert "bit[2] x_1;" in circuit.to_qasm3().splitlines()[4]
    assert "bit[2] größe;" in circuit.to_qasm3()


def test_notes_stay_text():
    notes = [Note(kind, "a\nreset q;\rreset q;") for kind in ("comment", "pragma", "annotation")]
    condition = Cast(Bit(C, 0), BOOL)

    text = Circuit(1, (*notes, X, If(condition, tuple(notes))), (C,)).to_qasm3()

    *_, pragma, gate, branch = openqasm3.parse(text).statements
    assert pragma.command == "a reset q; reset q;"
    assert [(a.keyword, a.command) for a in gate.annotations] == [("a", "reset q; reset q;")]
    assert branch.if_block == []
