"""What backends/vendor.py asks of every adapter, with the vendor's SDK against its stand-in."""

import json
import subprocess
import sys
import traceback
from dataclasses import replace

import pytest
from qiskit import qasm3
from qiskit.quantum_info import Statevector

from ketway.backends.catalogue import find_vendor
from ketway.backends.vendor import Busy, Refused, Unanswered
from ketway.transpile.target.device_file import parse_device
from ketway.transpile.target.device_text import device_text
from support.distributions import assert_drawn_from
from support.standins import STAND_INS, stand_in
from support.standins.account import account_at
from support.standins.base import SECRET, Fate, Fault

LOPSIDED = """
    qubit[4] q;
    ry(0.7) q[0]; rx(-2.1) q[1]; x q[2]; h q[3];
    cx q[0], q[3]; cp(-0.9) q[3], q[1]; crx(1.3) q[1], q[0]; t q[3]; cry(2.5) q[0], q[2];
    cz q[2], q[3]; rx(0.8) q[3]; ry(0.4) q[1];
"""
MACHINES = [(vendor, name) for vendor in STAND_INS for name in stand_in(vendor).machines]
on_every_machine = pytest.mark.parametrize(("account", "name"), MACHINES, indirect=["account"])


@pytest.fixture(params=STAND_INS)
def account(request, monkeypatch):
    with account_at(request.param, monkeypatch) as account:
        yield account


@on_every_machine
def test_a_lopsided_program_gives_the_distribution_that_qiskit_computes(account, name):
    state = Statevector(qasm3.loads(f'include "stdgates.inc"; {LOPSIDED}'))
    exact = {bits[::-1]: chance for bits, chance in state.probabilities_dict().items()}

    counts = account.run(f"{LOPSIDED} bit[4] c = measure q;", name, shots=2000)

    assert sum(counts.values()) == 2000
    assert_drawn_from(counts, exact)


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        pytest.param(
            "qubit[4] q; bit[3] a; bit never; bit[2] b; x q[0]; x q[1]; cx q[0], q[3]; x q[0];"
            "a[2] = measure q[3]; a[0] = measure q[0]; b[0] = measure q[2]; b[1] = measure q[1];",
            "001" + "0" + "01",
            id="several registers, unwritten bits and an idle qubit",
        ),
        pytest.param(
            "qubit[3] q; bit c; h q[0]; x q[2]; c = measure q[2];", "1", id="unmeasured qubits"
        ),
        pytest.param("qubit[2] q; bit[2] c = measure q;", "00", id="no gates"),
        pytest.param(
            "qubit[2] q; bit c; x q[0]; c = measure q[0]; c = measure q[1];",
            "0",
            id="a bit written twice",
        ),
        pytest.param(
            "qubit[2] q; bit[3] c; x q[0]; c[0] = measure q[0]; c[1] = measure q[1]; c[2] = c[0];",
            "101",
            id="a bit copied",
        ),
        pytest.param(
            "qubit[2] q; bit[2] c; reset q; x q[1]; barrier q; gphase(1); c = measure q;",
            "01",
            id="a first reset, a barrier and a phase",
        ),
    ],
)
def test_each_bit_comes_from_its_own_qubit(account, text, outcome):
    assert account.run(text) == {outcome: 100}


def test_every_machine_is_listed_across_pages(account):
    account.server.page_size = 1

    names = [listing.name for listing in account.adapter.listings()]

    assert set(names) >= set(account.server.machines)
    assert len(names) == len(set(names))


@on_every_machine
def test_a_description_survives_the_cache(account, name):
    machine = account.adapter.describe(name)

    assert parse_device(device_text(machine.device), "cache") == machine.device
    assert json.loads(json.dumps(dict(machine.notes))) == machine.notes


def test_an_unknown_machine_is_refused(account):
    with pytest.raises(Refused, match="nonesuch"):
        account.adapter.describe("nonesuch")


def test_another_process_can_take_up_each_step(account):
    written = account.write()
    payload = replace(written, notes=json.loads(json.dumps(dict(written.notes))))

    def afresh():
        return find_vendor(account.server.vendor)

    task = afresh().send(payload)
    state, result = afresh().status(task).state, afresh().fetch(task)
    account.server.stop()

    assert (state, afresh().read(result, payload)) == ("done", {"10": 100})


def test_writing_needs_no_network(account):
    machine = account.adapter.describe(account.server.machines[0])
    account.server.requests.clear()

    account.write(machine=machine)

    assert account.server.requests == []


