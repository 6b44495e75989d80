import shlex
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from ketway.cli import main

GHZ = """OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
creg c[3];
h q[0];
cx q[0], q[2];
cx q[0], q[1];
measure q -> c;
"""
TILT = """include "stdgates.inc";
input float theta;
qubit q;
rx(theta) q;
bit c = measure q;
"""


@pytest.fixture
def ketway(tmp_path, monkeypatch):
    """Runs a command line in a folder that holds ghz.qasm and tilt.qasm."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KETWAY_TRACEBACK", raising=False)
    # Each of a build's workers would import pytest's script again, and so all of pytest.
    monkeypatch.delattr(sys.modules["__main__"], "__file__", raising=False)
    Path("ghz.qasm").write_text(GHZ)
    Path("tilt.qasm").write_text(TILT)

    def call(line, *, input=None, charset="utf-8"):
        return CliRunner(charset).invoke(main, shlex.split(line), input)

    return call
