"""Random programs as text with their own meaning, and a simulator to judge their compilations.

A program is a list of steps: a matrix of Qiskit's on some qubits, a measurement, a reset, or a
branch on a bit. It is run on one random entangled input, along every result of every measurement.
"""

import math
import random
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping
from scipy.linalg import block_diag, schur

import ketway
from ketway import passes
from ketway.ir import operations
from ketway.ir.classical import reads
from ketway.ir.evaluate import evaluate, store
from ketway.ir.gate_run import GateRun
from support.compiled import VENDOR_SETS, assert_legal, random_device, with_random_errors
from support.oracle import qiskit_gate

QISKIT = get_standard_gate_name_mapping()
FAMILIES = [
    "h x y z s sdg t tdg sx rx ry rz p cx cy cz ch cp crx cry crz swap ccx cswap",
    "h s x cx cx cz swap",
    "h t tdg s cx cx cx",
    "ccx ccx ccx cx x cswap h t",
    "cp crz rz cx cx rx x",
    "rx ry rz cx cx swap",
]
GATE_SETS = [
    (entangler, *others)
    for entangler in ("cz", "cx", "ecr", "rzz")
    for others in (("rz", "sx", "x"), ("rz", "sx"), ("rx", "ry", "rz"), ("ry", "rx"), ("u",))
]
BITS = 3


@dataclass(frozen=True)
class Case:
    text: str
    steps: list
    width: int
    theta: float
    device: ketway.Device | None
    options: dict
    seed: int


def matrix_of(name, angles):
    """With the first operand least significant."""
    return qiskit_gate(name, angles).to_matrix()


class _Author:
    """Each method returns a line of text and the step that it means."""

    def __init__(self, rng, width):
        self.rng, self.width = rng, width
        self.names = [n for n in rng.choice(FAMILIES).split() if QISKIT[n].num_qubits <= width]
        self.modifiers = rng.choice([0, 0, 0.1, 0.3])
        self.dynamic = rng.choice([0, 0, 0.1, 0.25])
        self.symbolic = rng.choice([0, 0, 0, 0.3])
        self.theta = rng.uniform(-3, 3)
        self.forks = 0

    def angle(self):
        rng = self.rng
        special = rng.randint(-8, 8) * math.pi / rng.choice([1, 2, 2, 4])
        near = special + rng.choice([-1, 1]) * 10 ** rng.uniform(-14, -3)
        return rng.choice([rng.uniform(-7, 7), special, special, near])

    def gate(self):
        rng, name = self.rng, self.rng.choice(self.names)
        angles = [self.angle() for _ in QISKIT[name].params]
        texts = list(map(repr, angles))
        if is_symbolic := angles and rng.random() < self.symbolic:
            factor = rng.choice([1, -1, 2])
            angles, texts = (
                [factor * self.theta],
                [{1: "theta", -1: "-theta", 2: "2 * theta"}[factor]],
            )
        text = f"{name}({', '.join(texts)})" if angles else name
        matrix = matrix_of(name, angles)
        if rng.random() < self.modifiers:
            for _ in range(rng.randint(1, 3)):
                text, matrix = self.modified(text, matrix, is_symbolic)
        qubits = rng.sample(range(self.width), len(matrix).bit_length() - 1)
        return f"{text} {', '.join(f'q[{q}]' for q in qubits)};", ("gate", matrix, qubits)

    def modified(self, text, matrix, is_symbolic):
        rng, kind = self.rng, self.rng.choice(["ctrl", "ctrl", "negctrl", "inv", "pow"])
        if kind.endswith("ctrl") and 2 * len(matrix) <= 2**self.width:
            blocks = [np.eye(len(matrix)), matrix][:: 1 if kind == "ctrl" else -1]
            order = np.arange(2 * len(matrix)).reshape(2, -1).T.reshape(-1)
            return f"{kind} @ {text}", block_diag(*blocks)[np.ix_(order, order)]
        if kind != "pow":
            return f"inv @ {text}", matrix.conj().T
        diagonal, basis = schur(matrix, output="complex")
        phases = np.angle(np.diag(diagonal))
        # Near a half turn, rounding decides which root is meant.
        has_root = not is_symbolic and np.abs(phases).max() < 3.1
        power = rng.choice([2, 3, -2, *[0.5, -0.3] * int(has_root)])
        return f"pow({power}) @ {text}", basis * np.exp(1j * power * phases) @ basis.conj().T

    def statement(self, depth):
        rng = self.rng
        if rng.random() >= self.dynamic:
            return self.gate()
        qubit, bit = rng.randrange(self.width), rng.randrange(BITS)
        kind = rng.choice(["measure", "measure", "reset", "if", "if", "barrier"])
        if kind == "if" and depth < 2:
            (then, yes), (otherwise, no) = (self.block(rng.randrange(5), depth + 1) for _ in "ab")
            return f"if (c[{bit}]) {{\n{then}}} else {{\n{otherwise}}}", ("if", bit, yes, no)
        if kind in ("measure", "reset") and self.forks < 4:
            self.forks += 1
            return (
                self.measure(qubit, bit)
                if kind == "measure"
                else (f"reset q[{qubit}];", ("reset", qubit))
            )
        return f"barrier q[{qubit}];", ("nothing",)

    def measure(self, qubit, bit):
        return f"c[{bit}] = measure q[{qubit}];", ("measure", qubit, bit)

    def block(self, length, depth=0):
        return _joined([self.statement(depth) for _ in range(length)])

    def program(self):
        """Some undo their first gates, which gives the passes more to find."""
        rng = self.rng
        first = [self.gate() for _ in range(rng.choice([0, rng.randint(2, 8)]))]
        undoing = [(f"inv @ {t}", ("gate", m.conj().T, q)) for t, (_, m, q) in reversed(first)]
        middle = [self.statement(0) for _ in range(rng.randint(1, 6 if first else 24))]
        count = rng.choice([0, rng.randint(1, min(BITS, self.width))])
        last = map(
            self.measure, rng.sample(range(self.width), count), rng.sample(range(BITS), count)
        )
        return _joined([*first, *middle, *undoing, *last])


