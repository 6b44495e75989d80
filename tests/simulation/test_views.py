from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import qasm2
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import DensityMatrix, Operator, partial_trace, random_density_matrix

import ketway
from ketway.ir.circuit import Ports

ROOT_HALF = 0.5**0.5
TELEPORT = """qubit[3] q; bit[2] c;
    h q[1]; cx q[1], q[2]; cx q[0], q[1]; h q[0];
    c[0] = measure q[0]; c[1] = measure q[1];
    if (c[1]) x q[2];
    if (c[0]) z q[2];"""


def program(text):
    return ketway.loads(f'include "stdgates.inc";\n{text}')


def close(found, expected):
    assert_allclose(found, expected, atol=1e-9)


def drawn(seed):
    source = random_circuit(4, 4, max_operands=2, seed=seed)
    circuit = ketway.loads(qasm2.dumps(source.decompose(reps=3)))
    legacy = qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    theirs = qasm2.loads(qasm2.dumps(source.decompose(reps=3)), custom_instructions=legacy)
    return circuit, Operator(theirs).reverse_qargs()


@pytest.mark.parametrize("seed", range(4))
def test_unitary_and_state_are_qiskits(seed):
    circuit, expected = drawn(seed)
    close(ketway.unitary(circuit), expected.data)
    ((bits, probability, amplitudes),) = ketway.state(circuit)
    assert (bits, probability) == ("", pytest.approx(1))
    close(amplitudes, expected.data[:, 0])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("device", [None, "heavy-hex"])
def test_channel_on_some_qubits_is_qiskits_partial_trace(seed, device):
    circuit, operator = drawn(seed)
    if device:
        circuit = ketway.compile(circuit, ketway.Device.load(device), effort=1, tolerance=0).circuit
    rho = random_density_matrix(4, seed=seed).data
    whole = DensityMatrix(np.kron(rho, np.diag([1, 0, 0, 0]))).evolve(operator)
    # Qiskit counts from the right: its 3 and 1 are the qubits 0 and 2 here.
    expected = partial_trace(whole, [3, 1]).data
    found = ketway.channel(circuit, inputs=[0, 1], outputs=[1, 3]) @ rho.reshape(-1)
    close(found, expected.reshape(-1))


def test_global_phase_is_kept():
    close(ketway.unitary(program("qubit q; gphase(0.3);")), np.exp(0.3j) * np.eye(2))


def test_inputs_and_outputs_come_in_the_order_listed():
    swap = np.eye(4)[[0, 2, 1, 3]]
    close(ketway.isometry(program("qubit[2] q;"), outputs=[1, 0]), swap)
    close(ketway.isometry(program("qubit[2] q;"), inputs=[1, 0]), swap)


def test_measurement_copies_to_a_record_and_dephases():
    circuit = program("qubit q; bit c = measure q;")
    close(ketway.isometry(circuit), [[1, 0], [0, 0], [0, 0], [0, 1]])
    close(ketway.channel(circuit), np.diag([1, 0, 0, 1]))


def test_reset_takes_every_state_to_zero():
    close(ketway.channel(program("qubit q; reset q;")), np.outer([1, 0, 0, 0], [1, 0, 0, 1]))


def test_state_has_a_branch_for_each_result():
    found = ketway.state(program("qubit[2] q; ry(pi/3) q[0]; bit c = measure q[0]; if (c) h q[1];"))
    assert [(b.bits, round(b.probability, 9)) for b in found] == [("0", 0.75), ("1", 0.25)]
    close([b.amplitudes for b in found], [[1, 0, 0, 0], [0, 0, ROOT_HALF, ROOT_HALF]])


def test_discarding_an_unentangled_qubit_leaves_one_branch():
    (branch,) = ketway.state(program("qubit[2] q; h q[0]; x q[1]; h q[1];"), outputs=[1])
    close(branch.amplitudes, [ROOT_HALF, -ROOT_HALF])


def test_teleportation_is_the_identity_only_with_its_corrections():
    close(ketway.channel(program(TELEPORT), inputs=[0], outputs=[2]), np.eye(4))
    broken = program(TELEPORT.replace("if (c[0]) z q[2];", ""))
    close(ketway.channel(broken, inputs=[0], outputs=[2]), np.diag([1, 0, 0, 1]))


def test_repeat_until_success_applies_its_gate_for_certain():
    circuit = program("""qubit q; qubit a; bit failed = 1;
        while (failed) {
            reset a; h a; t a; cx a, q; h a; cx a, q; t a; h a;
            failed = measure a;
        }""")
    gate = np.array([[1, 2**0.5 * 1j], [2**0.5 * 1j, 1]]) / 3**0.5
    close(ketway.channel(circuit, inputs=[0], outputs=[0]), np.kron(gate, gate.conj()))


def test_loop_with_many_ways_to_fail_stays_small():
    circuit = program("""qubit[2] q; bit[2] c;
        while (true) { reset q; h q; c = measure q; if (c != 2) continue; break; }""")
    (branch,) = ketway.state(circuit)
    assert (branch.bits, branch.probability) == ("10", pytest.approx(1))


def test_switch_and_computed_angle_follow_the_results():
    circuit = program("""qubit[2] q; qubit r; h q; bit[2] c = measure q; int n = uint[2](c);
        switch (n) { case 3 { x r; } default { ry(n * 0.5) r; } }""")
    ones = [abs(b.amplitudes[1]) for b in ketway.state(circuit, outputs=[2])]
    close(ones, [0, np.sin(0.25), np.sin(0.5), 1])


def test_program_on_physical_qubits_has_those_that_it_names():
    close(ketway.unitary(program("cx $90, $7;")), np.eye(4)[[0, 3, 2, 1]])


@pytest.mark.parametrize("device", [None, "heavy-hex"])
@pytest.mark.parametrize("write", ["to_qasm2", "to_qasm3"])
def test_ports_last_through_compiling_and_a_file(device, write):
    circuit = program("qubit[3] q; cx q[0], q[2]; x q[2]; h q[1];")
    circuit = replace(circuit, ports=Ports((0,), (2,), (0, 1)))
    compiled = ketway.compile(circuit, device and ketway.Device.load(device)).circuit
    again = ketway.loads(getattr(compiled, write)())
    close(ketway.channel(again), np.fliplr(np.diag([1, 0, 0, 1])))
    assert ketway.run(again, shots=10).counts == {"1": 10}


@pytest.mark.parametrize(
    ("view", "text", "options", "message"),
    [
        ("state", "qubit[40] q;", {}, r"the state cannot fit: it takes 2\^40 amplitudes"),
        ("unitary", "qubit[14] q;", {}, r"the unitary cannot fit: it takes 2\^28"),
        ("isometry", "qubit[14] q;", {}, "the isometry cannot fit"),
        ("channel", "qubit[7] q;", {}, "the channel cannot fit"),
        ("unitary", "qubit q;\nmeasure q;", {}, "3:1: error: a program that measures has no unit"),
        ("state", "qubit[15] q; h q; bit[15] c = measure q;", {}, "more than 16,384 ways"),
        ("state", "qubit q; bit c; while (!c) c = measure q;", {}, "after 10,000 passes"),
        ("state", "input float a; qubit q; rx(a) q;", {}, "'a'"),
        ("channel", "qubit q;", {"inputs": [1]}, "no input 1: its inputs are 0 to 0"),
        ("channel", "qubit q;", {"outputs": [0, 0]}, "output 0 is listed twice"),
    ],
)
def test_refusals(view, text, options, message):
    with pytest.raises(ketway.KetwayError, match=message):
        getattr(ketway, view)(program(text), **options)
