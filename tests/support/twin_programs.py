"""Random OpenQASM 3 programs, each with a twin in Python that says what it must do.

Measurements take their results from a seeded stream, so a program has one trace: the qubit and
angle of each `rz`, the qubit of each measurement, and at the end the bits of `c` and `out`.
"""

import random
from contextlib import suppress

from ketway.ir.evaluate import evaluate, store
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import Assign, Box, If, Jump, Measure, Switch, SymbolicGate, While

WIDTH = 3
INPUT = 2


class Twin:
    """A piece of code in both languages."""

    def __init__(self, qasm, python):
        self.qasm, self.python = qasm, python


def twin(qasm, python, *parts):
    return Twin(qasm.format(*(p.qasm for p in parts)), python.format(*(p.python for p in parts)))


def same(text):
    return Twin(str(text), str(text))


def random_twins(seed):
    maker = _Maker(random.Random(seed))
    functions = [maker.function() for _ in range(maker.rng.randrange(3))]
    maker.in_function = False
    body = maker.statements(["out"], 0, in_loop=False, length=6)
    qasm = [
        'include "stdgates.inc";',
        f"qubit[{WIDTH}] q; input int given; output int out;",
        *(function.qasm for function in functions),
        f"bit[{WIDTH}] c; array[int, {WIDTH}] a = {{1, 0, 2}};",
        *(statement.qasm for statement in body),
    ]
    python = [
        *(function.python for function in functions),
        f"given = {INPUT}; out = 0; c = [0] * {WIDTH}; a = [1, 0, 2]",
        *(statement.python for statement in body),
    ]
    return "\n".join(qasm), "\n".join(python)


class _Maker:
    def __init__(self, rng):
        self.rng, self.functions, self.made, self.in_function = rng, [], 0, True

    def fresh(self):
        self.made += 1
        return f"v{self.made}"

    def function(self):
        name, first = self.fresh(), self.fresh()
        start = Twin(f"bit[{WIDTH}] c;", f"c = [0] * {WIDTH}")
        body = self.statements([first], 1, in_loop=False, length=3)
        end = twin("return {};", "return {}", self.number([first]))
        self.functions.append(name)
        return twin(
            f"def {name}(int {first}, mutable array[int, {WIDTH}] a) -> int {{}}",
            f"def {name}({first}, a):{{}}",
            _block([start, *body, end]),
        )

    def number(self, names, depth=0):
        """Never negative, so that `%` means the same in both languages."""
        match self.rng.randrange(9 if depth < 2 else 4):
            case 0 | 1:
                return same(self.rng.choice(names))
            case 2:
                return same(self.rng.randrange(4))
            case 3:
                return same(self.rng.choice([*names, "given"]))
            case 4:
                return twin("a[{}]", "a[{}]", self.index(names, depth + 1))
            case 5:
                return twin("int(c[{}])", "c[{}]", self.index(names, depth + 1))
            case 6:
                return Twin("int(c[1:2])", "(c[1] + 2 * c[2])")
        form = f"(({{}} {self.rng.choice('+*^')} {{}}) % 5)"
        return twin(form, form, self.number(names, depth + 1), self.number(names, depth + 1))

    def index(self, names, depth=1):
        if self.rng.random() < 0.6:
            return same(self.rng.randrange(-WIDTH, WIDTH))
        return twin(f"{{}} % {WIDTH}", f"{{}} % {WIDTH}", self.number(names, depth))

    def condition(self, names, depth=0):
        match self.rng.randrange(6 if depth < 2 else 4):
            case 0 | 1:
                return same(f"c[{self.rng.randrange(WIDTH)}]")
            case 2 if self.functions:
                return same(f"{self.rng.choice(self.functions)}({self.rng.choice(names)}, a) > 1")
            case 2 | 3:
                form = f"{{}} {self.rng.choice(['<', '==', '!='])} {{}}"
                return twin(form, form, self.number(names), self.number(names))
        parts = self.condition(names, depth + 1), self.condition(names, depth + 1)
        qasm, python = self.rng.choice([("&&", "and"), ("||", "or")])
        return twin(f"!(({{}}) {qasm} ({{}}))", f"not (({{}}) {python} ({{}}))", *parts)

    def statements(self, names, depth, in_loop, length):
        """Declarations join `names`."""
        return [self.statement(names, depth, in_loop) for _ in range(length)]

    def block(self, names, depth, in_loop, first=()):
        body = self.statements([*names], depth + 1, in_loop, self.rng.randint(1, 3))
        return _block([*first, *body])

    def statement(self, names, depth, in_loop):
        if depth < 3 and self.rng.random() < 0.4:
            return self.compound(names, depth, in_loop)
        value, index = self.number(names), self.index(names)
        match self.rng.randrange(10):
            case 0 | 1:
                return twin("rz({}) q[{}];", "turn({}, {})", value, index)
            case 2 | 3:
                qubit = same(self.rng.randrange(WIDTH))
                return twin("c[{}] = measure q[{}];", "c[{}] = measure({})", index, qubit)
            case 4:
                names.append(self.fresh())
                return twin(f"int {names[-1]} = {{}};", f"{names[-1]} = {{}}", value)
            case 5:
                return twin("a[{}] = {};", "a[{}] = {}", index, value)
            case 6 if self.functions:
                call = f"{self.rng.choice(names)} = {self.rng.choice(self.functions)}({{}}, a)"
                return twin(call + ";", call, value)
            case 7 if depth:
                return self.jump(value, in_loop)
            case 8:
                return twin("c[{}] = {} > 1;", "c[{}] = int({} > 1)", index, value)
        name = self.rng.choice(names)
        return twin(f"{name} = {{}};", f"{name} = {{}}", value)

    def jump(self, value, in_loop):
        if in_loop and self.rng.random() < 0.7:
            word = self.rng.choice(["break", "continue"])
            return Twin(word + ";", word)
        if self.in_function:
            return twin("return {};", "return {}", value)
        return Twin("end;", "raise StopIteration")

    def compound(self, names, depth, in_loop):
        def block():
            return self.block(names, depth, in_loop)

        name = self.fresh()
        match self.rng.randrange(9):
            case 0 | 1:
                return twin("if ({}) {}", "if {}:{}", self.condition(names), block())
            case 2:
                count = self.rng.choice([1, 2, 2, 20]) if depth == 0 else 1
                tests = [self.condition(names) for _ in range(count)]
                arms = [twin("if ({}) {}", "if {}:{}", test, block()) for test in tests]
                chain = Twin(
                    " else ".join(a.qasm for a in arms), "\nel".join(a.python for a in arms)
                )
                return twin("{} else {}", "{}\nelse:{}", chain, block())
            case 3:
                return twin(
                    "switch ({}) {{ case 0, 2 {} case 1 {} default {} }}",
                    f"if ({name} := {{}}) in (0, 2):{{}}\nelif {name} == 1:{{}}\nelse:{{}}",
                    *(self.number(names), block(), block(), block()),
                )
            case 4:
                last = self.rng.choice([same(2), self.number(names)])
                body = self.block([*names, name], depth, True)
                forms = f"for int {name} in [0:{{}}] {{}}", f"for {name} in range({{}} + 1):{{}}"
                return twin(*forms, last, body)
            case 5:
                items = self.number(names), self.number(names)
                body = self.block([*names, name], depth, True)
                qasm = f"for int {name} in {{{{ {{}}, {{}} }}}} {{}}"
                return twin(qasm, f"for {name} in [{{}}, {{}}]:{{}}", *items, body)
            case 6:
                body = self.block(names, depth, True, [Twin(f"{name} += 1;", f"{name} += 1")])
                return twin(
                    f"int {name}; while ({name} < 3 && ({{}})) {{}}",
                    f"{name} = 0\nwhile {name} < 3 and ({{}}):{{}}",
                    *(self.rng.choice([Twin("true", "True"), self.condition(names)]), body),
                )
            case 7:
                toss = Twin(
                    f"bit {name} = measure q[0]; if ({name}) break;", "if measure(0): break"
                )
                return twin(
                    "while (true) {}", "while True:{}", self.block(names, depth, True, [toss])
                )
        return twin("box {}", "if True:{}", block())


