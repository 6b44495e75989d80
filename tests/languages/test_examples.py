import re
import runpy
from pathlib import Path

import pytest

import ketway
from support.distributions import assert_drawn_from
from support.qir import qirrunner_counts

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "python"


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("algebra", r"\[0.71 (0\. +){6}0.71\]\n15 11 0\n"),
        ("boxes", r"[\d,]{10} gates on 5\d\d qubits\n"),
        ("oracle", r"11\n"),
        ("repeat_until_success", r"0\.[5-7]\d*\n0\.6"),
        ("teleport", r"\{'0': 1000\}"),
        ("transformers", r"(?s).*'ccx': 3.*'cz': 18"),
        ("variational", r"-1.8573\n(00110|01001|10110|11001)\n"),
    ],
)
def test_example_prints_its_answer(name, output, capsys):
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert re.match(output, capsys.readouterr().out)


@pytest.mark.parametrize(
    ("file", "answer"),
    [
        ("python/teleport.py:main", {"0": 1}),
        ("python/repeat_until_success.py:main", {"0": 1 / 3, "1": 2 / 3}),
    ],
)
def test_dynamic_examples_compile_for_a_device_and_run_as_qir(file, answer):
    circuit = ketway.load(f"{ROOT}/examples/{file}")
    compiled = ketway.compile(circuit, ketway.Device.load("heavy-hex")).circuit
    assert_drawn_from(ketway.run(ketway.loads(compiled.to_qasm3()), seed=1).counts, answer)
    assert_drawn_from(qirrunner_counts(compiled.to_qir(), 300), answer)
