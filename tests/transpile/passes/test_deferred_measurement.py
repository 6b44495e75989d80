from dataclasses import replace

import pytest

import ketway
from ketway.ir.counts import count
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import If, Measure, Reset, Switch, SymbolicGate, While, walk
from ketway.transpile.passes.synthesis.deferred_measurement import fit_features
from support.distributions import assert_drawn_from
from support.dynamic import exact_distribution

HEADER = 'OPENQASM 3.0; include "stdgates.inc"; qubit[6] q; bit[4] c; bit[2] out;\n'
START = (
    "ry(1.1) q[0]; ry(2.0) q[1]; h q[2]; ry(0.7) q[3]; cx q[0], q[2]; rx(0.5) q[4]; "
    "c = measure q[0:3];\n"
)
END = "\nry(0.4) q[4]; h q[5]; out = measure q[4:5];"
FEED_FORWARD, MID_CIRCUIT, RESET = "feed-forward", "mid-circuit-measurement", "reset"


def lacking(*features):
    return replace(ketway.Device.load("line:6"), lacks=frozenset(features))


def program(middle):
    return ketway.loads(HEADER + START + middle + END)


def assert_static(circuit):
    kinds = [type(op) for op in walk(circuit.body)]
    assert not {If, Switch, While, SymbolicGate} & set(kinds)
    assert GateRun not in kinds[kinds.index(Measure) :]


@pytest.mark.parametrize(
    "middle",
    [
        "if (c[0]) x q[4]; if (c[1]) z q[4];",
        "if (c == 5) { h q[4]; cx q[4], q[5]; } else { ry(0.3) q[5]; }",
        "if (c[0] || !c[3]) { if (c[1] ^ c[2]) sx q[4]; else t q[4]; }",
        "if (c == 5) { x q[4]; p(0.8) q[4]; gphase(1.0); } if (c != 7) { y q[5]; z q[4]; }",
        "if (int[4](c) < 3) rx(1.0) q[4];",
        "switch (uint[4](c)) { case 0, 3 { x q[4]; } case 7 { y q[5]; } default { h q[4]; } }",
        "int n = 1; n += int(c[0]); n *= 2 + int(c[3]); rx(0.4 * n) q[4]; if (n > 3) s q[4];",
        "rz(0.3) q[0]; cx q[0], q[5]; cz q[1], q[4]; if (c[0]) h q[4];",
        "bit old = c[0]; c[0] = c[1]; if (old) x q[4]; if (c[0]) h q[5];",
        "if (c[0]) { box { x q[4]; } barrier q; cp(0.3) q[1], q[4]; }",
        "if (out == 1) x q[4]; while (out[1]) { out[1] = measure q[5]; }",
    ],
)
def test_deferring_keeps_the_distribution(middle):
    circuit = program(middle)
    expected = exact_distribution(ketway.loads(HEADER + START + unboxed(middle) + END))
    fitted = fit_features(circuit, lacking(FEED_FORWARD, MID_CIRCUIT))
    assert_static(fitted)
    assert fitted.num_qubits == 6
    plain = ketway.loads(unboxed(fitted.to_qasm3()))
    assert +exact_distribution(plain) == pytest.approx(+expected, abs=1e-9)


def unboxed(text):
    return text.replace("box {", "{")


def test_compiled_circuit_has_its_measurements_last():
    circuit = program("if (c[0]) x q[4]; if (c[3] && c[1]) h q[5];")
    compiled = ketway.compile(circuit, lacking(MID_CIRCUIT), effort=1).circuit
    assert_static(compiled)
    assert_drawn_from(ketway.run(compiled, shots=2000, seed=1).counts, exact_distribution(circuit))


def test_a_pauli_on_a_parity_costs_one_cx_for_each_bit():
    circuit = program("if (c[0] ^ c[1] ^ c[2]) x q[4];")
    assert count(fit_features(circuit, lacking(FEED_FORWARD))).by_name["cx"] == 1 + 3


def test_measured_controls_need_no_exact_phase():
    fitted = fit_features(program("if (c == 9) x q[4];"), lacking(FEED_FORWARD))
    runs = [op for op in fitted.body if isinstance(op, GateRun)]
    assert GateRun.join(runs).lower([]).counts()["cx"] == 1 + 16


def test_measurement_stays_in_place_where_only_feed_forward_is_lacking():
    circuit = program("if (c[0]) x q[4]; h q[0]; c[1] = measure q[0]; if (c[1]) h q[5];")
    fitted = fit_features(circuit, lacking(FEED_FORWARD))
    assert not any(isinstance(op, If) for op in fitted.body)
    assert +exact_distribution(fitted) == pytest.approx(+exact_distribution(circuit), abs=1e-9)


def test_reset_becomes_a_measurement_and_a_flip():
    circuit = program("cx q[4], q[5]; reset q[4]; if (c[0]) { reset q[5]; }")
    fitted = fit_features(circuit, lacking(RESET))
    assert not any(isinstance(op, Reset) for op in walk(fitted.body))
    assert +exact_distribution(fitted) == pytest.approx(+exact_distribution(circuit), abs=1e-9)


def test_resets_at_the_start_need_nothing():
    circuit = ketway.loads(HEADER + "reset q;" + START + END)
    fitted = fit_features(circuit, lacking(RESET, MID_CIRCUIT, FEED_FORWARD))
    assert count(fitted).resets == 0
    assert_static(fitted)


@pytest.mark.parametrize(
    ("middle", "lacks", "line", "message"),
    [
        ("while (c[0]) { c[0] = measure q[4]; }", [FEED_FORWARD], 3, "a loop that is decided"),
        ("h q[0];\nif (c[0]) x q[4];", [FEED_FORWARD], 4, "measured on line 2 has changed since"),
        ("if (c[0]) x q[0];", [FEED_FORWARD], 3, "measured on line 2 is acted on here"),
        ("if (c[0])\nreset q[4];", [FEED_FORWARD], 4, "this conditional reset needs feed-forward"),
        ("if (c[0]) c[1] = measure q[4];", [MID_CIRCUIT], 3, "this conditional measurement"),
        ("cx q[4], q[0];", [MID_CIRCUIT], 2, "its qubit is changed by a later gate"),
        ("if (c[0]) x q[1];", [MID_CIRCUIT], 2, "its qubit is changed by a later gate"),
        ("reset q[0];", [MID_CIRCUIT], 2, "its qubit is reset on line 3"),
        ("out[0] = measure q[0];", [MID_CIRCUIT], 2, "measured again on line 3"),
        ("reset q[4];", [RESET, FEED_FORWARD], 3, "needs reset, which the device 'line:6' lacks"),
    ],
)
def test_refusal_names_the_line_and_the_lack(middle, lacks, line, message):
    with pytest.raises(ketway.KetwayError, match=message) as refusal:
        fit_features(program(middle), lacking(*lacks))
    assert refusal.value.place.line == line
