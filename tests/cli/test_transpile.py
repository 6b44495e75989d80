import json
import os
import subprocess
import sys
from pathlib import Path

import openqasm3
import pytest
from qiskit import qasm2, qasm3

from support.distributions import assert_drawn_from
from support.qir import profile_of, qirrunner_counts

GHZ = {"000": 0.5, "111": 0.5}
INPUTS = ["ghz.qasm", "tilt.qasm"]


def test_the_program_goes_to_standard_output_and_the_summary_to_standard_error(ketway):
    done = ketway("transpile ghz.qasm --device line:3 --report r.json")

    report = json.loads(Path("r.json").read_text())
    assert done.exit_code == 0
    assert openqasm3.parse(done.stdout).version == "3.0"
    assert qasm3.loads(done.stdout).count_ops()["cz"] == report["two_qubit_gates"] == 2
    assert f"// final_layout: {report['final_layout']}" in done.stdout
    assert done.stderr.startswith("before: 3 gates (2 two-qubit) on 3 qubits\nafter: ")


def test_a_dash_is_standard_input_in_any_encoding(ketway):
    piped = ketway("transpile -", input=Path("ghz.qasm").read_text().encode("utf-16"))

    assert (piped.exit_code, piped.stdout) == (0, ketway("transpile ghz.qasm").stdout)


def test_openqasm_2(ketway):
    done = ketway("transpile ghz.qasm --device line:4 --to qasm2")

    assert qasm2.loads(done.stdout, strict=True).count_ops()["cz"] == 2


@pytest.mark.parametrize(
    ("options", "start"),
    [
        ("--to qir -o out", b"@0"),
        ("--to qir-bc -o out", b"BC"),
        ("-o out.ll --qir-version 1 --qir-consumer qdk", b"%Qubit"),
        ("-o out.bc", b"BC"),
    ],
)
def test_qir_for_a_device_is_in_the_base_profile(ketway, options, start):
    ketway(f"transpile ghz.qasm --device heavy-hex {options}")

    data = next(Path().glob("out*")).read_bytes()
    assert data.startswith(start)
    assert profile_of(data if start == b"BC" else data.decode()) == "base_profile"
    assert_drawn_from(qirrunner_counts(data, 300), GHZ)


def test_the_base_profile_defers_measurements_before_routing(ketway):
    text = "qubit[3] q; bit[3] c; h q[0]; c[0] = measure q[0]; if (c[0]) x q[1:2];"
    text += "c[1:2] = measure q[1:2];"

    done = ketway("transpile - --device line:3 --to qir --qir-profile base", input=text)

    assert profile_of(done.stdout) == "base_profile"
    assert_drawn_from(qirrunner_counts(done.stdout, 300), GHZ)


def test_an_input_stays_symbolic_unless_it_is_given(ketway):
    kept, bound = ketway("transpile tilt.qasm"), ketway("transpile tilt.qasm -p theta=pi/3")

    assert [p.name for p in qasm3.loads(kept.stdout).parameters] == ["theta"]
    assert not qasm3.loads(bound.stdout).parameters


@pytest.mark.parametrize(("options", "expected"), [("", 0), ("--tolerance 0", 2)])
def test_tolerance_decides_whether_a_tiny_rotation_stays(ketway, options, expected):
    text = "qubit[2] q; cx q[0], q[1]; rz(1e-6) q[1]; cx q[0], q[1];"

    assert ketway(f"transpile - {options}", input=text).stdout.count("cx q") == expected


