import runpy
from math import asin, pi, sin
from pathlib import Path

import pytest
import stim

import ketway
from support.distributions import assert_drawn_from

EXAMPLES = Path(__file__).parent.parent / "examples"
FOUND = sin(9 * asin(32**-0.5)) ** 2
ANSWERS = {
    "adder": {f"{11 + a:05b}": 1 / 4 for a in range(4, 8)},
    "bell": {"00": 1 / 2, "11": 1 / 2},
    "grover": {f"{n:05b}": (1 - FOUND) / 31 for n in range(32)} | {"10110": FOUND},
    "repeat_until_success": {f"{n:02b} 0": 1 / 3 for n in range(3)},
    "teleport": {f"{bit} {n:02b}": (3 - 2 * bit) / 16 for bit in (0, 1) for n in range(4)},
}


@pytest.mark.parametrize(
    ("name", "device"),
    [
        *((path.stem, "heavy-hex") for path in sorted(EXAMPLES.glob("*.qasm"))),
        ("teleport", EXAMPLES / "bow-tie.toml"),
    ],
)
def test_compiled_example_gives_what_its_comment_says(name, device):
    circuit = ketway.load(EXAMPLES / f"{name}.qasm")
    compiled = ketway.compile(circuit, ketway.Device.load(device), effort=1).circuit
    assert_drawn_from(ketway.run(compiled, shots=500, seed=1).counts, ANSWERS[name])


def test_sweep_traces_the_fringes_of_three_qubits(capsys):
    runpy.run_path(str(EXAMPLES / "sweep.py"))
    chances = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()]
    assert chances == pytest.approx([sin(step * pi / 4) ** 2 for step in range(5)], abs=0.08)


def measured_by(experiment, capsys):
    runpy.run_path(str(EXAMPLES / "experiments" / f"{experiment}.py"), run_name="__main__")
    return float(capsys.readouterr().out.split()[-1])


def test_randomised_benchmarking_finds_the_error_rate_of_the_device_file(capsys):
    assert measured_by("randomised_benchmarking", capsys) == pytest.approx(0.002, rel=0.1)


def test_the_t1_sweep_finds_the_lifetime_of_the_qubit_that_it_names(capsys):
    assert measured_by("t1", capsys) == pytest.approx(60, rel=0.05)


def in_stim(circuit, code):
    """With the errors of grid.toml, and the detectors of `code`."""
    noisy, bits = stim.Circuit(), []
    source = circuit.to_qiskit()
    for step in source.data:
        qubits = [source.find_bit(qubit).index for qubit in step.qubits]
        if step.name == "measure":
            noisy.append("M", qubits, 0.005)
            bits.append(source.find_bit(step.clbits[0]).index)
        elif step.name == "rz":
            noisy.append("S", qubits * (round(step.params[0] / (pi / 2)) % 4))
        else:
            noisy.append({"sx": "SQRT_X", "reset": "R"}.get(step.name, step.name), qubits)
        if len(qubits) == 2:
            noisy.append("DEPOLARIZE2", qubits, 0.004 * 5 / 4)
    done = 0
    for step in code.flattened():
        done += step.num_measurements
        if step.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            back = [bits.index(done + each.value) - len(bits) for each in step.targets_copy()]
            noisy.append(step.name, list(map(stim.target_rec, back)), step.gate_args_copy())
    return noisy


def surface_code(distance):
    return runpy.run_path(str(EXAMPLES / "experiments" / "surface_code.py"))["memory"](distance)


def test_the_surface_codes_detectors_fire_as_often_as_stim_says(capsys):
    code, circuit = surface_code(3)
    expected = in_stim(circuit, code).compile_detector_sampler(seed=0).sample(100_000).mean()
    assert measured_by("surface_code", capsys) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("distance", [3, 5])
@pytest.mark.parametrize("options", [{"keep_order": True}, {"keep_order": True, "effort": 0}, {}])
def test_stim_finds_the_same_distance_before_and_after_compiling(distance, options):
    code, circuit = surface_code(distance)
    compiled = ketway.compile(circuit, "square", verify=True, **options).circuit
    for each in circuit, compiled:
        assert len(in_stim(each, code).shortest_graphlike_error()) == distance
