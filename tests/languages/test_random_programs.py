"""Random nestings of the builder's blocks, against the same programs on Python's booleans."""

import random

import pytest

import ketway
from ketway import builder as qb

WIDTH = 5
REVERSIBLE = ["control", "inverted", "repeat", "box", "computed", "inverse"]


def random_block(rng, free, depth, kinds):
    """Statements (kind, a wire, a flag, a block) that change only the wires in `free`."""
    block = []
    for _ in range(rng.randint(1, 3)):
        wire, flag = rng.choice(free), rng.random() < 0.5
        others = [other for other in free if other != wire]
        if not depth or not others or rng.random() < 0.2:
            block.append(("x", wire, flag, None))
        else:
            kind = rng.choice(kinds)
            inner = kinds if kind == "if" else REVERSIBLE
            block.append((kind, wire, flag, random_block(rng, others, depth - 1, inner)))
    return block


def on_booleans(block, bits, backwards=False):
    for kind, wire, flag, inner in block[:: -1 if backwards else 1]:
        if kind == "x":
            bits[wire] ^= True
        elif kind not in ("control", "computed", "if") or bits[wire] == flag:
            for _ in range(3 if kind == "repeat" else 1):
                on_booleans(inner, bits, backwards ^ (kind in ("inverted", "inverse")))


def copy_of(source, flag):
    with qb.ancilla() as scratch, qb.computed(qb.cx, source, scratch):
        copy = qb.qubit(not flag)
        qb.cx(scratch, copy)
    return copy


def wires_of(block):
    return {w for _, wire, _, inner in block for w in {wire} | wires_of(inner or [])}


def on_qubits(block, held):
    for kind, wire, flag, inner in block:
        if kind == "x":
            qb.x(held[wire])
        elif kind in ("box", "inverse"):
            wrapped = getattr(qb, kind)(lambda own, inner=inner: on_qubits(inner, own))
            wrapped({w: held[w] for w in wires_of(inner)})
        elif kind == "computed":
            with qb.computed(qb.box(copy_of), held[wire], flag) as copy, qb.control(copy):
                on_qubits(inner, held)
        else:
            blocks = {
                "control": lambda q, flag: qb.control(q if flag else ~q),
                "inverted": lambda *_: qb.inverted(),
                "repeat": lambda *_: qb.repeat(3),
                "if": lambda q, flag: qb.if_(qb.measure(copy_of(q, flag))),
            }
            with blocks[kind](held[wire], flag):
                on_qubits(inner, held)


@pytest.mark.parametrize("seed", range(30))
def test_every_form_of_a_random_program_agrees_with_python(seed):
    rng = random.Random(seed)
    block = random_block(rng, range(WIDTH), 3, [*REVERSIBLE, "if", "if"])
    start = [rng.random() < 0.5 for _ in range(WIDTH)]
    on_booleans(block, expected := list(start))

    def program():
        held = qb.qinit(start)
        on_qubits(block, held)
        return qb.measure(held)

    assert qb.simulate(program, method="classical") == expected
    circuit = qb.build(program)
    forms = [circuit, qb.to_clifford_t(circuit), ketway.compile(circuit, effort=0).circuit]
    forms += [ketway.loads(form.to_qasm3()) for form in (circuit, forms[-1])]
    if not any(kind == "if" and "'if'" in str(inner) for kind, _, _, inner in block):
        forms.append(ketway.loads(circuit.to_quipper()))
    for form in forms:
        assert qb.simulate(form)[-WIDTH:] == expected