def test_each_task_is_found_by_its_key_across_pages(account):
    *sent, unsent = (account.write() for _ in range(4))
    tasks = [account.adapter.send(payload) for payload in sent]
    account.server.page_size = 1

    assert [account.find(payload) for payload in sent] == tasks
    assert account.find(unsent) is None


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        (Fault(status=400), Refused),
        (Fault(status=429), Busy),
        (Fault(status=500), Unanswered),
        (Fault(status=503, acts=True), Unanswered),
        (Fault(drop=True), Unanswered),
        (Fault(drop=True, acts=True), Unanswered),
    ],
    ids=["400", "429", "500", "503 after acting", "dropped", "dropped after acting"],
)
def test_a_send_that_fails_is_not_repeated_and_its_task_can_be_found(account, fault, kind):
    payload = account.write()
    account.server.fail("send", fault)

    with pytest.raises(kind):
        account.adapter.send(payload)

    assert account.server.count("send") == 1
    assert [task.key for task in account.server.tasks.values()] == [payload.key] * fault.acts
    assert (account.find(payload) is not None) == fault.acts


def test_a_search_that_fails_does_not_say_that_there_is_no_task(account):
    payload = account.write()
    account.adapter.send(payload)
    account.server.fail("find", Fault(status=500), Fault(status=429), Fault(drop=True))

    for kind in (Unanswered, Busy, Unanswered):
        with pytest.raises(kind):
            account.find(payload)


def test_a_result_can_be_fetched_again_after_a_fault(account):
    payload = account.write()
    task = account.adapter.send(payload)
    account.server.fail("fetch", Fault(status=503), Fault(drop=True))

    for _ in range(2):
        with pytest.raises(Unanswered):
            account.adapter.fetch(task)

    assert account.adapter.read(account.adapter.fetch(task), payload) == {"10": 100}


def test_a_vendor_that_cannot_be_reached_is_busy(account):
    payload = account.write()
    account.server.stop()

    with pytest.raises(Busy):
        account.adapter.send(payload)


def test_an_expired_token_leaves_no_doubt_whether_a_task_was_made(account):
    payload = account.write()
    account.server.fail("send", Fault(expired=True))

    try:
        made = [account.adapter.send(payload)]
    except (Refused, Busy):
        made = []

    assert len(account.server.tasks) == len(made)


@pytest.mark.parametrize(
    ("fate", "states"),
    [
        (Fate(polls=2), ["queued", "queued", "done"]),
        (Fate(polls=1, waiting="running", end="failed"), ["running", "failed"]),
        (Fate(end="cancelled"), ["cancelled"]),
        (Fate(polls=1, waiting="strange"), [None, "done"]),
    ],
)
def test_status_follows_the_task(account, fate, states):
    account.server.fates.append(fate)
    task = account.adapter.send(account.write())

    seen = [account.adapter.status(task) for _ in states]

    assert [status.state for status in seen] == states
    assert all(status.detail for status in seen)


def test_an_unknown_status_hides_no_task_from_a_search(account):
    account.server.usual_fate = Fate(end="strange")
    payload = account.write()
    task = account.adapter.send(payload)

    assert account.find(payload) == task


@pytest.mark.parametrize(("polls", "end"), [(5, "cancelled"), (0, "done")])
def test_cancelling_stops_a_task_and_is_no_fault_when_late(account, polls, end):
    account.server.fates.append(Fate(polls=polls))
    task = account.adapter.send(account.write())

    account.adapter.cancel(task)
    account.adapter.cancel(task)

    assert account.adapter.status(task).state == end


def test_a_key_that_is_turned_away_is_not_repeated_in_the_error(account, monkeypatch):
    payload = account.write()
    monkeypatch.setattr(account.server, "authorised", lambda request: False)

    with pytest.raises(Refused) as caught:
        account.adapter.send(payload)

    assert caught.value.hint
    assert SECRET not in "".join(traceback.format_exception(caught.value))
    assert SECRET not in repr(payload)


def test_a_missing_key_is_refused_with_its_variable_before_any_request(account, monkeypatch):
    keys = [name for name, value in account.server.environment().items() if SECRET in value]
    for name in keys:
        monkeypatch.delenv(name)

    with pytest.raises(Refused) as caught:
        list(find_vendor(account.server.vendor).listings())

    assert any(name in caught.value.hint for name in keys)
    assert account.server.requests == []


def test_a_missing_sdk_is_refused_with_the_extra_to_install(account):
    vendor = account.server.vendor
    script = f"""if True:
        import sys
        sdks = "azure botocore httpx ibm_cloud_sdk_core ionq_core qiskit_ibm_runtime requests"
        sys.modules.update(dict.fromkeys(sdks.split()))
        from ketway.backends.catalogue import find_vendor
        from ketway.backends.vendor import Refused
        adapter = find_vendor("{vendor}")
        try:
            list(adapter.listings())
        except Refused as refusal:
            print(refusal.hint)
    """

    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)

    assert f"pip install 'ketway[{vendor}]'" in done.stdout, done.stderr
