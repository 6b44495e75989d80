import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

import ketway
from ketway.vendor import Busy, Refused


@pytest.fixture
def cache(acme, command, ketway_home):
    """The file of a description that is three hours old."""
    command("devices acme:one")
    [file] = (ketway_home / "devices").iterdir()
    fetched = datetime.now(UTC) - timedelta(hours=3.5)
    file.write_text(json.dumps(json.loads(file.read_text()) | {"fetched": fetched.isoformat()}))
    acme.calls.clear()
    return file


def test_a_vendors_machines_are_listed(acme, command):
    assert command("devices acme:").stdout.splitlines()[1].split() == ["acme:one", "5", "up"]


def test_a_description_counts_only_what_works(acme, command):
    done = command("devices acme:one")

    assert "6 (5 working)\n" in done.stdout
    assert "median error  cz 0.1, measure 0.02\n" in done.stdout
    assert done.stderr == "device: acme:one, as described just now\n"


def test_a_machine_is_a_device_everywhere_and_is_fetched_once(acme, command):
    assert "$0" not in command("transpile pair.qasm --device acme:one").stdout
    command("run pair.qasm --device acme:one")
    command("run pair.qasm --backend aer:acme:one --shots 1")
    command("devices acme:one -o one.toml")

    for name in ("acme:one", "aer:acme:one", "one.toml"):
        assert ketway.Device.load(name) == acme.machine.device
    assert acme.calls == ["describe"]


def test_an_old_description_is_replaced(acme, cache):
    acme.machine = replace(acme.machine, device=replace(acme.machine.device, dead=frozenset([5])))

    assert ketway.Device.load("acme:one").dead == {5}


def test_an_old_description_serves_while_the_vendor_is_away_but_not_to_pay(acme, command, cache):
    acme.before["describe"] = [Busy("no connection")] * 12

    done = command("transpile pair.qasm --device acme:one")

    assert "using the description of acme:one fetched 3 hours ago: no connection" in done.stderr
    assert "no connection" in command("submit pair.qasm --backend acme:one", 1).stderr
    assert acme.tasks == []


def test_a_refusal_is_not_hidden_by_the_cache(acme, command, cache):
    acme.before["describe"] = [Refused("it is retired")]

    assert "it is retired" in command("devices acme:one", 1).stderr


@pytest.mark.parametrize("content", [b"", b"\xff{", b"[]", b'{"version": 2}'])
def test_a_damaged_cache_is_fetched_anew(acme, cache, content):
    cache.write_bytes(content)

    assert ketway.Device.load("acme:one") == acme.machine.device
