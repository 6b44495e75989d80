from dataclasses import replace
from math import exp

import pytest
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import ketway
from ketway.transpile.target.device_text import device_text
from ketway.transpile.target.qiskit_target import device_of_target
from support.distributions import assert_alike, assert_drawn_from

LINE = ketway.Device.load("line:3")


@pytest.fixture
def run_on(tmp_path):
    def run(device, program, shots=20_000):
        (tmp_path / "device.toml").write_text(device_text(device))
        circuit = ketway.loads(f'include "stdgates.inc"; {program}')
        backend = f"aer:{tmp_path}/device.toml"
        return ketway.run(circuit, backend, shots=shots, seed=1, effort=0).counts

    return run


def test_the_noise_is_that_of_aers_model_of_an_ibm_machine(run_on):
    backend = FakeManilaV2()
    device = device_of_target(backend.target, "manila")
    program = f"""bit[3] c; x $2; sx $4; {"cx $2, $3; barrier $2, $3; cx $3, $4;" * 15}
        c[0] = measure $4; c[1] = measure $2; c[2] = measure $3;"""
    compiled = ketway.compile(ketway.loads(program), device, effort=0).circuit.to_qiskit()
    theirs = AerSimulator.from_backend(backend).run(compiled, shots=40_000, seed_simulator=1)
    counts = theirs.result().get_counts()

    assert_alike(run_on(device, program, 40_000), counts)
    for lesser in (replace(device, coherence={}), replace(device, errors={})):
        with pytest.raises(AssertionError):
            assert_alike(run_on(lesser, program, 40_000), counts)


def test_a_qubit_that_is_only_measured_has_its_own_readout_error(run_on):
    device = replace(LINE, errors={("measure", (2,)): 0.25})

    counts = run_on(device, "bit[2] c; x $1; c[0] = measure $1; c[1] = measure $2;")

    assert_drawn_from(counts, {"01": 0.75, "11": 0.25})


def test_a_qubit_relaxes_in_a_delay(run_on):
    device = replace(LINE, coherence={("t1", ()): 1e-4})

    counts = run_on(device, "x $1; delay[100us] $1; bit c = measure $1;")

    assert_drawn_from(counts, {"1": exp(-1), "0": 1 - exp(-1)})


def test_a_gate_in_a_branch_has_its_error_and_so_has_a_reset(run_on):
    device = replace(LINE, errors={("x", (1,)): 0.2, ("reset", ()): 0.1})
    program = "x $0; reset $0; bit a = measure $0; if (!a) { x $1; } bit b = measure $1;"

    assert_drawn_from(run_on(device, program, 4000), {"0 1": 0.1, "0 0": 0.18, "1 0": 0.72})


@pytest.mark.parametrize("gates", ["prx cz", "gpi gpi2 ms", "gpi gpi2 zz", "ecr rz sx x"])
def test_gates_that_aer_lacks_keep_their_meaning(run_on, gates):
    device = replace(LINE, gates=frozenset(gates.split()), errors={("measure", ()): 0.0})
    program = "qubit[3] q; ry(pi / 3) q[0]; cx q[0], q[1]; x q[0]; bit[3] c = measure q;"

    assert_drawn_from(run_on(device, program), {"001": 0.75, "010": 0.25})


def test_a_device_without_calibration_is_said_to_have_no_noise(run_on):
    with pytest.warns(ketway.KetwayWarning, match="has no calibration"):
        assert run_on(LINE, "qubit q; x q; bit c = measure q;", 5) == {"1": 5}


def test_a_loop_is_refused(run_on):
    program = "qubit q; bit c; while (!c) { h q; c = measure q; }"

    with pytest.raises(ketway.KetwayError, match="noise cannot be simulated with loops"):
        run_on(replace(LINE, errors={("sx", ()): 0.1}), program)
