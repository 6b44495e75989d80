"""Random well-typed programs, each made together with its meaning, which no circuit computes.

A meaning takes classical values of the variables to a sum: {(result, discarded): amplitude}.
QML is linear in those values, since sharing copies in the computational basis.
"""

import cmath
import random
from collections import defaultdict
from collections.abc import Callable
from itertools import count, product
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ketway


class Term(NamedTuple):
    text: str
    meaning: Callable


def then(first, second):
    """Feeds each result of one sum to a function that gives another."""
    total = defaultdict(complex)
    for (value, lost), a in first.items():
        for (result, more), b in second(value).items():
            total[result, (lost, more) if lost or more else ()] += a * b
    return total


def spelt(z):
    return f"({z.real!r} :+ {z.imag!r})"


def leaf(text, value, discarded=()):
    text += f" [{' '.join(discarded)}]" if discarded else ""
    return Term(text, lambda env: {(value(env), tuple(env[n] for n in discarded)): 1})


def bit(value, discarded=()):
    return leaf(("qfalse", "qtrue")[value], lambda _: (value,), discarded)


def pair(t, u):
    def meaning(env):
        return then(t.meaning(env), lambda a: then(u.meaning(env), lambda b: {(a + b, ()): 1}))

    return Term(f"({t.text}, {u.text})", meaning)


def scaled(z, t):
    return Term(
        f"({spelt(z)} * {t.text})", lambda env: {k: z * a for k, a in t.meaning(env).items()}
    )


def weighted_sum(amplitudes, t, u):
    a, b = map(complex, amplitudes)
    choice = {((1,), ()): a, ((0,), ()): b}
    text = f"({spelt(a)} * {t.text} + {spelt(b)} * {u.text})"
    return Term(text, lambda env: then(choice, lambda c: (t if c[0] else u).meaning(env)))


def conditional(keyword, c, t, u):
    def meaning(env):
        condition = c.meaning(env)
        if keyword == "if":
            condition = {(value, (lost, value)): a for (value, lost), a in condition.items()}
        return then(condition, lambda value: (t if value[0] else u).meaning(env))

    return Term(f"({keyword} {c.text} then {t.text} else {u.text})", meaning)


