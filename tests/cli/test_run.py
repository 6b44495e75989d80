import json

import pytest

from support.distributions import assert_drawn_from


@pytest.mark.parametrize("options", ["", "--device heavy-hex --effort 1"])
def test_json_has_the_counts(ketway, options):
    done = ketway(f"run ghz.qasm --shots 400 --seed 1 --json {options}")

    result = json.loads(done.stdout)
    assert sum(result["counts"].values()) == result["shots"] == 400
    assert_drawn_from(result["counts"], {"000": 0.5, "111": 0.5})


@pytest.mark.parametrize(("encoding", "block"), [("utf-8", "█"), ("cp1252", "#")])
def test_histogram(ketway, encoding, block):
    done = ketway("run tilt.qasm -p theta=-pi --shots 20", charset=encoding)

    assert done.stdout == f"1  20  100.0%  {block * 40}\n"
    assert done.stderr == "20 shots on aer (stabilizer)\n"


def test_a_long_histogram_sums_up_the_rarest_outcomes(ketway):
    done = ketway("run - --shots 2000 --seed 1", input="qubit[6] q; h q; bit[6] c = measure q;")

    *rows, rest = (line.split() for line in done.stdout.splitlines())
    assert rest[:2] == ["32", "others"]
    assert rest[4] == "█" * 40
    assert sum(int(row[1]) for row in rows) + int(rest[2]) == 2000


@pytest.mark.parametrize("options", ["", "--device line:5"])
def test_it_says_once_that_it_measures_every_qubit(ketway, options):
    done = ketway(f"run - --json {options}", input="qubit[3] q; x q[0]; swap q[0], q[1];")

    assert json.loads(done.stdout)["counts"] == {"010": 1000}
    assert done.stderr.count("warning: the program measures nothing") == 1


def test_outputs_are_shown_by_value(ketway):
    done = ketway("run -", input="output int n; qubit q; x q; bit c = measure q; n = 7 * int(c);")

    assert done.stdout.splitlines()[-1].startswith("n = 7  1000  100.0%")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("tilt.qasm", 1, "'-p theta=VALUE'"),
        ("ghz.qasm --backend ibn:x", 1, "there is no backend named 'ibn:x'"),
        ("ghz.qasm --backend ibm", 1, "the backend 'ibm' needs a device"),
        ("ghz.qasm --backend aer:full --device square", 2, "names its device"),
        ("ghz.qasm --shots 0", 2, "--shots"),
        ("ghz.qasm --effort 3", 2, "--effort needs --device"),
    ],
)
def test_faults(ketway, arguments, status, message):
    done = ketway(f"run {arguments}")

    assert (done.exit_code, done.stdout) == (status, "")
    assert message in done.stderr