def _joined(statements):
    return "".join(f"{text}\n" for text, _ in statements), [step for _, step in statements]


def random_case(seed):
    rng = random.Random(seed)
    width = rng.randint(2, 5)
    author = _Author(rng, width)
    body, steps = author.program()
    header = f'include "stdgates.inc";\ninput float theta;\nqubit[{width}] q;\nbit[{BITS}] c;\n'
    gates, restricted = rng.choice([*((gates, ()) for gates in GATE_SETS), *VENDOR_SETS])
    sparse = random_device(rng, width + rng.randint(0, 2), gates)
    device = rng.choice([sparse] * 6 + [ketway.Device("full", width, frozenset(gates)), None])
    if device:
        device = replace(device, restricted=frozenset(restricted))
        device = with_random_errors(rng, device) if rng.random() < 0.3 else device
    options = {
        "effort": rng.choices(range(4), [15, 40, 40, 5])[0],
        "seed": seed,
        "tolerance": rng.choice([1e-9, 1e-9, 0, 1e-6]),
        "assume_zero": rng.random() < 0.15,
    }
    return Case(header + body, steps, width, author.theta, device, options, seed)


def copied(circuit):
    return circuit.with_operations(circuit.operations())


def with_random_pipeline(case):
    """The case with passes added and left out, in ways that still lead to a legal circuit."""
    rng = random.Random(case.seed)
    pipeline = passes.preset(min(case.options["effort"], 2))
    built_in = [getattr(passes, n) for n in passes.__all__ if hasattr(getattr(passes, n), "using")]
    vital = {"sabre_route", "translate", "routing", "translation"}
    for _ in range(rng.randint(1, 3)):
        name = rng.choice([*pipeline.stages, *(each.name for each in pipeline.passes)])
        new = rng.choice([copied, passes.optional(copied), rng.choice(built_in)])
        changes = [pipeline.before(name, new), pipeline.after(name, new)]
        pipeline = rng.choice(changes if name in vital else [*changes, pipeline.without(name)])
    return replace(case, options=case.options | {"pipeline": pipeline})