def _block(statements):
    lines = [line for statement in statements for line in statement.python.split("\n")]
    qasm = "{\n" + "\n".join(statement.qasm for statement in statements) + "\n}"
    return Twin(qasm, "".join(f"\n  {line}" for line in lines))


class _Recorder:
    def __init__(self, seed):
        self.trace, self.results = [], random.Random(seed)

    def turn(self, angle, qubit):
        self.trace.append((qubit % WIDTH, angle))

    def measure(self, qubit):
        self.trace.append(qubit)
        return self.results.randrange(2)


def python_trace(code, seed):
    recorder = _Recorder(seed)
    names = {"turn": recorder.turn, "measure": recorder.measure}
    with suppress(StopIteration):
        exec(code, names)
    return recorder.trace, sum(bit << i for i, bit in enumerate(names["c"])), names["out"]


def circuit_trace(circuit, seed):
    recorder, variables = _Recorder(seed), {v.name: v for v in circuit.variables}
    values = {variables["given"]: INPUT}
    _follow(circuit.body, values, recorder)
    return recorder.trace, evaluate(variables["c"], values), evaluate(variables["out"], values)


def _follow(block, values, recorder):
    """Returns the jump that ended the block, if one did."""
    for op in block:
        inner = ()
        match op:
            case GateRun():
                for _, qubits, angles in op:
                    recorder.turn(*angles, *qubits)
            case SymbolicGate():
                recorder.turn(evaluate(op.angles[0], values), *op.qubits)
            case Measure():
                store(values, *op.bits, recorder.measure(*op.qubits))
            case Assign():
                assert op.value.type == op.target.type
                store(values, op.target, evaluate(op.value, values))
            case If():
                inner = op.then if evaluate(op.condition, values) else op.otherwise
            case Switch():
                value = evaluate(op.value, values)
                inner = next((body for labels, body in op.cases if value in labels), op.default)
            case Box():
                inner = op.body
            case While():
                while evaluate(op.condition, values):
                    if _follow(op.body, values, recorder) == "break":
                        break
            case Jump():
                return op.kind
        if jump := _follow(inner, values, recorder):
            return jump
    return None
