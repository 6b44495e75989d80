import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from ketway.backends import retry
from ketway.cli import main
from support.acme import AcmeVendor, Service

PROGRAMS = {
    "pair.qasm": "qubit[3] q; bit[2] a; bit b; h q[0]; cx q[0], q[1];"
    "a = measure q[0:1]; b = measure q[2];",
    "tilt.qasm": "input float theta; qubit q; rx(theta) q; bit[2] c; c[0] = measure q;",
}


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds of each pause that was asked for. None lasts more than a moment."""
    asked, sleep = [], retry.sleep
    monkeypatch.setattr(retry, "sleep", lambda s: sleep(asked.append(s) or min(s, 0.01)))
    return asked


@pytest.fixture
def acme(tmp_path_factory, monkeypatch):
    """Installs an adapter as pip would, and gives the service behind it."""
    folder = tmp_path_factory.mktemp("site")
    metadata = folder / "acme_ketway-2.5.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-ketway\nVersion: 2.5\n")
    (metadata / "entry_points.txt").write_text(
        "[ketway.vendors]\nacme = support.acme:AcmeVendor\nbroken = support.acme:Missing\n"
    )
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(AcmeVendor, "service", Service(), raising=False)
    return AcmeVendor.service


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs a command line in a folder that holds `PROGRAMS`, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    for name in ("KETWAY_TRACEBACK", "GITHUB_ACTIONS"):
        monkeypatch.delenv(name, raising=False)
    for name, text in PROGRAMS.items():
        Path(name).write_text(f'include "stdgates.inc"; {text}')

    def call(line, status=0, input=None):
        done = CliRunner().invoke(main, shlex.split(line), input)
        assert done.exit_code == status, done.output
        return done

    return call
