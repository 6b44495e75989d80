import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import ketway
from support.standins import STAND_INS
from support.standins.account import account_at

VERSION_1 = (Path(__file__).parent / "ledger-1.sql").read_text(encoding="utf-8")


@pytest.fixture
def old_ledger(ketway_home):
    with closing(sqlite3.connect(ketway_home / "ledger.sqlite")) as db:
        db.executescript(VERSION_1)
        yield db


def test_a_ledger_of_version_1_is_understood(acme, command, old_ledger):
    listed = {job["key"]: job for job in json.loads(command("jobs list --json").stdout)}

    assert {key: job["state"] for key, job in listed.items()} == {
        "simulated": "done",
        "half-sent": "unsent",
        **dict.fromkeys(STAND_INS, "unsent"),
    }
    assert ketway.Job(listed["simulated"]["id"]).results()[1].counts == {"01": 10}
    command("submit pair.qasm --backend acme:one --shots 2000 --key half-sent")
    assert len(acme.tasks) == 1
    assert ketway.Job(listed["half-sent"]["id"]).result().counts == {"0 01": 2000}


@pytest.mark.parametrize("vendor", STAND_INS)
def test_a_payload_and_a_result_of_version_1_are_understood(vendor, old_ledger, monkeypatch):
    [(id,)] = old_ledger.execute("SELECT id FROM jobs WHERE key = ?", [vendor])

    with account_at(vendor, monkeypatch) as account:
        ketway.Job(id).resume()
        results = ketway.Job(id).results()

    assert [result.counts for result in results] == [{"1 00": 100}, {"1 10": 100}]
    assert len(account.server.tasks) == 1


def test_what_is_written_today_has_the_form_of_version_1(acme, command, old_ledger, monkeypatch):
    def form(db):
        columns = [db.execute(f"PRAGMA table_info({t})").fetchall() for t in ("jobs", "tasks")]
        record, payload = db.execute("SELECT record, payload FROM jobs, tasks").fetchone()
        version = db.execute("PRAGMA user_version").fetchone()
        return version, columns, set(json.loads(record)), set(json.loads(payload))

    monkeypatch.setenv("KETWAY_HOME", "new")
    command("submit pair.qasm --backend acme:one")

    with closing(sqlite3.connect("new/ledger.sqlite")) as new:
        assert form(new) == form(old_ledger)


def test_a_later_version_is_refused(acme, command, old_ledger):
    old_ledger.execute("PRAGMA user_version = 2")

    refusal = command("submit pair.qasm --backend acme:one", 1).stderr

    assert "schema version 2, and ketway reads up to 1\nUpgrade ketway." in refusal
    assert acme.tasks == []


def test_a_damaged_ledger_is_reported_and_left_as_it_is(command, ketway_home):
    file = ketway_home / "ledger.sqlite"
    file.write_text("not a ledger\n" * 20)

    assert f"{file}: error: cannot use the ledger" in command("jobs list", 1).stderr
    assert file.read_text() == "not a ledger\n" * 20


def test_without_a_ledger_nothing_is_sent_but_aer_still_runs(acme, command, monkeypatch):
    monkeypatch.setenv("KETWAY_HOME", "pair.qasm")

    assert "cannot use the ledger" in command("submit pair.qasm --backend acme:one", 1).stderr
    assert acme.tasks == []
    command("run pair.qasm")
