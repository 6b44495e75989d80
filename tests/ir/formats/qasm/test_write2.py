import pytest
from qiskit import qasm2, transpile
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

import ketway
from ketway.ir.circuit import Circuit
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from support.distributions import assert_drawn_from
from support.oracle import qiskit_circuit

PREAMBLE = 'include "stdgates.inc"; qubit[3] q; bit[2] c; bit d;\n'


def written(text):
    return ketway.loads(PREAMBLE + text).to_qasm2()


@pytest.mark.parametrize("gate", GATES.values(), ids=GATES)
def test_a_strict_reader_takes_every_gate_as_the_same_operator(gate):
    width = max(gate.num_qubits, 1)
    angles = [0.3, -1.1, 2.3, 7e-7][: gate.num_angles]
    run = GateRun.of([(gate.name, range(gate.num_qubits)[::-1], angles)])

    read = qasm2.loads(Circuit(width, (run,)).to_qasm2(), strict=True)

    assert Operator(read).equiv(Operator(qiskit_circuit(run, width)), atol=1e-12)


def test_physical_qubits_become_one_register():
    assert ketway.loads("bit c; h $2; c = measure $2;").to_qasm2().splitlines() == [
        "OPENQASM 2.0;",
        'include "qelib1.inc";',
        "qreg q[3];",
        "creg c[1];",
        "h q[2];",
        "measure q[2] -> c[0];",
    ]


def test_names_are_changed_to_what_openqasm_2_allows():
    read = qasm2.loads(written("qubit[2] Data; bit[2] θ; bit u1; x Data[1];"), strict=True)

    assert [len(register) for register in read.qregs + read.cregs] == [3, 2, 2, 1, 2, 1]


@pytest.mark.parametrize(
    ("branch", "ones"),
    [
        ("if (c == 2) x q[2];", {"10"}),
        ("if (c[0]) x q[2];", {"01", "11"}),
        ("if (c[0] && !c[1]) { z q[2]; } else { x q[2]; }", {"00", "10", "11"}),
        ("if (c[1]) { if (c[0]) x q[2]; }", {"11"}),
        ("switch (uint[2](c)) { case 0, 1 { } default { x q[2]; } }", {"10", "11"}),
    ],
)
def test_any_test_of_one_small_register_is_spelt_out(branch, ones):
    text = written(f"h q[0]; h q[1]; c = measure q[0:1]; {branch} d = measure q[2];")

    simulator = AerSimulator(seed_simulator=1)
    counts = simulator.run(transpile(qasm2.loads(text), simulator)).result().get_counts()

    assert_drawn_from(counts, {f"{int(c in ones)} {c}": 1 / 4 for c in ("00", "01", "10", "11")})


@pytest.mark.parametrize(
    ("statement", "what"),
    [
        ("while (c[0]) { c[0] = measure q[0]; }", "a loop"),
        ("if (c[0] && d) x q[0];", "a condition on more than one register"),
        ("if (c == 1) { c[0] = measure q[0]; x q[1]; }", "a branch that goes on after measuring"),
        ("d = c[0];", "an assignment"),
        ("delay[10ns] q[0];", "a delay"),
        ("rx(float(uint[2](c))) q[0];", "an angle that is computed at run time"),
    ],
)
def test_what_openqasm_2_lacks_is_refused_at_its_line(statement, what):
    with pytest.raises(ketway.KetwayError, match=f"OpenQASM 2 cannot express {what}") as caught:
        written(f"h q; c = measure q[0:1]; d = measure q[2];\n{statement}")

    assert caught.value.place.line == 3
