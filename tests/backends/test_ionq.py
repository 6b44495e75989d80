import json
import math
from dataclasses import replace
from datetime import timedelta

import pytest

import ketway
from ketway.backends.ionq.payload import RESULT_FORMATS
from ketway.backends.ionq.vendor import IonqVendor
from ketway.backends.vendor import Refused, Unanswered
from support.standins.account import account_at
from support.standins.base import SECRET, Fate, Fault, Reply

TILTED = "qubit[3] q; bit[3] c; x q[0]; ry(1) q[1]; c = measure q;"


@pytest.fixture
def account(monkeypatch):
    with account_at("ionq", monkeypatch) as account:
        yield account


def test_a_characterization_becomes_a_device(account):
    device = account.adapter.describe("qpu.aria-1").device

    assert (device.name, device.num_qubits, device.all_to_all) == ("ionq:aria-1", 7, True)
    assert (device.gates, device.restricted) == ({"gpi", "gpi2", "ms"}, {"ms"})
    errors = [device.error("gpi2", [3]), device.error("ms", [1, 5]), device.error("measure", [0])]
    assert errors == pytest.approx([2e-4, 0.01, 0.005])
    assert (device.duration("ms", [1, 5]), device.lifetimes(2)) == (9e-4, (100, 1))


def test_pairs_that_the_characterization_leaves_out_are_not_used(account):
    account.server.characterization["connectivity"] = [[q + 1, q] for q in range(7)]
    triangle = "h q; cz q[0], q[1]; cz q[1], q[2]; cz q[0], q[2]; ry(1) q;"

    counts = account.run(f"qubit[3] q; {triangle} bit[3] c = measure q;")

    assert len(account.adapter.describe("forte-1").device.edges) == 7
    assert sum(counts.values()) == 100


def test_a_retired_machine_is_neither_listed_nor_described(account):
    assert [each.name for each in account.adapter.listings()] == ["forte-1", "aria-1", "simulator"]
    with pytest.raises(Refused, match="no machine in service named 'harmony'"):
        account.adapter.describe("harmony")


@pytest.mark.parametrize("name", ["forte-1", "aria-1"])
def test_a_partial_rotation_is_one_gate_with_its_angle_in_turns(account, name):
    payload = account.write("qubit[2] q; h q; cp(-1) q[0], q[1]; h q; bit[2] c = measure q;", name)

    gates = json.loads(payload.body)["input"]["circuit"]

    assert [gate["angle"] for gate in gates if "angle" in gate] == pytest.approx([0.5 / math.tau])


@pytest.mark.filterwarnings("error::ketway.KetwayWarning")
@pytest.mark.parametrize("name", [*RESULT_FORMATS, None])
def test_every_format_of_result_gives_the_shots_that_were_taken(account, name):
    account.server.formats = [name.removeprefix("ionq.result.")] if name else []

    counts = account.run(TILTED, shots=777)

    [task] = account.server.tasks.values()
    assert counts.keys() == {"100", "110"}
    assert sorted(counts.values()) == sorted(round(p * 777) for p in task.result.values())


def test_the_ideal_simulator_has_its_probabilities_rounded_and_not_sampled(account):
    with pytest.warns(ketway.KetwayWarning, match="probabilities, not shots"):
        counts = account.run(TILTED, "simulator", shots=1000)

    assert counts == {"100": 770, "110": 230}  # cos(1/2)^2 = 0.77015


@pytest.mark.parametrize(("newest_first", "pages"), [(True, 1), (False, 3)])
def test_a_search_passes_over_old_jobs_only_where_the_newest_come_first(
    account, newest_first, pages
):
    payload = account.write()
    for days in range(9, 3, -1):
        task = account.adapter.send(replace(payload, body=payload.body.replace(payload.key, "old")))
        account.server.tasks[task].created -= timedelta(days=days)
    account.server.newest_first = newest_first

    assert (account.find(payload), account.server.count("find")) == (None, pages)
    task = account.adapter.send(payload)
    assert account.find(payload) == task


def test_a_list_that_repeats_a_page_ends_the_search(account, monkeypatch):
    monkeypatch.setattr(account.server, "page", lambda items, cursor: ([], "again"))

    with pytest.raises(Unanswered):
        account.find(account.write())


@pytest.mark.parametrize("body", [b"<html>Sign in to this network</html>", {}, []])
def test_a_reply_that_names_no_job_leaves_the_send_in_doubt(account, monkeypatch, body):
    monkeypatch.setattr(account.server, "_send", lambda request: Reply(body))

    with pytest.raises(Unanswered):
        account.adapter.send(account.write())


def test_a_failure_comes_with_its_reason(account):
    account.server.fates.append(Fate(end="failed"))

    status = account.adapter.status(account.adapter.send(account.write()))

    assert status.detail == "failed: QuantumComputerError: An ion was lost"


def test_a_refusal_to_cancel_a_waiting_job_is_passed_on(account):
    account.server.fates.append(Fate(polls=5))
    account.server.fail("cancel", Fault(status=400))

    with pytest.raises(Refused):
        account.adapter.cancel(account.adapter.send(account.write()))


def test_a_key_may_end_in_a_line_break(account, monkeypatch):
    monkeypatch.setenv("IONQ_API_KEY", f"{SECRET}\r\n")

    assert list(IonqVendor().listings())


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("IONQ_API_KEY", f"{SECRET}\n{SECRET}", "characters that no key has"),
        ("IONQ_API_KEY", f"“{SECRET}”", "characters that no key has"),
        ("IONQ_API_URL", "127.0.0.1/v0.4", "IONQ_API_URL is not a web address"),
    ],
)
def test_a_garbled_setting_is_refused(account, monkeypatch, variable, value, message):
    monkeypatch.setenv(variable, value)

    with pytest.raises(Refused, match=message) as caught:
        list(IonqVendor().listings())

    assert SECRET not in str(caught.value)


def test_a_payload_written_offline_runs(account):
    machine = account.adapter.describe_offline("forte-1", ketway.Device.load("ionq-forte"))

    assert account.run(machine=machine) == {"10": 100}
