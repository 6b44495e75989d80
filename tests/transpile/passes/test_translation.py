"""The vendors' gate sets, against Qiskit's Operator."""

import math
import random
from dataclasses import replace

import pytest

import ketway
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import walk
from ketway.transpile.verify.legality import illegality
from support.compiled import (
    FAMILIES,
    VENDOR_SETS,
    assert_legal,
    circuit_of,
    device_of,
    error_of,
    random_circuit,
    random_device,
)

each_set = pytest.mark.parametrize(("gates", "restricted"), VENDOR_SETS, ids=" ".join)


def line(gates, restricted=()):
    return device_of([(0, 1), (1, 2)], gates, restricted=frozenset(restricted))


def steps(circuit):
    return [step for run in walk(circuit.body) if isinstance(run, GateRun) for step in run]


@each_set
@pytest.mark.parametrize("family", FAMILIES)
def test_random_circuits_keep_their_unitary_and_are_proved(gates, restricted, family):
    rng = random.Random(f"{gates}{family}")
    source = random_circuit(rng, 4, 24, family)
    device = replace(random_device(rng, 5, gates), restricted=frozenset(restricted))
    for effort in (0, 1):
        result = ketway.compile(source, device, effort=effort, verify=True)
        assert_legal(result.circuit, device)
        assert error_of(source, result) < 1e-9


@each_set
def test_turns_just_off_a_pole_or_the_equator_keep_their_phase(gates, restricted):
    rng, device = random.Random(0), line(gates, restricted)

    def almost(quarters):
        return quarters * math.pi / 2 + rng.uniform(-1, 1) * 10 ** -rng.randint(7, 13)

    for _ in range(60):
        phases = [rng.choice([rng.uniform(-3, 3), almost(rng.randrange(4))]) for _ in range(2)]
        turn = ("u", (0,), (almost(rng.randrange(3)), *phases))
        source = circuit_of(2, rng.choice([[turn], [turn, ("rzz", (0, 1), (0.4,)), turn]]))
        result = ketway.compile(source, device, effort=0, verify=True)
        assert error_of(source, result) < 1e-10


@each_set
def test_symbolic_angles_are_right_whatever_they_are_bound_to(gates, restricted):
    source = ketway.loads("""
        include "stdgates.inc"; input float a; input float b; qubit[3] q;
        h q; rz(a) q[0]; rzz(b) q[0], q[2]; ry(-a) q[1]; cx q[1], q[2]; cp(a * b) q[0], q[1];
        rx(b / 2) q[2];
    """)
    device = line(gates, restricted)
    result = ketway.compile(source, device, verify=True)
    for values in ({"a": 0.3, "b": -2.2}, {"a": -4.0, "b": 5.1}):
        bound = replace(result, circuit=result.circuit.bind(values))
        assert_legal(bound.circuit, device)
        assert error_of(source.bind(values), bound) < 1e-9


@pytest.mark.parametrize("entangler", ["rzz", "zz", "ms"])
@pytest.mark.parametrize("angle", [0.3, -0.3, 2.5, -2.5])
def test_a_rotation_is_one_entangler_of_any_angle(entangler, angle):
    source = circuit_of(2, [("rzz", (0, 1), (angle,))])
    result = ketway.compile(source, line(("gpi", "gpi2", entangler), [entangler]))
    turns = [angles[-1] for gate, _, angles in steps(result.circuit) if gate.name == entangler]
    assert turns == [pytest.approx(abs(math.remainder(angle, math.pi)))]


@pytest.mark.parametrize(
    ("gates", "before_measuring", "in_all"), [(("prx", "cz"), 1, 2), (("gpi", "gpi2", "zz"), 2, 3)]
)
def test_a_phase_takes_a_pulse_only_where_it_can_show(gates, before_measuring, in_all):
    text = 'include "stdgates.inc"; qubit q; bit c; U(0.3, 0.5, 0.9) q;'
    for tail, pulses in (("c = measure q;", before_measuring), ("", in_all)):
        assert len(steps(ketway.compile(ketway.loads(text + tail), line(gates)).circuit)) == pulses


@pytest.mark.parametrize("step", [("rx", (0,), (0.3,)), ("rzz", (0, 1), (-0.3,))])
def test_the_checker_refuses_an_angle_that_the_device_does_not_take(step):
    fault = illegality(circuit_of(2, [step]), line(("rx", "rz", "rzz"), ("rx", "rzz")))

    assert fault == f"'{step[0]}' has an angle that the device does not take"
