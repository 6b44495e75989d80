import ctypes
import itertools
import math

import pytest

from ketway.ir.circuit import Circuit
from ketway.ir.classical import (
    BIT,
    BOOL,
    FLOAT,
    INT,
    Binary,
    Bit,
    Cast,
    Const,
    Function,
    Type,
    Unary,
    Variable,
)
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.evaluate import evaluate, fold, store
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import If, Switch, SymbolicGate, While

INT8, UINT4, ANGLE4, BITS8 = Type("int", 8), Type("uint", 4), Type("angle", 4), Type("bit", 8)
THETA = Variable("theta", FLOAT, "input")
N = Variable("n", UINT4, "input")


def binary(symbol, left, right, type):
    return Binary(symbol, Const(left, type), Const(right, type), type)


def test_integers_behave_as_in_c():
    for a, b in itertools.product([-128, -7, -1, 0, 3, 127], [-128, -2, -1, 2, 5, 127]):
        exact = {"+": a + b, "-": a - b, "*": a * b, "/": int(a / b), "%": int(math.fmod(a, b))}
        for symbol, value in exact.items():
            assert evaluate(binary(symbol, a, b, INT8), {}) == ctypes.c_int8(value).value


@pytest.mark.parametrize(
    ("expr", "value"),
    [
        (binary("+", 7, 10, ANGLE4), 1),
        (binary("-", 1, 7, ANGLE4), 10),
        (Unary("-", Const(2, ANGLE4), ANGLE4), 14),
        (Binary("/", Const(7, ANGLE4), Const(2, UINT4), ANGLE4), 3),
        (Binary("/", Const(10, ANGLE4), Const(1, ANGLE4), UINT4), 10),
        (Binary("<<", Const(0b10001111, BITS8), Const(1, INT), BITS8), 0b00011110),
        (Binary("<<", Const(1, BITS8), Const(10**15, INT), BITS8), 0),
        (binary(">>", -8, 1, INT8), -4),
        (binary("**", 3, 10**18, UINT4), 1),
        (binary("**", -1, -3, INT8), -1),
        (binary("**", 2, -1, INT8), 0),
        (Function("rotl", (Const(0b10001111, BITS8), Const(2, INT)), BITS8), 0b00111110),
        (Function("rotr", (Const(0b10001111, BITS8), Const(-2, INT)), BITS8), 0b00111110),
        (Function("popcount", (Const(-1, INT8),), INT), 8),
        (Function("cos", (Const(8, ANGLE4),), FLOAT), -1.0),
        (Function("mod", (Const(7.5, FLOAT), Const(2.0, FLOAT)), FLOAT), 1.5),
        (Function("ceiling", (Const(1.2, FLOAT),), FLOAT), 2.0),
        (Unary("~", Const(5, UINT4), UINT4), 10),
        (Unary("!", Const(True, BOOL), BOOL), False),
        (Cast(Const(0b11111110, BITS8), INT8), -2),
        (Cast(Const(-2.9, FLOAT), INT8), -2),
        (Cast(Const(2, INT8), BOOL), True),
        (Cast(Const(-math.pi / 2, FLOAT), ANGLE4), 12),
        (Cast(Const(math.tau * 127 / 512, FLOAT), Type("angle", 8)), 0b01000000),
        (Cast(Const(4, ANGLE4), FLOAT), math.pi / 2),
        (Cast(Const(3, ANGLE4), Type("angle", 6)), 12),
        (Cast(Const(0.1, FLOAT), Type("float", 32)), ctypes.c_float(0.1).value),
    ],
)
def test_value(expr, value):
    assert evaluate(expr, {}) == value
    assert type(evaluate(expr, {})) is type(value)
    assert fold(expr) == Const(value, expr.type)


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (binary("/", 1, 0, INT), "division by zero"),
        (binary("%", 1.0, 0.0, FLOAT), "division by zero"),
        (binary("*", 1e308, 10.0, FLOAT), "the result is too large for float[64]"),
        (binary("**", -8.0, 0.5, FLOAT), "-8 ** 0.5 is not a finite real number"),
        (binary("<<", 1, -1, INT), "cannot shift by -1 places"),
        (Function("sqrt", (Const(-1.0, FLOAT),), FLOAT), "sqrt(-1) is not a finite real number"),
        (THETA + 1.0, "the input 'theta' has no value"),
    ],
)
def test_fault(expr, message):
    with pytest.raises(KetwayError) as raised:
        evaluate(expr, {})
    assert raised.value.message == message


def test_logic_stops_at_the_side_that_decides():
    faulty = Cast(binary("/", 1, 0, INT), BOOL)
    unknown = Cast(Variable("b", BIT), BOOL)

    assert evaluate(Binary("&&", Const(False, BOOL), faulty, BOOL), {}) is False
    assert fold(Binary("||", Const(True, BOOL), faulty, BOOL)) == Const(True, BOOL)
    assert fold(Binary("&&", unknown, Const(True, BOOL), BOOL)) == unknown


def test_storing_the_top_bit_of_an_int_makes_it_negative():
    x, values = Variable("x", INT8, "local"), {}
    for index, bit in [(7, 1), (1, 1), (0, 1), (1, 0)]:
        store(values, Bit(x, index), bit)

    assert evaluate(x, values) == -127


def test_binding_joins_gates_into_runs_and_decides_branches():
    h, x = GateRun.of([("h", [0], [])]), GateRun.of([("x", [0], [])])
    odd = Cast(Bit(N, 0), BOOL)
    turn = SymbolicGate(GATES["rz"], (0,), (2 * THETA,))
    body = (h, turn, If(odd, (x,), (h,)), Switch(N, (((2, 3), (turn,)),), (x,)), While(odd, (x,)))
    circuit = Circuit(1, body, (THETA, N))

    bound = circuit.bind({"n": 2}).bind({"theta": 0.25})

    assert bound == Circuit(1, (GateRun.of([("h", [0], []), ("rz", [0], [0.5])] * 2),))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"teta": 1}, "a.qasm: error: there is no input named 'teta'\nDid you mean 'theta'?"),
        ({"n": 16}, "a.qasm: error: the input 'n' has type uint[4], which cannot hold 16"),
        ({"n": 1.5}, "a.qasm: error: the input 'n' has type uint[4], which cannot hold 1.5"),
        ({"theta": "1"}, "a.qasm: error: the input 'theta' needs a finite number, not '1'"),
        ({"theta": math.nan}, "a.qasm: error: the input 'theta' needs a finite number, not nan"),
        ({"theta": 0}, "a.qasm:3:1: error: division by zero"),
    ],
)
def test_bad_binding(values, message):
    turn = SymbolicGate(
        GATES["rz"], (0,), (Const(1.0, FLOAT) / THETA,), place=SourceLocation("a.qasm", 3, 1)
    )
    with pytest.raises(KetwayError) as raised:
        Circuit(1, (turn,), (THETA, N), name="a.qasm").bind(values)
    assert str(raised.value) == message
