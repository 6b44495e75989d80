"""Every operator and cast, on awkward values of many types."""

import itertools
import random

from ketway.ir.classical import BIT, BOOL, FLOAT, INT, Binary, Cast, Const, Function, Type, Unary
from ketway.ir.evaluate import wrap

INTEGERS = [Type(kind, width) for kind in ("int", "uint") for width in (1, 3, 32, 63, 64)]
BITS = [BIT, Type("bit", 1), Type("bit", 5), Type("bit", 64)]
ANGLES = [Type("angle", width) for width in (1, 4, 20, 32)]
FLOATS = [FLOAT, Type("float", 32)]
TYPES = [BOOL, *INTEGERS, *BITS, *ANGLES, *FLOATS]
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
