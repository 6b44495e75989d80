import runpy
from math import asin, pi, sin
from pathlib import Path

import pytest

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
