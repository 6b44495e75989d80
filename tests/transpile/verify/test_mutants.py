"""The proof fails, at the right step, when a layout or any part of the certificate is spoilt."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import ketway
from ketway._native import checker, kernels
from ketway.ir.circuit import Layout
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES
from ketway.ir.operations import Barrier, If, Measure, SymbolicGate, map_blocks, walk
from ketway.transpile.pipeline.run import Program, run, settings_of
from ketway.transpile.presets import preset
from ketway.transpile.verify.certificate import Rule
from ketway.transpile.verify.claims import prove_all
from ketway.transpile.verify.legality import illegality
from ketway.transpile.verify.proof import prove
from ketway.transpile.verify.rows import Flattener, fences_of
from support.campaign import distance as simulated_distance
from support.campaign import random_case
from support.compiled import circuit_of, distance, random_steps
from support.oracle import qiskit_circuit

ZZ, SU2, FENCE = (kernels.ROWS[name][0] for name in ("rzz", "su2", "fence"))
SHAPES = {code: shape for code, *shape in kernels.ROWS.values()}
BRANCHING = """include "stdgates.inc"; input float a; qubit[3] q; bit[2] c;
h q[0]; cx q[0], q[2]; rz(a) q[2]; c[0] = measure q[0];
if (c[0]) { ccx q[0], q[1], q[2]; } else { ry(0.3) q[1]; }
cx q[1], q[2]; c[1] = measure q[2]; c[0] = measure q[1];"""


def compiled(circuit, device, effort=1, seed=0, tolerance=1e-9, assume_zero=False):
    settings = settings_of(device, seed, tolerance, assume_zero, verify=True)
    return run(preset(effort), Program.of(circuit), settings).claims[0]


@cache
def subject(name):
    rng = random.Random(name)
    width, device, length = {"wide": (100, "heavy-hex", 60), "full": (5, "full", 40)}.get(
        name, (5, "grid:3x2", 20)
    )
    steps = [("ry", [q], [1.0]) for q in range(width)]
    for family in "logic", "clifford+t", "phases", "blocks":
        steps += random_steps(rng, width, length, family)
    steps += [("rzz", (0, width - 1), [2e-5])]
    return compiled(
        circuit_of(width, steps), ketway.Device.load(device), 1 if name == "wide" else 2
    )


def unpacked(rows):
    wires, angles = iter(rows[1].tolist()), iter(rows[2].tolist())
    return [
        (
            code,
            *(
                [next(column) for _ in range(n)]
                for column, n in zip((wires, angles), SHAPES[code], strict=True)
            ),
        )
        for code in rows[0].tolist()
    ]


def packed(ops):
    codes, wires, angles = zip(*ops, strict=True)
    return np.array(codes, np.uint8), np.concatenate(wires).astype(np.int32), np.concatenate(angles)


def is_tilt(op):
    return op[0] == SU2 and abs(op[2][1]) + abs(op[2][2]) > 0.1


def is_large_zz(op):
    return op[0] == ZZ and abs(op[2][0]) > 0.1


def drop_a_gate(ops, rng):
    del ops[rng.choice([i for i, op in enumerate(ops) if is_large_zz(op) or is_tilt(op)])]


def move_an_angle(ops, rng):
    rng.choice([op for op in ops if op[0] == ZZ])[2][0] += 1e-3


def exchange_two_gates(ops, rng):
    latest, pairs = {}, []
    for index, op in enumerate(ops):
        pairs += [
            (latest[w], index)
            for w in op[1]
            if w in latest and is_large_zz(op) and is_tilt(ops[latest[w]])
        ]
        latest |= dict.fromkeys(op[1], index)
    tilt, zz = rng.choice(pairs)
    ops.insert(zz, ops.pop(tilt))


def with_stage(certificate, index, **changes):
    (block,) = certificate.blocks
    stages = (
        *block.whole[:index],
        replace(block.whole[index], **changes),
        *block.whole[index + 1 :],
    )
    return replace(certificate, blocks=(replace(block, whole=stages),))


def exchanged(wires):
    return (wires[1], wires[0], *wires[2:])


def assert_refused(claim, certificate, reason):
    with pytest.raises(ketway.KetwayError, match=f"failed verification: .*{reason}"):
        prove(claim, certificate)


def test_the_subjects_are_proved_and_take_in_every_kind_of_stage():
    names = set()
    for claim, certificate in map(subject, ["small", "full", "wide"]):
        assert prove(claim, certificate).error_bound < 1e-4
        names |= {stage.rule.name for stage in certificate.blocks[0].whole}

    assert names == {
        "TOFFOLI_PHASES",
        "MERGING",
        "MATRICES",
        "COMMUTATION",
        "ROUTING",
        "PAULI_NETWORK",
    }


def test_a_step_is_proved_by_its_rule_whatever_its_name():
    claim, certificate = subject("small")
    steps = certificate.blocks[0].whole
    renamed = certificate
    for index in range(len(steps)):
        renamed = with_stage(renamed, index, name="sabre_route")
    network = next(i for i, step in enumerate(steps) if step.rule is Rule.PAULI_NETWORK)

    assert prove(claim, renamed) == prove(claim, certificate)
    assert_refused(
        claim, with_stage(certificate, network, rule=Rule.COMMUTATION), steps[network].name
    )


@pytest.mark.parametrize("mutate", [drop_a_gate, move_an_angle, exchange_two_gates])
@pytest.mark.parametrize("name", ["small", "full", "wide"])
def test_a_wrong_gate_is_caught_at_its_own_stage(name, mutate):
    claim, certificate = subject(name)
    for index, stage in enumerate(certificate.blocks[0].whole):
        for column in ["rows", "log"] if index and len(stage.log[0]) else ["rows"]:
            ops = unpacked(getattr(stage, column))
            mutate(ops, random.Random(index))
            assert_refused(
                claim, with_stage(certificate, index, **{column: packed(ops)}), stage.name
            )


@pytest.mark.parametrize("name", ["small", "full", "wide"])
def test_a_wrong_layout_is_caught_at_its_own_stage(name):
    claim, certificate = subject(name)
    for index, stage in enumerate(certificate.blocks[0].whole):
        assert_refused(
            claim, with_stage(certificate, index, exits=exchanged(stage.exits)), stage.name
        )
        assert_refused(
            claim, with_stage(certificate, index, exits=[0] * len(stage.exits)), "layout"
        )
        if stage.rule is Rule.ROUTING:
            assert_refused(
                claim, with_stage(certificate, index, starts=exchanged(stage.starts)), "route"
            )


@pytest.mark.parametrize("name", ["small", "wide"])
def test_a_wrong_reported_layout_is_caught(name):
    claim, certificate = subject(name)
    initial, final = claim.layout.initial, claim.layout.final
    for layout in Layout(exchanged(initial), final), Layout(initial, exchanged(final)):
        assert_refused(replace(claim, layout=layout), certificate, "(layout|translate)")
        with pytest.raises(ketway.KetwayError, match="another layout"):
            prove_all(((claim, certificate),), claim.source, layout)


def test_an_approximation_must_be_reported():
    claim, certificate = subject("small")
    smaller = replace(claim, approximation_error=claim.approximation_error / 2)

    assert_refused(smaller, certificate, "more than is reported")


def test_malformed_evidence_is_refused():
    claim, certificate = subject("small")
    codes, wires, angles = certificate.blocks[0].whole[1].rows
    for rows in (
        (codes, wires[:-1], angles),
        (codes, wires + 100, angles),
        (codes, wires * 0, angles),
        (codes, wires, angles * np.nan),
        (codes + 100, wires, angles),
    ):
        assert_refused(claim, with_stage(certificate, 1, rows=rows), "malformed")
    assert_refused(claim, replace(certificate, blocks=()), "no certificate")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"gates": frozenset({"cx", "rz", "sx", "x"})}, "no gate 'cz'"),
        ({"couplers": frozenset({(0, 1)})}, "no edge"),
        ({"dead": frozenset({1, 2})}, "no working qubit"),
        ({"one_way": frozenset((a, b) for a in range(6) for b in range(6))}, "no edge"),
    ],
)
def test_a_circuit_that_the_device_cannot_run_is_refused(change, reason):
    claim, _ = subject("small")

    assert illegality(claim.compiled, claim.device) is None
    assert reason in illegality(claim.compiled, replace(claim.device, **change))


def rewritten(block, change):
    return tuple(
        new for op in block for new in change(map_blocks(op, lambda b: rewritten(b, change)))
    )


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        (If, lambda op: [replace(op, then=op.otherwise, otherwise=op.then)]),
        (If, lambda op: [replace(op, otherwise=())]),
        (If, lambda op: [replace(op, condition=-op.condition)]),
        (If, lambda op: []),
        (If, lambda op: [op, Barrier((0,))]),
        (Measure, lambda op: [replace(op, bits=(None,))]),
        (Measure, lambda op: [replace(op, qubits=((op.qubits[0] + 1) % 3,))]),
        (SymbolicGate, lambda op: [replace(op, angles=(-op.angles[0],))]),
        (SymbolicGate, lambda op: [replace(op, angles=(op.angles[0] * 2,))]),
    ],
)
def test_a_change_to_control_flow_or_an_unknown_angle_is_caught(kind, change):
    claim, certificate = compiled(ketway.loads(BRANCHING), ketway.Device.load("line:3"))
    body = rewritten(claim.compiled.body, lambda op: change(op) if isinstance(op, kind) else [op])

    assert_refused(replace(claim, compiled=replace(claim.compiled, body=body)), certificate, "")


def test_a_measurement_may_not_be_moved_past_the_branch_that_reads_it():
    claim, certificate = compiled(ketway.loads(BRANCHING), None)
    first = next(op for op in certificate.body if isinstance(op, Measure))
    body = tuple(op for op in certificate.body if op is not first)

    assert_refused(
        claim, replace(certificate, body=body, ending=(first, *certificate.ending)), "depends on"
    )


def mutated_output(circuit, rng):
    target = rng.choice([op for op in walk(circuit.body) if isinstance(op, GateRun)])
    steps = [(gate.name, qubits, list(angles)) for gate, qubits, angles in target]
    index = rng.choice([rng.randrange(len(steps)), len(steps) - 1])
    if steps[index][2] and rng.random() < 0.5:
        steps[index][2][0] += 1e-3
    elif index and rng.random() < 0.5:
        steps.insert(index - 1, steps.pop(index))
    else:
        del steps[index]
    body = rewritten(circuit.body, lambda op: [GateRun.of(steps) if op is target else op])
    return replace(circuit, body=body)


def test_the_only_mutants_of_an_output_that_pass_are_those_that_keep_its_meaning():
    verdicts = []
    for case in map(random_case, range(1000, 1040)):
        claim, certificate = compiled(
            ketway.loads(case.text), case.device, **case.options | {"effort": 1}
        )
        # The claim's layouts go on to any spare qubits that controls were folded into.
        initial, final = claim.layout.initial[: case.width], claim.layout.final[: case.width]
        has_gates = any(isinstance(op, GateRun) for op in walk(claim.compiled.body))
        for seed in range(5 * has_gates):
            mutant = mutated_output(claim.compiled, random.Random(seed))
            try:
                bound = prove(replace(claim, compiled=mutant), certificate).error_bound
            except ketway.KetwayError:
                verdicts.append("caught")
                continue
            verdicts.append("harmless")
            assert simulated_distance(case, mutant, initial, final) < bound + 1e-9

    assert verdicts.count("caught") > 100
    assert verdicts.count("harmless") > 5


def with_substitutes(steps, log):
    circuit, ops = QuantumCircuit(4), iter(unpacked(log))
    for step in steps:
        if step[0] != "ccx":
            circuit.compose(qiskit_circuit(GateRun.of([step]), 4), inplace=True)
            continue
        while (op := next(ops))[0] != FENCE:
            code, wires, values = op[0], [step[1][w] for w in op[1]], op[2]
            if code == ZZ:
                circuit.rzz(*values, *wires)
            elif code == SU2:
                w, x, y, z = values
                circuit.unitary([[w - 1j * z, -y - 1j * x], [y - 1j * x, w + 1j * z]], wires)
    return Operator(circuit).data


def test_toffolis_with_phases_pass_only_where_the_phases_do_cancel():
    """The substitutes are chosen for one circuit, and offered for one with a gate more."""
    passed = []
    for seed in range(120):
        rng = random.Random(seed)
        names = rng.choices(["ccx", "ccx", "ccx", "cx", "x", "h", "swap"], k=4)
        half = [(name, rng.sample(range(4), GATES[name].num_qubits), []) for name in names]
        steps, assume_zero = half + (half[::-1] if seed % 2 else rng.sample(half, 4)), seed % 5 == 0
        log = kernels.lower(GateRun.of(steps).columns, 4, True, assume_zero, seed, True)[1]
        extra = rng.choice(["h", "x", "cx", "cz", "sx"])
        steps.insert(rng.randint(0, 8), (extra, rng.sample(range(4), GATES[extra].num_qubits), []))

        bound = checker.read_substituted(GateRun.of(steps).columns, 4, log, assume_zero).error

        inputs = slice(1 if assume_zero else None)
        exact = Operator(qiskit_circuit(GateRun.of(steps), 4)).data
        assert distance(exact[:, inputs], with_substitutes(steps, log)[:, inputs]) < bound + 1e-9
        passed.append(bound < 1e-9)

    assert 20 < sum(passed) < 100


@pytest.mark.parametrize("method", list(checker.Method))
def test_a_measurement_commutes_only_with_phases_and_is_never_a_hidden_one(method):
    def bound(first, second):
        rows = (
            Flattener().rows(c.body, [op.qubits for op in fences_of(c.body)])
            for c in map(ketway.loads, (f"qubit[2] q; bit c; {text}" for text in (first, second)))
        )
        before, after = (checker.read(each, 2) for each in rows)
        return checker.compare(before, after, [0, 1], [0, 1], [True, True], method, 1e-11)

    assert bound("t q[0]; c = measure q[0]; h q;", "c = measure q[0]; t q[0]; h q;") < 1e-12
    assert bound("x q[0]; c = measure q[0];", "c = measure q[0]; x q[0];") > 1
    assert bound("t q[0]; reset q[0]; h q;", "reset q[0]; t q[0]; h q;") > 0.1
    assert bound("c = measure q[0];", "c = measure q[1];") > 1
