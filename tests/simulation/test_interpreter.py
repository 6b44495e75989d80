"""The same control flow on all three simulators, against answers that none of them gave."""

import random
from collections import Counter
from dataclasses import replace

import pytest

import ketway
from ketway.ir.operations import Ancilla, Box, Jump, map_blocks
from ketway.simulating import simulate
from ketway.simulation.factored_state import FactoredState
from ketway.simulation.histories import histories
from ketway.simulation.shots import interpret
from ketway.simulation.stepper import Stepper
from support.distributions import assert_drawn_from
from support.dynamic import EVERYTHING, exact_distribution, random_program

NESTED = """qubit coin; qubit q; bit[4] total; bit flipped; bit c;
    h coin; c = measure coin;
    int i = c; uint[4] sum = 0;
    while (true) {
        i += 1;
        if (i == 2) continue;
        int j = 0;
        while (j < i) {
            j += 1;
            switch (j) {
                case 1 { continue; }
                case 4 { break; }
                default { box { x q; } }
            }
            sum += 2;
        }
        if (i == 5 - int(c)) break;
        sum += 1;
    }
    total = bit[4](sum); flipped = measure q;"""


def nested_in_python(c):
    i, total, flipped = c, 0, 0
    while True:
        i += 1
        if i == 2:
            continue
        for j in range(1, i + 1):
            if j == 1:
                continue
            if j == 4:
                break
            flipped ^= 1
            total += 2
        if i == 5 - c:
            return f"{c} {flipped} {total:04b}"
        total += 1


def program(text):
    return ketway.loads(f'include "stdgates.inc";\n{text}')


def boxed(block, rng):
    """The block with a box around some stretch of it, and of each block inside it."""
    ops = tuple(map_blocks(op, lambda inner: boxed(inner, rng)) for op in block)
    start, end = sorted(rng.choices(range(len(ops) + 1), k=2))
    return (*ops[:start], Box(ops[start:end]), *ops[end:])


def assert_all_simulators_give(circuit, expected):
    exact = Counter()
    for branch in ketway.state(circuit):
        exact[branch.bits] += branch.probability
    for key in exact.keys() | expected.keys():
        assert exact[key] == pytest.approx(expected.get(key, 0), abs=1e-9)

    result = ketway.run(circuit, shots=2000, seed=1)
    assert result.method == "interpreter"
    assert_drawn_from(result.counts, expected)

    # A single shot gives the qubits and then the bits, in the opposite order to a key.
    shots = (simulate(circuit, seed=seed)[circuit.num_qubits :] for seed in range(150))
    keys = Counter("".join(str(int(bit)) for bit in reversed(shot)) for shot in shots)
    assert_drawn_from(keys, {key.replace(" ", ""): chance for key, chance in expected.items()})


def test_break_and_continue_belong_to_the_innermost_loop():
    assert_all_simulators_give(program(NESTED), {nested_in_python(c): 0.5 for c in (0, 1)})


@pytest.mark.parametrize("seed", range(12))
def test_random_programs_follow_the_exact_distribution(seed):
    circuit = random_program(seed, ("while", "while", "switch", *EVERYTHING))
    in_boxes = replace(circuit, body=boxed(circuit.body, random.Random(seed)))
    assert_all_simulators_give(in_boxes, exact_distribution(circuit))


@pytest.mark.parametrize("simulator", [ketway.run, ketway.state, simulate])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("if (n == 0) {\nn = 1 / n; }", "division by zero"),
        ("box {\nrx(1 / n) q; }", "division by zero"),
        ("if (n == 0) {\nwhile (n == 0) { x q; } }", "this loop never ends"),
    ],
)
def test_a_fault_is_shown_at_its_own_line(simulator, text, message):
    with pytest.raises(ketway.KetwayError, match=message) as caught:
        simulator(program(f"qubit q; bit c = measure q; int n = c;\n{text}"))
    assert caught.value.place.line == 4


def by_shots(body):
    return list(interpret(body, FactoredState.zero(1), shots=1, seed=0))


@pytest.mark.parametrize(
    ("simulator", "op"),
    [
        (by_shots, Ancilla("init", (0,), True)),
        (lambda body: histories(body, ()), Ancilla("init", (0,), True)),
        (lambda body: Stepper("general", 0).run(body, 1), Jump("break")),
    ],
)
def test_an_operation_that_cannot_be_run_is_not_skipped(simulator, op):
    with pytest.raises(TypeError, match=f"{type(op).__name__} cannot be run here"):
        simulator((Box((op,)),))
