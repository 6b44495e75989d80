import pytest


def shown(ketway, options, text):
    result = ketway(f"show - {options}", input=f'include "stdgates.inc";\n{text}')
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize(
    ("gates", "kets"),
    [
        ("x q[0];", "|10>"),
        ("x q[0]; z q[0];", "-|10>"),
        ("y q[1];", "i|01>"),
        ("h q[0]; cx q[0], q[1]; sdg q[0];", "0.707107|00> - 0.707107i|11>"),
        ("sx q[1];", "(0.5+0.5i)|00> + (0.5-0.5i)|01>"),
    ],
)
def test_state_is_in_kets_with_qubit_0_leftmost(ketway, gates, kets):
    assert shown(ketway, "--as state", f"qubit[2] q; {gates}") == kets + "\n"


def test_each_result_of_measuring_has_a_line(ketway):
    assert ketway("show ghz.qasm").stdout.splitlines() == [
        "probability 0.5, bits 000: |000>",
        "probability 0.5, bits 111: |111>",
    ]


def test_matrix_has_inputs_across_and_outputs_down(ketway):
    assert shown(ketway, "--as unitary", "qubit q; y q;").splitlines() == [
        "     |0>  |1>",
        "|0>    0   -i",
        "|1>    i    0",
    ]


def test_channel_of_discarding_everything_is_the_trace(ketway):
    lines = shown(ketway, "--as channel --inputs 1 --outputs ''", "qubit[2] q;").splitlines()
    assert [line.split() for line in lines] == [
        ["|0><0|", "|0><1|", "|1><0|", "|1><1|"],
        ["|><|", "1", "0", "0", "1"],
    ]


@pytest.mark.parametrize(
    ("options", "qubits", "status", "message"),
    [
        ("--as unitary", 30, 1, "<stdin>: error: the unitary cannot fit"),
        ("--as unitary", 11, 1, "has 4,194,304 numbers, and at most 1,048,576 are printed"),
        ("--as state --inputs 0", 1, 2, "--inputs needs"),
        ("--as unitary --outputs 0", 1, 2, "--outputs does not go"),
        ("--outputs one", 1, 2, "'one' is not a list such as 0,2"),
    ],
)
def test_refusals(ketway, options, qubits, status, message):
    result = ketway(f"show - {options}", input=f"qubit[{qubits}] q;")
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr


def test_outcomes_stand_alone_when_no_qubit_is_left(ketway):
    assert ketway("show ghz.qasm --outputs ''").stdout.startswith("probability 0.5, bits 000\n")