class Generator:
    """`names` maps the variables that a term must use to their widths."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.numbers = count()
        self.definitions = []

    def define(self, names, width, strict, depth):
        body, name = self.term(names, width, strict, depth), f"F{next(self.numbers)}"
        parameters = " ".join(f"({n},{'*'.join(['qb'] * w)})" for n, w in names.items())
        self.definitions.append(f"{name} {parameters} |- {body.text} :: {'*'.join(['qb'] * width)}")
        return name, body

    def fresh(self, *widths):
        return {f"v{next(self.numbers)}": width for width in widths}

    def unitary(self):
        entries = [complex(self.random.gauss(0, 1), self.random.gauss(0, 1)) for _ in range(4)]
        return np.linalg.qr(np.reshape(entries, (2, 2)))[0]

    def divide(self, names, *rooms):
        """Gives each variable to one part or both, within the parts' rooms, or gives None."""
        for _ in range(20):
            sides = {n: self.random.choice([(0,), (0,), (1,), (1,), (0, 1)]) for n in names}
            parts = [{n: w for n, w in names.items() if i in sides[n]} for i in (0, 1)]
            if all(sum(part.values()) <= room for part, room in zip(parts, rooms, strict=True)):
                return parts
        return None

    def term(self, names, width, strict, depth):
        kinds = [self.pair, self.let, self.call, self.quantum_if, self.quantum_if, self.phase]
        kinds += [] if strict else [self.classical_if] * 2
        self.random.shuffle(kinds)
        made = (kind(names, width, strict, depth - 1) for kind in kinds if depth > 0)
        return next(filter(None, made), None) or self.plain(names, width)

    def plain(self, names, width):
        """The variables that fit, in any order, and constants. The others are discarded."""
        kept, left = [], width
        for name in self.random.sample(sorted(names), len(names)):
            if names[name] <= left:
                kept.append(name)
                left -= names[name]
        discarded = [name for name in names if name not in kept]
        items = kept + [self.random.randrange(2) for _ in range(left)]
        self.random.shuffle(items)
        term = None
        for item in items:
            lost = () if term else discarded
            one = leaf(item, lambda env, n=item: env[n], lost) if item in kept else bit(item, lost)
            term = pair(one, term) if term else one
        return term

    def phase(self, names, width, strict, depth):
        angle = self.random.uniform(0, 7)
        return scaled(cmath.rect(1, angle), self.term(names, width, strict, depth))

    def pair(self, names, width, strict, depth):
        widths = (cut := self.random.randint(1, max(1, width - 1))), width - cut
        parts = width > 1 and self.divide(names, *(widths if strict else (9, 9)))
        return parts and pair(*map(self.term, parts, widths, [strict] * 2, [depth] * 2))

    def let(self, names, width, strict, depth):
        bound = self.fresh(*self.random.choice([[1], [2], [1, 1]]))
        size = sum(bound.values())
        if not (parts := self.divide(names, *((size, width - size) if strict else (9, 9)))):
            return None
        if len(bound) == 1:
            pattern, value = next(iter(bound)), self.term(parts[0], size, strict, depth)
        else:
            pattern, value = f"({','.join(bound)})", self.applied(parts[0], 2, strict, depth)
        body = self.term(parts[1] | bound, width, strict, depth)

        def meaning(env):
            return then(value.meaning(env), lambda bits: body.meaning(env | assigned(bound, bits)))

        return Term(f"(let {pattern} = {value.text} in {body.text})", meaning)

    def applied(self, names, width, strict, depth):
        function, body = self.define(names, width, strict, depth)
        return Term(f"{function}({','.join(names)})", body.meaning)

    def branch(self, names, width, strict, depth):
        """Three qubits can be grouped in two ways, and a declared type matches both."""
        return (self.term if width < 3 else self.applied)(names, width, strict, depth)

    def call(self, names, width, strict, depth):
        if not (parts := self.divide(names, *((1, 1) if strict else (9, 9)))):
            return None
        if strict and width < 2:
            return self.applied(names, width, strict, depth)
        parameters = self.fresh(1, 1)
        function, body = self.define(parameters, width, strict, depth)
        both = pair(*(self.term(part, 1, strict, depth - 1) for part in parts))

        def meaning(env):
            return then(both.meaning(env), lambda bits: body.meaning(assigned(parameters, bits)))

        return Term(function + both.text, meaning)

    def classical_if(self, names, width, strict, depth):
        own, rest = self.divide(names, 99, 99)
        branches = [self.branch(rest, width, strict, depth) for _ in range(2)]
        return conditional("if", self.term(own, 1, strict, depth - 1), *branches)

    def quantum_if(self, names, width, _, depth):
        if not (parts := self.divide(names, 1, width - 1)):
            return None
        branches = self.orthogonal(parts[1], width, depth)
        return conditional("ifo", self.term(parts[0], 1, True, depth - 1), *branches)

    def orthogonal(self, names, width, depth):
        rule, used = self.random.randint(2, 4), sum(names.values())
        if rule == 3 and depth >= 0:
            a, b = self.orthogonal(names, width, depth - 1)
            return [weighted_sum(row, a, b) for row in self.unitary()]
        if width == 1:
            return self.random.sample([bit(0), bit(1)], 2)
        if rule == 4 and used <= width - 2:
            return self.random.sample(self.by_cases(names, width, depth), 2)
        cut = self.random.randint(1, width - 1)
        inner, beside = self.divide(names, cut - 1, width - cut) or ({}, None)
        cut, beside = (1, names) if beside is None else (cut, beside)
        order = self.random.choice([1, -1])
        return [
            pair(*(half, self.branch(beside, width - cut, True, depth))[::order])
            for half in self.orthogonal(inner, cut, depth - 1)
        ]

    def by_cases(self, names, width, depth):
        """Three terms that two qubits set apart, of which an ifo joins two."""

        def tagged(bits, names):
            tag = pair(*map(bit, bits))
            return pair(tag, self.branch(names, width - 2, True, depth)) if width > 2 else tag

        first, *others = self.random.sample(list(product((0, 1), repeat=2)), 3)
        own, rest = self.divide(names, 1, width - 2) or ({}, names)
        branches = [tagged(bits, rest) for bits in others]
        return [tagged(first, names), conditional("ifo", self.term(own, 1, True, 1), *branches)]


def assigned(names, bits):
    remaining = iter(bits)
    return {name: tuple(next(remaining) for _ in range(width)) for name, width in names.items()}


def kraus_operators(term, names, width):
    inputs = list(product((0, 1), repeat=sum(names.values())))
    operators = defaultdict(lambda: np.zeros((2**width, len(inputs)), complex))
    for column, bits in enumerate(inputs):
        for (result, lost), amplitude in term.meaning(assigned(names, bits)).items():
            operators[lost][int("".join(map(str, result)), 2), column] += amplitude
    return list(operators.values())


def small_program(seed, strict):
    for attempt in count():
        generator = Generator(f"{seed} {attempt}")
        names = generator.fresh(*generator.random.choice([[], [1], [1], [2], [1, 1], [1, 1, 1]]))
        width = generator.random.randint(*((max(1, sum(names.values())), 5) if strict else (1, 3)))
        _, term = generator.define(names, width, strict, depth=3)
        text = ";\n".join(generator.definitions)
        circuit = ketway.loads(text, name="random.qml")
        if circuit.num_qubits <= 11:
            return text, circuit, kraus_operators(term, names, width)
    raise AssertionError


@pytest.mark.parametrize("seed", range(60))
def test_channel_is_what_direct_evaluation_gives(seed):
    text, circuit, operators = small_program(seed, strict=False)
    expected = sum(np.kron(k, k.conj()) for k in operators)
    assert_allclose(ketway.channel(circuit), expected, atol=1e-9, err_msg=text)


@pytest.mark.parametrize("seed", range(60))
def test_strict_program_has_no_garbage_and_the_exact_phase(seed):
    text, circuit, (expected,) = small_program(seed, strict=True)
    assert not circuit.ports.garbage
    assert_allclose(ketway.isometry(circuit), expected, atol=1e-9, err_msg=text)
