"""`ketway check`."""

from pathlib import Path

FAULTY = """include "stdgates.inc";
qubit[2] q;
qubit[n] r;
h r;
h q[0]
cx q[0], q[2];
gate g a { foo a; rx(t) a; }
g q[0];
for int i in [0:99] { x q[i]; bar q; }
int k = ;
rx(k) q;
if (1 +) { x q; } else { y q; }
def f(qubit a) { cx a; }
f(q[0]);
rx(−1) q;
"""


def places(output):
    return [line.partition(": error")[0] for line in output.split("\n") if ": error" in line]


def test_sound_files_pass(ketway):
    done = ketway("check ghz.qasm tilt.qasm")

    assert (done.exit_code, done.stdout, done.stderr) == (0, "", "No errors in 2 files.\n")


def test_each_fault_is_reported_once_and_what_follows_from_it_is_not(ketway):
    Path("bad.qasm").write_text(FAULTY, "utf-8")

    done = ketway("check bad.qasm")

    expected = [
        "3:7",
        "5:7",
        "6:12",
        "7:12",
        "7:22",
        "9:27",
        "9:31",
        "10:9",
        "12:8",
        "13:18",
        "15:4",
    ]
    assert places(done.stderr) == [f"bad.qasm:{place}" for place in expected]
    assert done.exit_code == 1
    assert done.stderr.endswith("11 errors in 1 file.\n")


def test_missing_file_does_not_stop_the_others(ketway):
    done = ketway("check gone.qasm - ghz.qasm", input="x q;")

    assert places(done.stderr) == ["gone.qasm", "<stdin>:1:3"]
    assert done.exit_code == 1


def test_warning_is_no_failure(ketway):
    done = ketway("check -", input="rx(1/2) $0;")

    assert done.exit_code == 0
    assert done.stderr.startswith("<stdin>:1:5: warning: ")
    assert done.stderr.endswith("No errors and 1 warning in 1 file.\n")
