"""The guard in conftest.py. Audit events stand in for connections, so none is ever tried."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.offline.sitecustomize import is_local

HERE = Path(__file__).parent
TESTS = """
import contextlib, subprocess, sys

def test_that_stays():
    sys.audit("socket.connect", None, ("127.0.0.1", 80))
    sys.audit("socket.connect", None, "a.socket")

def test_that_hides_the_refusal():
    with contextlib.suppress(Exception):
        sys.audit("socket.connect", None, ("192.0.2.1", 443))

def test_whose_child_looks_a_name_up():
    code = "import sys; sys.audit('socket.getaddrinfo', 'vendor.invalid', 443, 0, 0, 0)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 1
"""


@pytest.mark.parametrize("host", ["127.0.0.1", "127.8.0.1", "::1", "localhost", b"localhost", None])
def test_loopback_is_local(host):
    assert is_local(host)


@pytest.mark.parametrize("host", ["192.0.2.1", "2001:db8::1", "127.0.0.1.invalid", "a.localhost"])
def test_nothing_else_is_local(host):
    assert not is_local(host)


def test_a_test_that_goes_beyond_loopback_fails(tmp_path):
    shutil.copy(HERE / "conftest.py", tmp_path)
    shutil.copytree(HERE / "support" / "offline", tmp_path / "support" / "offline")
    (tmp_path / "test_inner.py").write_text(TESTS)
    unguarded = {k: v for k, v in os.environ.items() if k != "KETWAY_TEST_TRESPASSES"}

    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"],
        cwd=tmp_path,
        env=unguarded | {"PYTHONPATH": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )

    assert "3 passed, 2 errors" in done.stdout
    assert "socket.connect 192.0.2.1" in done.stdout
    assert "socket.getaddrinfo vendor.invalid" in done.stdout
