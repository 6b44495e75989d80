"""The points of a sweep are one experiment: the same qubits and the same two-qubit gates."""

import json
from dataclasses import replace
from math import exp, pi, sin

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Parameter
from qiskit.quantum_info import Statevector

import ketway
from ketway import builder as qb
from ketway import library, variational
from ketway.backends import request
from support.distributions import assert_drawn_from
from support.standins import STAND_INS, stand_in
from support.standins.account import account_at

MACHINES = [(vendor, name) for vendor in STAND_INS for name in stand_in(vendor).machines]


@pytest.fixture
def compiled(monkeypatch):
    """The names of the unbound inputs in each compilation that succeeded."""
    calls = []

    def compile(circuit, *arguments, **options):
        result = ketway.compile(circuit, *arguments, **options)
        calls.append([v.name for v in circuit.variables if v.role == "input"])
        return result

    for module in request, variational:
        monkeypatch.setattr(module, "compile", compile)
    return calls


def points_of(command, text, options):
    done = command(f"run - --json --seed 1 {options}", input=f'include "stdgates.inc"; {text}')
    return json.loads(done.stdout)["points"], done.stderr


def test_special_angles_get_the_qubits_and_gates_of_any_other(command):
    circuit, kick = QuantumCircuit(6), Parameter("kick")
    for _ in range(4):
        circuit.rx(kick, circuit.qubits)
        for q in range(5):
            circuit.rzz(-pi / 2, q, q + 1)
    circuit.measure_all()

    sweep = [{"kick": x} for x in (0, 0.3, pi / 2)]
    job = ketway.submit(circuit, "aer:ibm-kingston", shots=10, sweep=sweep)
    job.results()

    shown = json.loads(command(f"jobs show {job.id}").stdout)
    assert shown["compilations"] == [shown["compilations"][0]] * 3
    assert shown["compilations"][0]["verification"]["verdict"] == "proved"
    bodies = [task["payload"]["body"].splitlines() for task in shown["tasks"]]
    pairs = [[line for line in body if line.count("$") == 2] for body in bodies]
    assert pairs == [pairs[0]] * 3
    assert len(pairs[0]) == shown["compilations"][0]["two_qubit_gates"] == 20


@pytest.mark.parametrize(("vendor", "name"), MACHINES)
def test_every_vendor_runs_each_point_of_one_compilation(vendor, name, compiled, monkeypatch):
    source = QuantumCircuit(3)
    theta = Parameter("theta")
    source.ry(0.7, 0), source.rx(theta, 1), source.h(2), source.rzz(theta, 1, 2)
    source.cry(2 * theta, 0, 2), source.cp(-theta, 0, 1), source.rx(0.8, [0, 1, 2])
    angles = [0, -2.2, 7.5]  # Outside every range to which a machine restricts an angle.

    with account_at(vendor, monkeypatch):
        sweep = [{"theta": angle} for angle in angles]
        measured = source.measure_all(inplace=False)
        results = ketway.submit(measured, f"{vendor}:{name}", shots=2000, sweep=sweep).results()

    assert compiled == [["theta"]]
    for angle, result in zip(angles, results, strict=True):
        exact = Statevector(source.assign_parameters([angle])).probabilities_dict()
        assert_drawn_from(result.counts, exact)


@pytest.mark.parametrize(
    "flips",
    [
        "if (n == 1) x q;",
        "switch (n) { case 1 { x q; } default { } }",
        "int m = n; if (m == 1) x q;",
        "for int i in [1:n] x q;",
    ],
)
def test_an_input_that_decides_a_branch_is_bound_first(command, compiled, flips):
    text = f"input int n; input float theta; qubit q; {flips} rx(theta) q; bit c = measure q;"

    points, said = points_of(command, text, "--device line:2 --sweep theta=0:2:3 --sweep n=0,1")

    assert compiled == [["theta"]] * 2
    assert "in the largest of 2 compilations" in said
    for point in points:
        one = sin((point["parameters"]["theta"] + pi * point["parameters"]["n"]) / 2) ** 2
        assert_drawn_from(point["counts"], {"0": 1 - one, "1": one})


def test_an_input_that_the_compiler_needs_is_bound_first_with_a_warning(command, compiled):
    text = """input float a; input float b; gate g(t) q { ry(t) q; h q; h q; }
        qubit q; pow(0.5) @ g(a) q; ry(b) q; bit c = measure q;"""

    points, said = points_of(command, text, "--device line:2 --sweep a=1,2 --sweep b=0:1:3")

    assert compiled == [[], ["b"], ["b"]]
    assert said.count("warning: the program cannot be compiled with 'a' unbound") == 1
    for point in points:
        one = sin(point["parameters"]["a"] / 4 + point["parameters"]["b"] / 2) ** 2
        assert_drawn_from(point["counts"], {"0": 1 - one, "1": one})


