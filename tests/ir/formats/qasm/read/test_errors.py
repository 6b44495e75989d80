"""Each fault is named, at the place that `^` marks in its program."""

import pytest

import ketway

START = 'include "stdgates.inc"; qubit[2] q; bit[2] c;\n'


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("h q[0]^\nx q[1];", "expected ';' at the end of the line"),
        ("h q[0]^", "expected ';', but the file ends"),
        ("cx q[0] ^q[1];", "expected ';', but found 'q'"),
        ("rx(1 + ^) q;", "expected a value, but found ')'"),
        ("if (c[0]) ^{ x q;", "this '{' is never closed"),
        ("^}", "expected a statement, but found '}'"),
        ("x q; ^/* x q;", "this comment is never closed with '*/'"),
        ('include ^"a.inc;', "this string has no closing quote"),
        ("qubit ^in;", "expected a name, but found 'in'"),
        ("/* é */ rx(^−1) q;", "unexpected character '−' (U+2212 MINUS SIGN)"),
        ("include ^“a”;", "unexpected character '“' (U+201C LEFT DOUBLE QUOTATION MARK)"),
        ("rx(π^²) q;", "unexpected character '²' (U+00B2 SUPERSCRIPT TWO)"),
        ("OPENQASM ^3;", "the version must be given once, before everything else"),
        ("^foo q;", "the gate 'foo' is not defined"),
        ("^cnot q[0], q[1];", "the gate 'cnot' is not defined"),
        ("^h;", "'h' is a gate, and needs qubits to act on"),
        ("^rx q;", "'rx' takes 1 angle, not 0"),
        ("^cx q[0];", "'cx' acts on 2 qubits, not 1"),
        ("cx q, ^q[1];", "'cx' is given the same qubit twice"),
        ("x ^r;", "'r' is not declared"),
        ("x ^c;", "expected a qubit, but this is a value of type bit[2]"),
        ("x q[^-3];", "index -3 is out of range for 'q', of size 2"),
        ("x q[^0.0];", "expected an integer, but this has type float[64]"),
        ("x ^q[0, 1];", "only an array takes several indices"),
        ("x ^q[1:0];", "this slice is empty"),
        ("qubit r; x ^r[0];", "'r' is a qubit, which cannot be indexed"),
        ("x ^$0;", "a program that declares qubits cannot use physical ones too"),
        ("let r = ^q ++ q[0];", "'++' joins registers that share a qubit"),
        ("let r = q[^c[0]];", "this index must be known at compile time"),
        ("rx(1 ^/ 0) q;", "division by zero"),
        ("gate g(a) r { rx(1 ^/ a) r; } g(0) q;", "division by zero"),
        ("int n = c ^% 0;", "division by zero"),
        ("creg e[0]; ^e += c;", "this register has no bits"),
        ("rx(^sqrt(-1)) q;", "sqrt(-1) is not a finite real number"),
        ("rx(^1e999) q;", "this number is too large"),
        ("rx(^q) q;", "expected a real number or bits, but this is a register of qubits"),
        ("^c[0] = measure q;", "cannot measure 2 qubits into 1 bit"),
        ('c = ^"101";', "a value of type bit[3] cannot be converted to bit[2]"),
        ("int ^c;", "'c' is already declared"),
        ("const int n = 1; ^n = 2;", "'n' cannot be changed"),
        ("const bit b = ^measure q[0];", "the value of a constant must be known at compile time"),
        ("qubit[^int(c)] r;", "the number of qubits must be known at compile time"),
        ("array[int, 2] a = ^{1};", "expected 2 items, not 1"),
        ("{ qubit ^r; }", "qubits can be declared only at the top level of a program"),
        ("^break;", "'break' is outside any loop"),
        ("^return;", "'return' is outside any subroutine"),
        ("switch (c) { case 1 { } case ^1 { } }", "this value already has a case"),
        (
            "for int i in [0:^0:1] { }",
            "the step of a range must be known at compile time, and not 0",
        ),
        ("delay[^5] q;", "expected a duration such as 100ns, but this is a value of type int[64]"),
        ("duration d; if (c[0]) ^d = 1ns;", "a duration must be known at compile time"),
        ("gate g a { } gate ^g a { }", "the gate 'g' is already defined"),
        ("gate g a, ^a { }", "'a' is already declared"),
        ("gate h a { ^h a; }", "the gate 'h' is defined in terms of itself"),
        ("gate g a { cx a, ^a; }", "'cx' is given the same qubit twice"),
        ("gate g a { x ^q; }", "'q' is not a constant, so 'g' cannot see it"),
        ("input float t; gate g a { rx(^t) a; }", "'t' is not a constant, so 'g' cannot see it"),
        ("gate g a { ^reset a; }", "a gate can only call gates"),
        ("def f() { ^c = 1; }", "'c' is not a constant, so 'f' cannot see it"),
        ("def f(qubit a) { ^foo a; }", "the gate 'foo' is not defined"),
        ("if (false) { x ^r; }", "'r' is not declared"),
        ("def f(qubit a) { } f(^q);", "'a' takes 1 qubit, not 2 qubits"),
        ("def f(qubit a, qubit b) { } ^f(q[0], q[0]);", "'f' is given the same qubit twice"),
        ("def f() -> int { } ^f();", "'f' ends without returning a value"),
        ("def f() { } int n = ^f();", "'f' returns no value"),
        (
            "def f(readonly array[int, 1] a) { ^a[0] = 1; } array[int, 1] b; f(b);",
            "'a' cannot be changed",
        ),
        ("^#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "the matrix is not unitary"),
        ("^defcal x $0 { play(d0, ...); } no such syntax", "'defcal' is not supported"),
        ('defcalgrammar "openpulse"; ^cal { }', "'cal' is not supported"),
        ("^stretch s;", "'stretch' is not supported"),
        ("delay[^durationof({ x q; })] q;", "'durationof' is not supported"),
        ("x^[20ns] q;", "a duration on a gate is not supported"),
        ("extern f(bit) -> bit; c[0] = ^f(c[1]);", "calling the extern 'f' is not supported"),
    ],
)
def test_fault_is_named_at_its_place(program, message):
    with pytest.raises(ketway.KetwayError) as caught:
        ketway.loads(START + program.replace("^", ""))

    assert caught.value.message == message
    assert str(caught.value.place) == f"<string>:2:{program.index('^') + 1}"


def test_error_shows_the_line_a_caret_and_a_way_out():
    with pytest.raises(ketway.KetwayError) as caught:
        ketway.loads("qubit q;\nrx(−1) q;", name="paper.qasm")

    assert str(caught.value).split("\n") == [
        "paper.qasm:2:4: error: unexpected character '−' (U+2212 MINUS SIGN)",
        "    rx(−1) q;",
        "       ^",
        "Type a plain - in its place.",
    ]
