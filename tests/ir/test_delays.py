"""Delays whose lengths are inputs, as in a T1 or a Ramsey sweep."""

from math import exp

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

import ketway
from ketway.ir.operations import Delay, Duration, walk

T1 = "input float wait; qubit q; bit c;\nx q;\ndelay[wait * 1us] q;\nc = measure q;"


def durations(circuit):
    return [op.duration for op in walk(circuit.body) if isinstance(op, Delay)]


@pytest.mark.parametrize(
    ("text", "value", "expected"),
    [
        ("input float wait; delay[wait * 1us] q;", 2.5, Duration(2.5, "us")),
        ("input float wait; delay[100ns * wait / 4] q;", 2, Duration(50, "ns")),
        ("input float wait; delay[wait * 1us - 20ns] q;", 2, Duration(1980, "ns")),
        (
            "input float wait; duration d = 1ms / wait; d += d; delay[-(-d)] q;",
            4,
            Duration(0.5, "ms"),
        ),
        ("input int wait; delay[wait * 16dt] q;", 3, Duration(48, "dt")),
        ("input duration wait; delay[wait / 2] q;", 3e-6, Duration(1.5e-6, "s")),
        ("input duration wait; if (wait > 1us) delay[wait + 1s] q;", 0.5, Duration(1.5, "s")),
        ("input duration wait; def f(qubit a) { delay[wait] a; } f(q);", 2, Duration(2, "s")),
        ("input float wait; bit c = measure q; if (c) delay[wait * 1ns] q;", 7, Duration(7, "ns")),
    ],
)
def test_a_length_survives_compiling_and_writing(text, value, expected):
    circuit = ketway.loads(f"qubit q; {text}")

    compiled = ketway.compile(circuit, "ibm-kingston", verify=True).circuit
    reread = ketway.loads(compiled.to_qasm3())

    assert durations(reread) == durations(compiled)
    for each in circuit, compiled, reread:
        assert durations(each.bind({"wait": value})) == [expected]


def test_a_negative_length_is_refused_at_its_line():
    compiled = ketway.compile(ketway.loads(T1), "ibm-kingston").circuit

    with pytest.raises(ketway.KetwayError, match="would last -2 us, which is negative") as raised:
        compiled.bind({"wait": -2})

    assert raised.value.place.line == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bit c = measure q; delay[int(c) * 1us] q;", "not on what happens at run time"),
        ("input duration wait; box[wait] { x q; }", "the duration of a box must be known"),
        ("input duration wait; delay[wait + 4dt] q;", "cannot be mixed with seconds"),
        ("input duration wait; gate g a { rx(wait / 1s) a; }", "'wait' is not a constant"),
        ("output duration wait;", "an output of type duration is not supported"),
    ],
)
def test_what_binding_cannot_settle_is_refused(text, message):
    with pytest.raises(ketway.KetwayError, match=message):
        ketway.loads(f"qubit q; {text}")


@pytest.mark.parametrize("use", ["to_qasm2", "to_qir", "to_quipper", "run"])
def test_what_has_no_inputs_asks_for_a_value(use):
    with pytest.raises(ketway.KetwayError, match="the input 'wait' has no value"):
        (getattr(ketway.Circuit, use, None) or ketway.run)(ketway.loads(T1))


@pytest.mark.parametrize("unit", ["dt", "us", "s"])
def test_a_qiskit_parameter_goes_there_and_back(unit):
    circuit = QuantumCircuit(1)
    circuit.delay(2 * Parameter("wait") + 16, 0, unit)

    compiled = ketway.compile(circuit, "ibm-kingston", verify=True).circuit

    assert durations(compiled.bind({"wait": 8})) == [Duration(32, unit)]
    (delay,) = compiled.to_qiskit().assign_parameters([8]).data
    assert (delay.operation.duration, delay.operation.unit) == (32, unit)


def test_a_drawing_shows_the_formula():
    assert "(wait / 2) s" in str(
        ketway.draw(ketway.loads("input duration wait; delay[wait / 2] $0;"))
    )


def test_a_bound_delay_decays_by_the_devices_t1(tmp_path):
    device = tmp_path / "one.toml"
    device.write_text(
        'name = "one"\nqubits = 2\nedges = [[0, 1]]\n'
        'gates = ["cz", "rz", "sx", "x"]\n[coherence]\nt1 = 5e-5\n'
    )
    compiled = ketway.compile(ketway.loads(T1), device).circuit

    for wait in 0, 25, 100:
        counts = ketway.run(
            compiled.bind({"wait": wait}), f"aer:{device}", shots=4000, seed=wait
        ).counts
        assert counts["1"] / 4000 == pytest.approx(exp(-wait / 50), abs=0.03)