def as_experiment(case):
    """The case with a layout, `keep_order`, or a verbatim box of native gates among its lines."""
    rng, device = random.Random(case.seed), case.device
    options = case.options | {"keep_order": rng.random() < 0.3}
    if device and rng.random() < 0.7:
        options["layout"] = rng.sample(range(device.num_qubits), case.width)
    lines = case.text.splitlines(keepends=True)
    names = sorted((device.gates if device else {"h"}) & {"h", "x", "sx"})
    if not names or rng.random() < 0.4:
        return replace(case, options=options)
    # Four of any of those gates do nothing, so the program's steps are the same.
    echo = f"{rng.choice(names)} q[{rng.randrange(case.width)}];" * 4
    lines.insert(rng.randint(4, len(lines)), f"#pragma braket verbatim\nbox {{ {echo} }}\n")
    return replace(case, text="".join(lines), options=options)


def _applied(state, matrix, qubits):
    axes, count = qubits[::-1], len(qubits)
    moved = np.tensordot(matrix.reshape((2,) * 2 * count), state, (range(count, 2 * count), axes))
    return np.moveaxis(moved, range(count), axes)


def _run(steps, state, bits):
    """Each way through: its state, not normalised, with an axis for each qubit, and its bits."""
    for index, (kind, *operands) in enumerate(steps):
        rest = steps[index + 1 :]
        if kind == "gate":
            state = _applied(state, *operands)
        elif kind == "if":
            yield from _run([*operands[1 if bits >> operands[0] & 1 else 2], *rest], state, bits)
            return
        elif kind != "nothing":
            for found in 0, 1:
                left_in = found if kind == "measure" else 0
                part = _applied(state, np.outer(np.eye(2)[left_in], np.eye(2)[found]), operands[:1])
                new = bits & ~(1 << operands[1]) | found << operands[1] if operands[1:] else bits
                yield from _run(rest, part, new)
            return
    yield state, bits


def _steps_of(block):
    for op in block:
        match op:
            case GateRun():
                yield from (("gate", matrix_of(g.name, a), list(q)) for g, q, a in op if q)
            case operations.Measure():
                yield from (
                    ("measure", q, b.index) for q, b in zip(op.qubits, op.bits, strict=True)
                )
            case operations.Reset():
                yield from (("reset", qubit) for qubit in op.qubits)
            case operations.Box():
                steps = list(_steps_of(op.body))
                assert len(steps) == 4
                yield from steps
            case operations.If():
                (bit,) = reads(op.condition)
                values = {}
                store(values, bit, 1)
                assert [evaluate(op.condition, v) for v in ({}, values)] == [False, True]
                yield "if", bit.index, list(_steps_of(op.then)), list(_steps_of(op.otherwise))
            case _:
                assert isinstance(op, operations.Barrier), op


def _results(steps, start, width, initial, final):
    """For each value of the bits, the states of the program's qubits with all spares in |0>."""
    spares = width - len(initial)
    state = np.zeros((*start.shape, *(2,) * spares), complex)
    state[(..., *(0,) * spares)] = start
    results = defaultdict(list)
    for end, bits in _run(steps, np.moveaxis(state, range(len(initial)), initial), 0):
        results[bits].append(
            np.moveaxis(end, final, range(len(final))).reshape(start.size, -1)[:, 0]
        )
    return results


def distance(case, compiled, initial, final):
    """The trace distance between what the program and its compiled form make of a random input."""
    rng = np.random.default_rng(case.seed)
    start = rng.normal(size=(2**case.width, 2)) @ [1, 1j]
    start = np.eye(len(start))[0] if case.options["assume_zero"] else start / np.linalg.norm(start)
    start, own = start.reshape((2,) * case.width), range(case.width)
    expected = _results(case.steps, start, case.width, own, own)
    steps = list(_steps_of(compiled.bind({"theta": case.theta}).body))
    actual = _results(steps, start, compiled.num_qubits, initial, final)
    total = 0
    for bits in {*expected, *actual}:
        ours, theirs = (np.reshape(side[bits], (-1, start.size)) for side in (expected, actual))
        total += np.abs(np.linalg.eigvalsh(ours.T @ ours.conj() - theirs.T @ theirs.conj())).sum()
    return total / 2


def fault_in(case):
    """What is wrong with the case's compilation, or None."""
    try:
        result = ketway.compile(ketway.loads(case.text), case.device, verify=True, **case.options)
    except ketway.KetwayError as error:
        return error.message
    if case.device:
        assert_legal(result.circuit, case.device)
    error = distance(case, result.circuit, result.initial_layout, result.final_layout)
    if error > result.proof.error_bound + 1e-9:
        return f"off by {error:.1e}, though the proof's bound is {result.proof.error_bound:.1e}"
    return None