def test_a_delay_stays_unbound_and_shows_the_decay_of_its_qubit(command, compiled):
    device = ketway.Device.load("ibm-kingston")
    text = "input float t; x $0; delay[t * 1us] $0; bit c = measure $0;"

    points, _ = points_of(command, text, "--backend aer:ibm-kingston --sweep t=0:400:3")

    assert compiled == [["t"]]
    decay = [exp(-t * 1e-6 / device.coherence["t1", (0,)]) for t in (0, 200, 400)]
    assert [point["counts"]["1"] / 1000 for point in points] == pytest.approx(decay, abs=0.07)


def test_a_fault_that_no_value_mends_is_reported_as_it_is(command):
    text = "input float a; qubit[3] q; U(a, 0, 0) q; bit[3] c = measure q;"

    swept = command("run - --device line:2 --sweep a=1,2", 1, input=text)

    assert swept.stderr == command("run - --device line:2 -p a=1", 1, input=text).stderr


def test_an_angle_may_pass_through_a_variable_and_a_deferred_branch(acme, command, compiled):
    lacks = frozenset({"reset", "mid-circuit-measurement", "feed-forward"})
    acme.machine = replace(acme.machine, device=replace(acme.machine.device, lacks=lacks))
    text = """include "stdgates.inc"; input float theta; float twice = 2 * theta; qubit[2] q;
        bit[2] c; x q[0]; c[0] = measure q[0]; if (c[0]) ry(twice) q[1]; c[1] = measure q[1];"""

    command("submit - --backend acme:one --sweep theta=0.3,1", input=text)

    assert compiled == [["theta"]]
    for theta, task in zip((0.3, 1), acme.tasks, strict=True):
        sent = qasm3.loads(task.body)
        read = [op.qubits[0] for op in sent.data if op.name == "measure"]
        state = Statevector(sent.remove_final_measurements(inplace=False))
        chances = state.probabilities([sent.find_bit(qubit).index for qubit in read])
        assert chances[3] == pytest.approx(sin(theta) ** 2)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("0:pi:3", [0.0, pi / 2, pi]),
        ("0.1:0.5:5", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("6:0:4", [6, 4, 2, 0]),
        ("1e3:2e3:2", [1000, 2000]),
        ("-1,0:1:3,2*pi", [-1, 0.0, 0.5, 1.0, 2 * pi]),
    ],
)
def test_a_range_has_both_its_ends(command, values, expected):
    done = command(f"run tilt.qasm --shots 1 --json --sweep theta={values}")

    found = [point["parameters"]["theta"] for point in json.loads(done.stdout)["points"]]
    assert list(map(repr, found)) == list(map(repr, expected))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("0:pi", "'0:pi' is not a range START:STOP:COUNT"),
        ("0:1:2:3", "is not a range"),
        ("0:x:3", "is not a range"),
        ("0:1e999:3", "is not a range"),
        ("0:1:0.1", "must end in its number of points"),
        ("0:1:1", "whole and at least 2"),
        ("0:1:1e12", "at most 100,000 points, not 1,000,000,000,000"),
        ("0:1:1000 --sweep b=0:1:101", "at most 100,000 points, not 101,000"),
    ],
)
def test_a_bad_range_is_explained(command, values, message):
    assert message in command(f"run tilt.qasm --sweep theta={values}", 2).stderr


def tilt(register, angles):
    qb.ry(angles[0], register[0])


def test_vqe_compiles_once_for_a_noisy_backend(compiled):
    found = library.vqe(
        {"Z": 1, "X": 1},
        tilt,
        start=[-1],
        shots=2000,
        backend="aer:ibm-kingston",
        attempts=1,
        seed=0,
    )

    assert len(compiled) == 1
    assert found.energy == pytest.approx(-(2**0.5), abs=0.15)


def test_each_step_of_qaoa_on_a_vendor_is_a_proved_job_of_one_compilation(acme, command, compiled):
    cost = library.max_cut([(0, 1), (1, 2)])

    found = library.qaoa(cost, shots=10, backend="acme:one", attempts=1, options={"maxiter": 4})

    assert len(compiled) == acme.calls.count("describe") == 1
    assert len(acme.tasks) == found.evaluations + 2
    assert len({task.body for task in acme.tasks}) > 2
    last = json.loads(command("jobs list --json").stdout)[-1]["id"]
    (report,) = json.loads(command(f"jobs show {last}").stdout)["compilations"]
    assert report["verification"]["verdict"] == "proved"
