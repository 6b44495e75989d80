"""Random dynamic programs, and their exact distributions from Qiskit's state vectors."""

import math
import random
from collections import Counter

import numpy as np
from qiskit.quantum_info import Statevector

from ketway.ir.circuit import Circuit
from ketway.ir.classical import BOOL, FLOAT, INT, Binary, Bit, Cast, Const, Type, Unary, Variable
from ketway.ir.evaluate import evaluate, store
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import Assign, If, Jump, Measure, Reset, Switch, SymbolicGate, While
from support.oracle import qiskit_circuit

WIDTH = 3
A, B = Variable("a", Type("bit", 2)), Variable("b", Type("bit", 3))
BITS = [Bit(register, i) for register in (A, B) for i in range(register.type.bits)]
CLIFFORD = ["h", "h", "s", "sx", "y", "cx", "cz", "swap", "ecr", "iswap", "rx", "rzz", "u"]
BRANCHES = ("reset", "if")
EVERYTHING = (*BRANCHES, "switch", "while", "assign", "symbolic")


def random_program(seed, features=(), *, clifford=False):
    """Gates and measurements on three qubits, with `features` from `EVERYTHING` among them."""
    maker = _Maker(random.Random(seed), features, clifford)
    body = (maker.gates(), *maker.block(6, 0, False), maker.gates(), Measure((0, 2), (*BITS[3:],)))
    return Circuit(WIDTH, body, (A, B, *maker.counters))


class _Maker:
    def __init__(self, rng, features, clifford):
        self.rng, self.features, self.clifford = rng, features, clifford
        self.counters = []

    def gates(self):
        rng = self.rng
        names = CLIFFORD if self.clifford else [n for n in GATES if GATES[n].num_qubits <= WIDTH]

        def angle():
            return rng.randrange(-4, 5) * math.pi / 2 if self.clifford else rng.uniform(-4, 4)

        return GateRun.of(
            (g.name, rng.sample(range(WIDTH), g.num_qubits), [angle() for _ in range(g.num_angles)])
            for g in map(GATES.get, [rng.choice(["h", "rx"]), *rng.choices(names, k=3)])
        )

    def condition(self):
        rng = self.rng
        bit, other = (Cast(bit, BOOL) for bit in rng.sample(BITS, 2))
        number = Const(rng.randrange(3), INT)
        choices = [
            bit,
            Unary("!", bit, BOOL),
            Binary(rng.choice(["==", "!="]), Cast(A, INT), number, BOOL),
            Binary(rng.choice(["&&", "||"]), bit, other, BOOL),
        ]
        if "assign" in self.features:
            choices.append(Binary(rng.choice("<>"), Cast(B, INT), number, BOOL))
        return rng.choice(choices)

    def block(self, length, depth, in_loop):
        kinds = ["gates", "measure", *(self.features if depth < 2 else ()), *["jump"] * in_loop]
        return tuple(
            op
            for kind in self.rng.choices(kinds, k=length)
            for op in self.make(kind, depth, in_loop)
        )

    def make(self, kind, depth, in_loop):
        rng = self.rng
        qubit = (rng.randrange(WIDTH),)

        def inner(in_loop=in_loop):
            return self.block(rng.randrange(4), depth + 1, in_loop)

        match kind:
            case "measure" if self.features:
                return [self.gates(), Measure(qubit, (rng.choice([*BITS, None]),))]
            case "reset":
                return [Reset(qubit)]
            case "if":
                return [If(self.condition(), (self.gates(), *inner()), inner())]
            case "switch":
                return [Switch(Cast(A, INT), (((0,), inner()), ((1, 3), inner())), inner())]
            case "jump":
                return [If(self.condition(), (Jump(rng.choice(["break", "continue"])),))]
            case "assign":
                return [Assign(rng.choice(BITS), Cast(self.condition(), BITS[0].type))]
            case "symbolic" if not self.clifford:
                gate = GATES[rng.choice(["ry", "p", "crx"])]
                angle = Cast(Cast(A, INT), FLOAT) * 0.7 + 0.4
                return [SymbolicGate(gate, (*rng.sample(range(WIDTH), gate.num_qubits),), (angle,))]
            case "while":
                n = Variable(f"n{len(self.counters)}", INT, "local")
                self.counters.append(n)
                goes_on = Binary("&&", Binary("<", n, Const(2, INT), BOOL), self.condition(), BOOL)
                step = Assign(n, Binary("+", n, Const(1, INT), INT))
                return [While(goes_on, (step, *inner(True), *self.make("measure", depth, True)))]
        return [self.gates()]


def exact_distribution(circuit):
    """The chance of each key, from following every outcome of every measurement."""
    chances = Counter()
    start = Statevector.from_int(0, 2**circuit.num_qubits)
    for state, values, _ in _paths(circuit.body, start, {}):
        registers = reversed(circuit.bit_registers)
        key = " ".join(format(values.get(r, 0), f"0{r.type.bits}b") for r in registers)
        chances[key] += np.linalg.norm(state.data) ** 2
    return chances


def _paths(block, state, values):
    """Each way through: its state, not normalised, its variables, and the jump that ended it."""
    if not block:
        yield state, values, None
        return
    for new_state, new_values, jump in _steps(block[0], state, values):
        yield from (
            [(new_state, new_values, jump)] if jump else _paths(block[1:], new_state, new_values)
        )


def _steps(op, state, values):
    match op:
        case GateRun():
            yield state.evolve(qiskit_circuit(op, state.num_qubits)), values, None
        case SymbolicGate():
            angles = [evaluate(angle, values) for angle in op.angles]
            yield from _steps(GateRun.of([(op.gate.name, op.qubits, angles)]), state, values)
        case Measure((qubit, *qubits), (bit, *bits)):
            for outcome, part in _projections(state, qubit, lambda outcome: outcome):
                yield from _steps(Measure(qubits, bits), part, _stored(values, bit, outcome))
        case Reset((qubit, *qubits)):
            for _, part in _projections(state, qubit, lambda _: 0):
                yield from _steps(Reset(qubits), part, values)
        case Assign():
            yield state, _stored(values, op.target, evaluate(op.value, values)), None
        case If():
            chosen = op.then if evaluate(op.condition, values) else op.otherwise
            yield from _paths(chosen, state, values)
        case Switch():
            value = evaluate(op.value, values)
            chosen = next((body for labels, body in op.cases if value in labels), op.default)
            yield from _paths(chosen, state, values)
        case While() if evaluate(op.condition, values):
            for *after, jump in _paths(op.body, state, values):
                yield from [(*after, None)] if jump == "break" else _steps(op, *after)
        case _:
            yield state, values, op.kind if isinstance(op, Jump) else None


def _projections(state, qubit, left_in):
    for outcome in (0, 1):
        part = state.evolve(np.outer(np.eye(2)[left_in(outcome)], np.eye(2)[outcome]), [qubit])
        if np.linalg.norm(part.data) > 1e-7:
            yield outcome, part


def _stored(values, target, value):
    values = dict(values)
    if target:
        store(values, target, value)
    return values
