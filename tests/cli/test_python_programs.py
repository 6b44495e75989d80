import json
from pathlib import Path

import pytest

PROGRAM = """
from ketway import algebra, builder as qb

print("noise")
bell = algebra.identity(2).h(0).cx(0, 1)

def ones(n=2):
    return qb.measure(qb.qubits(n, 2**n - 1))

def turn(data: qb.Register, q: qb.Qubit, theta: float):
    qb.rx(theta, q)
    qb.x(data)

def reuse():
    q = qb.qubit()
    qb.measure(q)
    qb.h(q)

def crash():
    return 1 / 0

def forgetful():
    algebra.H.circuit()

def twice():
    return [qb.measure(qb.qubit())] * 2
"""


@pytest.fixture(autouse=True)
def program(ketway):
    Path("program.py").write_text(PROGRAM)


def test_a_function_takes_its_arguments_from_parameters(ketway):
    assert json.loads(ketway("run program.py:ones -p n=3 --json").stdout)["counts"] == {"111": 1000}
    assert "input float[64] theta;" in ketway("transpile program.py:turn -p data=2").stdout
    found = json.loads(ketway("count program.py --entry turn -p data=2 -p theta=1 --json").stdout)
    assert (found["qubits"], found["by_name"]) == (3, {"x": 2, "rx": 1})


def test_the_ending_may_be_in_capitals(ketway):
    Path("LOUD.PY").write_text(PROGRAM)
    assert json.loads(ketway("count LOUD.PY:ones --json").stdout)["qubits"] == 2


def test_a_circuit_under_the_main_guard_is_explained(ketway):
    Path("guarded.py").write_text("if __name__ == '__main__':\n    circuit = None\n")
    assert ketway("count guarded.py:circuit").stderr.endswith("is not run.\n")


def test_a_unitary_goes_to_quipper_and_back(ketway):
    ketway("transpile program.py:bell -o bell.quip")
    assert Path("bell.quip").read_text().startswith("Inputs: 0:Qbit, 1:Qbit\n")
    assert json.loads(ketway("run bell.quip --json").stdout)["counts"].keys() == {"00", "11"}


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (
            "program.py:reuse",
            "program.py:17:5: error: the qubit made at program.py:15:9 was measured",
        ),
        ("program.py:crash", "program.py:20:12: error: ZeroDivisionError"),
        ("program.py:one", "Did you mean 'ones'?"),
        ("program.py:turn", "Give its width with '-p data=N'."),
        ("program.py", "Choose from bell, crash, forgetful, ones, reuse, turn, twice."),
        ("program.py:forgetful", "error: 'forgetful' makes no qubits and returns no circuit"),
        ("program.py:ones -p m=3", "'ones' has no argument or input 'm'\nChoose from n."),
        ("program.py:ones --entry turn", "two entries are named, 'ones' and 'turn'"),
        ("program.py:twice", "program.py:25:1: error: a bit is returned twice"),
        ("program.py:turn -p data=1.5", "program.py:10:1: error: the width of 'data' must be"),
        ("program.py:bell --device line:1", "program.py: error: the program has 2 qubits"),
        ("missing.py:main", "cannot read the file"),
    ],
)
def test_faults_have_their_place(ketway, file, message):
    result = ketway(f"transpile {file}")
    assert result.exit_code == 1
    assert message in result.stderr
