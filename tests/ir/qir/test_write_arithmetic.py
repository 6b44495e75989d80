"""Every operator and cast, run by qirrunner, against `evaluate`."""

import itertools
import random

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
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import convert, evaluate, wrap
from ketway.ir.operations import Assign, If, Reset
from support.qir import qirrunner_records

INTEGERS = [Type(kind, width) for kind in ("int", "uint") for width in (1, 3, 32, 63, 64)]
BITS = [BIT, Type("bit", 1), Type("bit", 5), Type("bit", 64)]
ANGLES = [Type("angle", width) for width in (1, 4, 20, 32)]
FLOATS = [FLOAT, Type("float", 32)]
COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]


def samples(type):
    rng = random.Random(str(type))
    if type.kind == "float":
        values = [0.0, 1.0, -2.5, 0.3, 7.75, -0.001, 1000.5]
    else:
        values = [0, 1, -1, 2, 1 << type.bits - 1, rng.getrandbits(64), rng.getrandbits(64)]
    return [Const(value, type) for value in dict.fromkeys(wrap(v, type) for v in values)]


def pairs(left, right=None):
    return itertools.product(samples(left), samples(right or left))


def expressions(type):
    yield from (Binary(op, a, b, BOOL) for op in COMPARISONS for a, b in pairs(type))
    operators = {"float": "+-*/%", "angle": "+-", "bit": "&|^", "bool": ["&&", "||", "^"]}
    for op in operators.get(type.kind, "+-*/%&|^"):
        yield from (Binary(op, a, b, type) for a, b in pairs(type))
    counts = [Const(n, INT) for n in (0, 1, 3, 63, 64, 200)]
    for value in samples(type):
        for other in [BOOL, *INTEGERS, *BITS, *ANGLES, *FLOATS]:
            yield Cast(value, other)
        if type.kind == "float":
            yield Unary("-", value, type)
            yield from (Function(name, (value,), type) for name in ("floor", "ceiling"))
            yield Binary("**", value, Const(2.0, type), type)
        elif type.width is None:
            yield Unary("!", value, BOOL)
        else:
            yield from (Unary(op, value, type) for op in "-~")
            yield Function("popcount", (value,), Type("uint", 64))
            yield from (Binary(op, value, n, type) for op in ("<<", ">>") for n in counts)
            for name, count in itertools.product(("rotl", "rotr"), [*counts, Const(-2, INT)]):
                yield Function(name, (value, count), type)
        if type.kind in ("int", "uint"):
            yield from (Binary("**", value, n, type) for n in counts[:3])
        if type.kind == "angle":
            yield from (Binary(op, value, n, type) for op in "*/" for n in counts[1:3])


def expected_values(candidates):
    for expr in candidates:
        try:
            value = evaluate(expr, {})
        except KetwayError:
            continue
        yield expr, convert(value, expr.type, FLOAT) if expr.type.kind == "angle" else value


def run(exprs):
    """The value of each expression, as a program with one output for each records it."""
    # Bits are recorded as an array, so they are read as the integer of the same width.
    exprs = [Cast(e, Type("uint", e.type.bits)) if e.type.kind == "bit" else e for e in exprs]
    outputs = [Variable(f"v{i}", expr.type, "output") for i, expr in enumerate(exprs)]
    body = tuple(map(Assign, outputs, exprs))
    ((_, *records),) = qirrunner_records(Circuit(1, body, tuple(outputs)).to_qir(), 1)
    read = {"BOOL": "true".__eq__, "INT": int, "DOUBLE": float}
    values = [read[kind](text) for kind, text, _ in records]
    return [
        v if isinstance(v, float) else wrap(v, e.type) for v, e in zip(values, exprs, strict=True)
    ]


@pytest.mark.parametrize("type", [BOOL, *INTEGERS, *BITS, *ANGLES, *FLOATS], ids=str)
def test_operators_and_casts_give_the_values_that_openqasm_defines(type):
    exprs, expected = zip(*expected_values(expressions(type)), strict=True)

    results = zip(exprs, run(exprs), expected, strict=True)

    assert [
        (e, got, want)
        for e, got, want in results
        if got != pytest.approx(want, rel=1e-14) or (isinstance(want, int) and got != want)
    ] == []


def test_a_bool_is_recorded_without_stray_upper_bits():
    flag = Variable("flag", BOOL, "output")
    flip = Assign(flag, Unary("!", flag, BOOL))
    first = Variable("first", BOOL, "output")
    branch = If(first, (Reset((0,)),))

    text = Circuit(1, (flip, flip, branch), (first, flag)).to_qir()

    assert qirrunner_records(text, 1)[0][-1] == ("BOOL", "false", "flag")


def test_one_bit_of_an_integer_is_read_and_written():
    n = Variable("n", Type("int", 4), "output")
    body = (Assign(n, Const(5, n.type)), Assign(Bit(n, 3), Bit(n, 2)), Assign(Bit(n, 0), Bit(n, 1)))

    assert qirrunner_records(Circuit(1, body, (n,)).to_qir(), 1) == [[("INT", "-4", "n")]]
