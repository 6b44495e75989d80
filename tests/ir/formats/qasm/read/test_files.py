"""Files as they really come, and includes."""

import codecs

import pytest

import ketway
from ketway.ir.gate_run import GateRun

CLEAN = """OPENQASM 3.0;
// Schrödinger's café
include "stdgates.inc";
#pragma keep
qubit[2] q;
rx(pi / 2) q[0]; // première
cx q[0], q[1];
"""
VARIANTS = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16, unmarked": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "Shift JIS": CLEAN.replace("ö", "表").replace("é", "ソ").replace("è", "").encode("shift_jis"),
    "legacy comment and π": CLEAN.encode("cp1252").replace(b"pi", "π".encode()),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "no final newline": CLEAN.rstrip().encode(),
    "Ctrl-Z": CLEAN.encode() + b"\x1a",
    "no version line": CLEAN.partition("\n")[2].encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variant_reads_as_the_clean_file(variant, tmp_path):
    path = tmp_path / "my programme é.qasm"
    path.write_bytes(VARIANTS[variant])

    assert ketway.load(path) == ketway.loads(CLEAN)


def test_names_may_be_in_any_script():
    circuit = ketway.loads("qubit[2] 量子; const float θ2 = 0.5; rx(θ2) 量子[1];")

    assert circuit.body == (GateRun.of([("rx", [1], [0.5])]),)
    assert circuit.qubit_registers[0].name == "量子"


@pytest.mark.parametrize("start", ['include "qelib1.inc"; // qubit\n', ""])
def test_openqasm_2_is_known_without_its_version_line(start):
    circuit = ketway.loads(start + "qreg q[1]; U(1/2, 2^3, 0) q[0];")

    assert circuit.body == (GateRun.of([("u", [0], [0.5, 8, 0])]),)


def test_old_registers_alone_do_not_make_a_program_openqasm_2():
    circuit = ketway.loads("qreg q[1]; for int i in [2:2] { rx(i ^ 3) q; }")

    assert circuit.body == (GateRun.of([("rx", [0], [1])]),)


def test_include_is_found_beside_the_file_that_names_it(tmp_path):
    (tmp_path / "my lib").mkdir()
    (tmp_path / "main.qasm").write_text('OPENQASM 2.0; include "my lib/a.inc"; qreg q[1]; g q;')
    (tmp_path / "my lib/a.inc").write_text('include "b.inc"; gate g r { f(1/2) r; }', "utf-16")
    (tmp_path / "my lib/b.inc").write_text('include "qelib1.inc"; gate f(t) r { rx(t) r; }')

    assert ketway.load(tmp_path / "main.qasm").body == (GateRun.of([("rx", [0], [0.5])]),)


@pytest.mark.parametrize(
    ("included", "error"),
    [
        ("\ngate g r { foo r; }", "a.inc:2:12: error: the gate 'foo' is not defined"),
        ('include "./main.qasm";', "a.inc:1:9: error: './main.qasm' includes itself"),
        ('include "b.inc";', "a.inc:1:9: error: there is no file 'b.inc' to include"),
    ],
)
def test_fault_in_an_included_file_is_shown_there(included, error, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "main.qasm").write_text('include "a.inc";')
    (tmp_path / "a.inc").write_text(included)

    with pytest.raises(ketway.KetwayError) as caught:
        ketway.load("main.qasm")

    assert str(caught.value).startswith(error)


def test_empty_file_is_refused():
    with pytest.raises(ketway.KetwayError, match="the program is empty"):
        ketway.loads(codecs.BOM_UTF8 + b"\r\n")


def test_missing_file_is_named(tmp_path):
    with pytest.raises(ketway.KetwayError, match=r"gone\.qasm: error: cannot read the file: no"):
        ketway.load(tmp_path / "gone.qasm")
