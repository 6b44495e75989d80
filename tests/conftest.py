"""Keeps every test away from the network, and from the accounts and ledger of whoever runs it."""

import atexit
import importlib
import os
import shutil
import site
import tempfile
from pathlib import Path

import pytest

_OWN_ENVIRONMENT = dict(os.environ)
_SCRATCH = Path(tempfile.mkdtemp(prefix="ketway-tests-"))
_TRESPASSES = _SCRATCH / "trespasses"
_GUARD = Path(__file__).parent / "support" / "offline"
_ACCOUNTS = ("AWS_", "AZURE_", "BRAKET_", "IONQ_", "IAM_", "IBM_", "QISKIT_IBM_")


def _seclude():
    """Runs before any test module is imported, since SDKs read their switches as they load."""
    for name in list(os.environ):
        if name.startswith(_ACCOUNTS) or name.lower().endswith("_proxy"):
            del os.environ[name]
    os.environ.pop("GITHUB_ACTIONS", None)  # Under it, errors take another form.
    os.environ.setdefault("XDG_CACHE_HOME", str(Path.home() / ".cache"))
    os.environ.update(
        PYTHONUSERBASE=site.getuserbase(),
        PYTHONPATH=os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(_GUARD)])),
        HOME=str(_SCRATCH),  # Where each vendor's SDK looks for its file of credentials.
        USERPROFILE=str(_SCRATCH),
        KETWAY_HOME=str(_SCRATCH / "ketway"),
        KETWAY_TEST_TRESPASSES=str(_TRESPASSES),
        NO_PROXY="*",
        AWS_EC2_METADATA_DISABLED="true",
        QDK_PYTHON_TELEMETRY="none",
        QSHARP_PYTHON_TELEMETRY="none",
        USAGE_DATA_OPT_OUT="True",
    )
    _TRESPASSES.touch()
    importlib.import_module("support.offline.sitecustomize")
    atexit.register(shutil.rmtree, _SCRATCH, ignore_errors=True)


_seclude()


def trespasses():
    """The attempts to go beyond loopback since the last call, one a line."""
    attempts = _TRESPASSES.read_text(encoding="utf-8")
    if attempts:
        _TRESPASSES.write_text("")
    return attempts


@pytest.fixture(autouse=True)
def _stay_on_loopback():
    """Fails a test that tried to go further, even if the code under test hid the refusal."""
    yield
    if attempts := trespasses():
        pytest.fail(f"something reached beyond loopback:\n{attempts}", pytrace=False)


@pytest.fixture(autouse=True)
def ketway_home(tmp_path_factory, monkeypatch):
    """An empty ledger and cache for each test."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("KETWAY_HOME", str(home))
    return home


@pytest.fixture
def live_environment():
    """The user's own variables, with their keys and no guard, if they asked for a live test."""
    if not _OWN_ENVIRONMENT.get("KETWAY_LIVE_BACKEND"):
        pytest.skip("KETWAY_LIVE_BACKEND names no backend to pay for")
    return _OWN_ENVIRONMENT