@pytest.mark.parametrize(("options", "expected"), [("", 1), ("--assume-zero", 0)])
def test_only_assume_zero_drops_a_gate_on_fresh_qubits(ketway, options, expected):
    done = ketway(f"transpile - {options}", input="qubit[2] q; cx q[0], q[1];")

    assert done.stdout.count("cx q") == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.qasm", "missing.qasm: error: cannot read the file: no such file"),
        ("gzh.qasm", "no such file or directory\nDid you mean 'ghz.qasm'?"),
        ("./ghz", "no such file or directory\nDid you mean './ghz.qasm'?"),
        ("-", "<stdin>:2:1: error: "),
        ("ghz.qasm --device line:2", "3 qubits"),
        ("ghz.qasm --device heavyhex", "Did you mean 'heavy-hex'?"),
        ("ghz.qasm --device tilt.qasm", "tilt.qasm:1:"),
        ("tilt.qasm --to qir", "tilt.qasm: error: the input 'theta' has no value"),
        ("tilt.qasm -p thetta=1", "Did you mean 'theta'?"),
        ("ghz.qasm --report nowhere/r.json", "nowhere/r.json: error: cannot write: no such file"),
        ("ghz.qasm --report .", ".: error: cannot write: is a directory"),
    ],
)
def test_a_fault_gets_one_message_and_leaves_no_file(ketway, arguments, message):
    done = ketway(f"transpile {arguments} -o out.qasm", input="qubit q;\nnonsense q;")

    assert (done.exit_code, done.stdout, done.stderr.count("error:")) == (1, "", 1)
    assert message in done.stderr
    assert sorted(os.listdir()) == INPUTS


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_late_fault_leaves_the_old_output_as_it_was(ketway):
    Path("out.qasm").write_text("old")

    done = ketway("transpile ghz.qasm -o out.qasm --report /dev/full")

    assert (done.exit_code, Path("out.qasm").read_text()) == (1, "old")
    assert done.stderr == "/dev/full: error: cannot write: no space left on device\n"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_standard_output_is_one_message():
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "ketway", "transpile", "-"],
            input=b"qubit q;",
            stdout=full,
            stderr=subprocess.PIPE,
        )

    assert done.returncode == 1
    assert done.stderr == b"<stdout>: error: cannot write: no space left on device\n"


def test_writing_over_a_file_keeps_its_links_and_permissions(ketway):
    Path("real.qasm").touch(0o600)
    Path("link.qasm").symlink_to("real.qasm")

    ketway("transpile ghz.qasm -o link.qasm")

    assert Path("real.qasm").read_text().startswith("OPENQASM 3.0;")
    assert Path("real.qasm").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--effort 4", "--effort"),
        ("--tolerance nan", "nan is not a number"),
        ("-p theta", "is not like theta=0.25"),
        ("-p theta=1/0", "is not like theta=0.25"),
        ("-p a=1 -p a=2", "'a' is given two values"),
        ("--qir-version 1", "--qir-version needs '--to qir'"),
        ("--to qir-bc --qir-version 1", "only as text"),
        ("-o ./ghz.qasm", "--output would overwrite FILE"),
        ("-o a --report a", "--report would overwrite --output"),
    ],
)
def test_a_wrong_call_has_status_2(ketway, options, message):
    done = ketway(f"transpile ghz.qasm {options}")

    assert (done.exit_code, sorted(os.listdir())) == (2, INPUTS)
    assert message in done.stderr


@pytest.mark.parametrize("to", ["qasm3", "qir"])
def test_transpiling_loads_no_heavy_library(ketway, request, to):
    command = ["-m", "ketway", "transpile", os.path.abspath("ghz.qasm"), "--device", "heavy-hex"]

    done = subprocess.run(
        [sys.executable, "-X", "importtime", *command, "--to", to],
        cwd=request.config.invocation_params.dir,
        capture_output=True,
        text=True,
        check=True,
    )

    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"qiskit", "qiskit_aer", "scipy", "pyqir", "openqasm3", "rich"}


