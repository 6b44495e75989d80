"""Every operator and cast, run by qirrunner, against `evaluate`."""

import pytest

from ketway.ir.circuit import Circuit
from ketway.ir.classical import (
    BOOL,
    FLOAT,
    Bit,
    Cast,
    Const,
    Type,
    Unary,
    Variable,
)
from ketway.ir.errors import KetwayError
from ketway.ir.evaluate import convert, evaluate, wrap
from ketway.ir.operations import Assign, If, Reset
from support.expressions import TYPES, expressions
from support.qir import qirrunner_records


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


@pytest.mark.parametrize("type", TYPES, ids=str)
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
