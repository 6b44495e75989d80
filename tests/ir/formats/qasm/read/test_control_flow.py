"""Branches, loops and jumps: folded where they can be, and kept where they cannot."""

import gc

import pytest

import ketway
from ketway.ir.operations import Assign, If, Jump, Measure, Switch, While, walk
from support.twin_programs import circuit_trace, python_trace, random_twins


def kinds(text):
    return [type(op) for op in walk(ketway.loads(f"qubit[3] q; bit[2] c; {text}").body)]


@pytest.mark.parametrize("seed", range(40))
def test_random_program_does_what_its_twin_in_python_does(seed):
    qasm, python = random_twins(seed)
    circuit = ketway.loads(qasm)
    rewritten = ketway.loads(circuit.to_qasm3())

    for results in range(3):
        expected = python_trace(python, results)
        assert circuit_trace(circuit, results) == expected
        assert circuit_trace(rewritten, results) == expected


def test_repeated_measurement_follows_what_its_names_mean_each_time():
    again = "c[0] = measure q[0];" * 3
    inner = f'if (true) {{ bit[2] c = "10"; let q = r[1:2]; {again} d = c; }}'
    text = f"qubit[3] r; let q = r[0:1]; bit[2] c; bit[2] d; x r[1]; {again} {inner} {again}"

    assert ketway.run(ketway.loads(text), shots=2).counts == {"11 00": 2}


@pytest.mark.parametrize("is_enabled", [False, True])
def test_reading_leaves_the_garbage_collector_as_it_was(is_enabled):
    (gc.enable if is_enabled else gc.disable)()
    try:
        with pytest.raises(ketway.KetwayError, match="'q' is not declared"):
            ketway.loads("x q;")
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()


def test_repeat_until_success_is_one_loop_with_no_round_peeled_off():
    assert kinds('c = "11"; while (c != 0) { c = measure q[:1]; }') == [Assign, While, Measure]
    assert kinds("while (true) { c = measure q[:1]; if (c[0]) break; }") == [
        *(While, Measure, If, Jump)
    ]


def test_short_for_with_a_measured_break_needs_no_backward_jump():
    found = kinds("for int i in [0:2] { c[0] = measure q[i]; if (c[0]) break; }")

    assert found.count(Measure) == 3
    assert While not in found


def test_long_for_with_a_measured_break_stays_a_loop():
    found = kinds("for int i in [1:10 ** 9] { c[0] = measure q[0]; if (c[0]) break; }")

    assert (found.count(While), found.count(Measure)) == (1, 1)


@pytest.mark.parametrize("loop", ["while (true) { }", "int i; while (i >= 0) { i += 1; }"])
def test_endless_loop_is_left_to_run_time(loop):
    assert While in kinds(loop)


def test_measured_index_has_no_case_in_which_a_qubit_is_used_twice():
    *_, switch = ketway.loads("qubit[3] q; bit[2] c; cx q[uint[2](c)], q[1];").body

    assert isinstance(switch, Switch)
    assert [labels for labels, _ in switch.cases] == [(0,), (2,)]


def test_long_chain_of_else_if_does_not_nest():
    chain = " else ".join(f"if (c == {n}) rx({n} * pi) q[8];" for n in range(256))
    text = f"qubit[9] q; x q[0]; x q[7]; bit[8] c = measure q[:7]; {chain} bit r = measure q[8];"

    assert ketway.run(ketway.loads(text), shots=5).counts == {"1 10000001": 5}


@pytest.mark.parametrize(("start", "counts"), [("", {"1 0": 5}), ("x q[0];", {"0 1": 5})])
def test_end_in_a_subroutine_ends_the_program(start, counts):
    circuit = ketway.loads(f"""
        def stop_if(bit b) {{ if (b) end; }}
        def stop() {{ end; }}
        qubit[2] q; {start} bit c = measure q[0]; bit d;
        for int i in [1:5] {{ stop_if(c); x q[1]; d = measure q[1]; }}
        stop(); x q[1]; d = measure q[1];
    """)

    assert ketway.run(circuit, shots=5).counts == counts


def test_rounds_that_are_all_alike_are_copied():
    circuit = ketway.loads("qubit q; for int i in [1:1000000] { h q; rz(1) q; }")

    assert circuit.body[0].counts() == {"h": 10**6, "rz": 10**6}


def test_condition_is_read_again_once_its_names_mean_something_else():
    text = "bit c = measure $0; if (c) x $1; { bit c = 0; if (c) y $1; } c = 1; if (c) z $1;"

    assert ketway.loads(text) == ketway.loads("bit c = measure $0; if (c) x $1; c = 1; z $1;")
