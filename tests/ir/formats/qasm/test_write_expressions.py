from contextlib import suppress
from itertools import islice

import pytest

import ketway
from ketway.ir.circuit import Circuit
from ketway.ir.classical import Cast, Variable
from ketway.ir.evaluate import evaluate
from ketway.ir.operations import Assign
from support.expressions import TYPES, expressions

CASTS_THAT_OPENQASM_LACKS = {("float", "bit"), *((k, "angle") for k in ("bool", "int", "uint"))}


@pytest.mark.parametrize("type", TYPES, ids=str)
def test_expressions_read_back_with_their_values(type):
    assignments, expected = [], {}
    for index, expr in enumerate(islice(expressions(type), 0, None, 5)):
        if isinstance(expr, Cast) and (type.kind, expr.type.kind) in CASTS_THAT_OPENQASM_LACKS:
            continue
        with suppress(ketway.KetwayError):
            expected[f"v{index}"] = evaluate(expr, {})
            role = "register" if expr.type.kind == "bit" else "output"
            assignments.append(Assign(Variable(f"v{index}", expr.type, role), expr))
    circuit = Circuit(0, tuple(assignments), tuple(op.target for op in assignments))

    read = ketway.loads(circuit.to_qasm3())

    values = dict.fromkeys(expected, 0)
    for op in read.body:
        values[op.target.name] = evaluate(op.value, {})
    assert values == expected