@pytest.mark.parametrize("to", ["qasm2", "qir"])
def test_every_format_gains_from_a_devices_spare_qubits(ketway, to):
    Path("wide.qasm").write_text(
        'include "stdgates.inc"; qubit[7] q; ctrl(6) @ x '
        + ", ".join(f"q[{i}]" for i in range(7))
        + ";"
    )
    call = "transpile wide.qasm --device full:12 --effort 1 --verify"

    plain, other = ketway(call), ketway(f"{call} --to {to}")

    assert other.exit_code == 0
    assert other.stderr.splitlines()[1] == plain.stderr.splitlines()[1]


@pytest.mark.parametrize(
    ("arguments", "holds", "warning"),
    [
        ("a.v2.qasm", "OPENQASM 2.0;", ""),
        ("a.qasm --to qasm2", "OPENQASM 2.0;", ""),
        ("a.QIR", "define ", ""),
        ("a.txt", "OPENQASM 3.0;", ""),
        (
            "a.qasm --to qir",
            "define ",
            "warning: 'a.qasm' will hold qir, though its name says qasm3\n",
        ),
    ],
)
def test_the_outputs_ending_chooses_its_format(ketway, arguments, holds, warning):
    done = ketway(f"transpile ghz.qasm -o {arguments}")

    assert holds in Path(arguments.split()[0]).read_text()
    assert done.stderr.startswith(f"{warning}before:")


@pytest.mark.parametrize("name", ["mine.py", "mine.qml", "mine.SVG"])
def test_a_file_of_a_kind_that_is_not_written_is_left_alone(ketway, name):
    Path(name).write_text("mine")

    assert ketway(f"transpile ghz.qasm -o {name}").exit_code == 2
    assert Path(name).read_text() == "mine"


def test_the_summary_has_a_fidelity_where_the_device_has_error_rates(ketway):
    Path("lab.toml").write_text(
        'name = "lab"\nqubits = 3\ngates = ["cx", "u"]\nedges = "all"\n[errors]\ncx = 0.1\n'
    )

    assert ketway("transpile ghz.qasm --device lab.toml").stderr.endswith("fidelity 0.81\n")
    assert "fidelity" not in ketway("transpile ghz.qasm --device line:3").stderr


@pytest.mark.parametrize("command", ["transpile", "run --seed 1", "submit --backend aer --dry-run"])
def test_the_trace_lists_the_passes_on_standard_error_and_changes_nothing(ketway, command):
    line = f"{command} ghz.qasm --device line:3"
    plain, traced = ketway(line), ketway(f"{line} --trace")

    rows = [row.split()[:3] for row in traced.stderr.splitlines()]
    assert ["effort", "stage", "pass"] in rows
    assert ["2", "routing", "sabre_route"] in rows
    assert "sabre_route" not in plain.stderr
    assert traced.exit_code == 0
    assert traced.stdout == plain.stdout or "submit" in command


def test_the_flags_and_the_project_file_choose_qubits_alike(ketway):
    flags = "--layout '$4, 3,5' --avoid 2 --keep-order"
    done = ketway(f"transpile ghz.qasm --device line:6 {flags} --verify")
    keys = "layout = [4, 3, 5]\navoid = [2]\nkeep_order = true"
    Path("ketway.toml").write_text(f'[build]\nsources = ["ghz.qasm"]\ndevices = ["line:6"]\n{keys}')

    assert "// initial_layout: [4, 3, 5]" in done.stdout
    assert ketway("build").exit_code == 0
    assert [file.read_text() for file in Path("build").rglob("*.qasm")] == [done.stdout]


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--layout 1,x", 2, "'1,x' is not a list of qubits' numbers"),
        ("--avoid -1", 2, "is not a list of qubits' numbers"),
        ("--layout 0,1,2 --avoid 1", 1, "the layout has qubit 1, which is to be avoided"),
        ("--verbatim", 1, "cannot run verbatim: the device has no gate 'h'"),
    ],
)
def test_what_cannot_be_kept_is_refused(ketway, flags, status, message):
    done = ketway(f"transpile ghz.qasm --device line:6 {flags}")

    assert (done.exit_code, done.stdout) == (status, "")
    assert message in done.stderr
