"""The commands, through each vendor's adapter and SDK, against its stand-in."""

import json
import logging

import pytest

from support.job_campaign import FAULTS
from support.standins import STAND_INS
from support.standins.account import account_at
from support.standins.base import SECRET, Fate, Fault

LOPSIDED = """
    include "stdgates.inc";
    qubit[4] q; bit[3] a; bit never; bit[2] b;
    h q[0]; s q[0]; rx(-pi / 2) q[0];
    x q[1]; cx q[1], q[3]; ccx q[1], q[3], q[2]; x q[1]; swap q[0], q[1];
    a[0] = measure q[3]; a[1] = measure q[0]; b[0] = measure q[2]; b[1] = measure q[1];
"""


@pytest.fixture(params=STAND_INS)
def server(request, monkeypatch):
    with account_at(request.param, monkeypatch) as account:
        account.server.backend = f"{request.param}:{account.server.machines[0]}"
        yield account.server


def test_an_asymmetric_program_gives_the_same_counts_everywhere(command, server):
    def counts(backend):
        done = command(f"run - --backend {backend} --shots 100 --json", input=LOPSIDED)
        return json.loads(done.stdout)["counts"]

    assert counts(server.backend) == counts("aer") == {"11 0 001": 100}
    assert server.backend in command(f"devices {server.vendor}").stdout


@pytest.mark.parametrize("fault", ["429", "lost reply", "5xx after acting"])
def test_a_run_gets_past_a_fault_at_each_step(command, server, fault):
    for step in ("send", "status", "fetch"):
        server.fail(step, FAULTS[fault])

    done = command(f"run tilt.qasm -p theta=pi --backend {server.backend} --shots 100 --json")

    assert json.loads(done.stdout)["counts"] == {"01": 100}
    assert len(server.tasks) == 1


def test_a_job_is_cancelled_at_the_vendor(command, server):
    server.usual_fate = Fate(polls=100)
    job = command(f"submit pair.qasm --backend {server.backend} --shots 100").stdout.strip()

    assert command(f"jobs cancel {job}").stdout == "cancelled\n"
    assert [task.state for task in server.tasks.values()] == ["cancelled"]


def test_a_failure_gives_its_reason_and_its_state_once(command, server):
    server.usual_fate = Fate(end="failed")

    said = command(f"run pair.qasm --backend {server.backend} --shots 100", 1).stderr

    reason = said.partition(" has failed: ")[2]
    assert reason.strip()
    assert not reason.lower().startswith("failed")


def test_a_key_reaches_no_log_error_or_file(command, server, ketway_home, caplog):
    caplog.set_level(logging.DEBUG)
    server.fail("send", FAULTS["lost reply"])
    line = f"run pair.qasm --backend {server.backend} --shots 100"
    said = command(line).output
    server.fail("send", Fault(before=lambda: setattr(server, "authorised", lambda request: False)))

    said += command(line, 1).output + command("jobs list --json").output

    assert "Not authorised" in said
    stored = b"".join(file.read_bytes() for file in ketway_home.rglob("*") if file.is_file())
    assert SECRET not in said + stored.decode("latin-1")
    assert [r.name for r in caplog.records if SECRET in r.getMessage()] == []


@pytest.mark.parametrize(
    ("backend", "device", "mark"),
    [
        ("ibm:ibm_kingston", "ibm-kingston", '"program_id"'),
        ("braket:garnet", "iqm-garnet", "#pragma braket verbatim"),
        ("ionq:forte-1", "ionq-forte", '"native"'),
        ("azure:quantinuum.qpu.h2-1", "quantinuum-h2", "%Qubit*"),
    ],
)
def test_a_dry_run_needs_no_account(command, backend, device, mark):
    line = f"submit pair.qasm --backend {backend} --dry-run --device"
    foreign = "ionq-forte" if device == "iqm-garnet" else "iqm-garnet"

    assert mark in command(f"{line} {device}").stdout
    assert f"the device '{foreign}' cannot stand for" in command(f"{line} {foreign}", 1).stderr
