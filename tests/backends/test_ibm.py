import json
import logging
import os
import threading
from datetime import UTC, datetime
from math import cos, sin

import pytest
from ibm_quantum_schemas.executor.version_2_0 import ParamsModel
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.accounts import management

import ketway
from ketway.backends import faults
from ketway.backends.ibm.connection import Connection
from ketway.backends.ibm.machines import read_machine
from ketway.backends.ibm.vendor import IbmVendor
from ketway.backends.vendor import Busy, Refused, Status, Unanswered
from support.distributions import assert_drawn_from
from support.standins.account import account_at
from support.standins.base import SECRET, Fate, Fault, Reply
from support.standins.ibm import CRN, snapshot
from support.vendor_programs import COPIED, CORRECTED, LOOP, ROTATED, program


@pytest.fixture
def account(monkeypatch):
    with account_at("ibm", monkeypatch) as account:
        yield account


@pytest.fixture
def ibm(account):
    return account.server


def circuit_in(job):
    (circuit,) = ParamsModel(**job["params"]).quantum_program.circuits.to_python()
    return circuit


def run(ibm, circuit, name="ibm_kingston", shots=40):
    """The counts, and the Qiskit circuit that arrived."""
    counts = ketway.run(circuit, f"ibm:{name}", shots=shots, effort=1).counts
    return counts, circuit_in(list(ibm.tasks.values())[-1].request)


@pytest.mark.parametrize(
    ("name", "entanglers"),
    [
        ("ibm_kingston", {"rzz": 1}),
        ("ibm_sherbrooke", {"ecr": 2}),
        ("ibm_miami", {"cz": 2}),
        ("ibm_torino", {"cz": 2}),  # It offers rzz, which works on none of its couplers.
    ],
)
def test_a_rotation_is_sent_in_the_cheapest_entangler_that_works(ibm, name, entanglers):
    counts, circuit = run(ibm, ROTATED, name, shots=1000)

    assert {g: n for g, n in circuit.count_ops().items() if g in ("rzz", "cz", "ecr")} == entanglers
    assert_drawn_from(counts, {"00": cos(1.1) ** 2, "11": sin(1.1) ** 2})


@pytest.fixture(scope="module")
def kingston():
    return read_machine("ibm_kingston", *snapshot("ibm_kingston")).device


def test_a_description_has_the_calibration_that_qiskit_reads(kingston):
    device, target = kingston, fake_provider.FakeKingston().target

    assert device.restricted == {"rzz"}
    assert device.error("cz", (3, 16)) == target["cz"][3, 16].error
    assert device.duration("measure", (7,)) == target["measure"][7,].duration
    assert device.lifetimes(9) == (target.qubit_properties[9].t1, target.qubit_properties[9].t2)
    assert device.dead == {q for (q,), gate in target["sx"].items() if gate.error == 1}
    assert all(target["cz"][edge].error < 1 for edge in device.edges)


def test_the_offline_kingston_is_its_snapshot_to_three_digits(kingston):
    device = ketway.Device.load("ibm-kingston")

    assert (device.edges, device.dead, device.restricted) == (
        kingston.edges,
        kingston.dead,
        {"rzz"},
    )
    for (gate, qubits), error in kingston.errors.items():
        assert gate == "id" or device.error(gate, qubits) == pytest.approx(error, rel=0.005)


@pytest.mark.parametrize(
    ("name", "fractional", "branches"),
    [
        ("ibm_kingston", True, True),
        ("ibm_torino", False, True),
        ("ibm_fez", True, False),  # It cannot take both, so the branch becomes a gate.
        ("ibm_miami", False, False),
    ],
)
def test_a_branch_is_sent_only_where_it_can_run_beside_the_gates(ibm, name, fractional, branches):
    counts, circuit = run(ibm, CORRECTED, name)

    assert set(counts) == {"10 0", "10 1"}
    assert ("rzz" in ketway.Device.load(f"ibm:{name}").gates) == fractional
    assert ("if_else" in circuit.count_ops()) == branches


def test_a_loop_is_refused_at_its_line_before_anything_is_sent(ibm):
    with pytest.raises(Refused, match="ibm_kingston cannot run a loop that depends") as refusal:
        run(ibm, LOOP)

    assert refusal.value.place.line == 3
    assert ibm.count("send") == 0


@pytest.mark.parametrize(("value", "key"), [(0, "001 00"), (2, "100 10"), (3, "010 11")])
def test_a_switch_becomes_branches_side_by_side(ibm, value, key):
    flips = "".join(f"x q[{i}];" for i in range(2) if value >> i & 1)
    circuit = program(f"""
        qubit[5] q; bit[2] c; bit[3] out; {flips} c = measure q[0:1];
        switch (int(c)) {{ case 0 {{ x q[2]; }} case 1, 3 {{ x q[3]; }} default {{ x q[4]; }} }}
        out = measure q[2:4];
    """)

    counts, arrived = run(ibm, circuit)

    assert (counts, arrived.count_ops()["if_else"]) == ({key: 40}, 3)


def test_a_switch_that_changes_its_own_value_is_not_taken_apart(ibm):
    circuit = program("""
        qubit q; bit[2] c; c[0] = measure q;
        switch (int(c)) { case 0 { x q; c[0] = measure q; } case 1 { x q; } }
        c[1] = measure q;
    """)

    assert run(ibm, circuit, "ibm_sherbrooke")[0] == {"11": 40}
    with pytest.raises(Refused, match="ibm_kingston cannot run a switch"):
        run(ibm, circuit)


def test_copied_bits_need_no_classical_control(ibm):
    counts, circuit = run(ibm, COPIED, "ibm_miami")

    assert counts == {"0101": 40}
    assert "store" not in circuit.count_ops()


def test_computed_bits_are_stored(ibm):
    circuit = program("qubit[2] q; bit[3] c; x q[0]; c[0:1] = measure q; c[2] = c[0] ^ c[1];")

    assert run(ibm, circuit)[0] == {"101": 40}


def test_no_name_of_the_users_reaches_ibm(ibm):
    circuit = program("""
        qubit[2] q; bit[2] λ; bit[3] never; bit lambda;
        x q[0]; λ = measure q; if (λ == 1) x q[1]; lambda = measure q[1];
    """)

    counts, arrived = run(ibm, circuit)

    assert counts == {"1 000 01": 40}
    assert [register.name for register in arrived.cregs] == ["c0", "c1", "c2"]
    assert (arrived.name, arrived.metadata) == ("ketway", {})


def test_nothing_asks_for_twirling_and_a_delay_is_on_the_clock(ibm):
    circuit = program("qubit q; bit c; box { x q; delay[100ns] q; } c = measure q;")

    counts, arrived = run(ibm, circuit, "ibm_sherbrooke")

    (task,) = ibm.tasks.values()
    assert counts == {"1": 40}
    assert [item["item_type"] for item in task.request["params"]["quantum_program"]["items"]] == [
        "circuit"
    ]
    assert [op.name for op in arrived.data] == ["x", "delay", "measure"]
    delay = arrived.data[1].operation
    assert (delay.duration, delay.unit) == (448, "dt")  # 450 ticks of 2/9 ns, in steps of 16.


def test_a_delay_that_is_bound_after_compiling_is_on_the_clock(ibm):
    circuit = program("input duration wait; qubit q; bit c; x q; delay[wait] q; c = measure q;")
    compiled = ketway.compile(circuit, "ibm:ibm_sherbrooke").circuit

    _, arrived = run(ibm, compiled.bind({"wait": 1.3e-6}), "ibm_sherbrooke")

    delay = arrived.data[1].operation
    assert (delay.duration, delay.unit) == (5856, "dt")  # 5850 ticks, in steps of 16.


def test_the_body_is_the_request(account, ibm):
    payload = account.write()

    IbmVendor().send(payload)

    assert ibm.requests[-1].body == payload.body.encode()


def test_an_expired_token_is_renewed_and_makes_one_job(account, ibm):
    payload, vendor = account.write(), IbmVendor()
    ibm.fail("send", Fault(expired=True))

    assert [vendor.send(payload)] == list(ibm.tasks)


def test_without_a_token_the_key_is_not_sent_in_its_place(account, ibm):
    payload, vendor = account.write(), IbmVendor()
    ibm.fail("auth", Fault(status=503), Fault(drop=True))

    for _ in range(2):
        with pytest.raises(Busy):
            vendor.send(payload)

    assert ibm.count("send") == 0
    assert [vendor.send(payload)] == list(ibm.tasks)


def test_a_job_is_not_in_doubt_if_its_instance_could_not_be_looked_up(account, ibm, monkeypatch):
    payload = account.write()
    monkeypatch.delenv("QISKIT_IBM_INSTANCE")
    ibm.fail("auth", Fault(), Fault(status=502))

    with pytest.raises(Busy, match="IBM answered 502"):
        IbmVendor().send(payload)


def test_a_crn_that_is_cut_short_is_refused(monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", SECRET)
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", CRN[:14])

    with pytest.raises(Refused, match="is not valid\nCheck the QISKIT_IBM_ variables"):
        Connection()


def test_no_key_or_token_reaches_an_error_or_a_log(ibm, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, "qiskit_ibm_runtime")
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", CRN.replace("instance", "other"))
    with pytest.raises(Refused, match=r"401: Not authorised: Bearer \*\*\*"):
        IbmVendor().listings()
    monkeypatch.setenv("QISKIT_IBM_TOKEN", "mistyped")
    with pytest.raises(Refused, match=r"The API key \*\*\* could not be found\nSet QISKIT_IBM_TOK"):
        IbmVendor().listings()

    assert not [secret for secret in (SECRET, "mistyped", *ibm.tokens) if secret in caplog.text]


def test_a_reply_that_never_comes_times_out(ibm, monkeypatch):
    monkeypatch.setattr(faults, "REPLY_SECONDS", 0.05)
    given_up = threading.Event()
    ibm.fail("list", Fault(before=lambda: given_up.wait(30)))

    with pytest.raises(Unanswered, match="IBM gave no reply"):
        IbmVendor().listings()
    given_up.set()


def test_the_saved_account_is_used_without_variables(ibm, monkeypatch, tmp_path):
    file = tmp_path / "qiskit-ibm.json"
    monkeypatch.setattr(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", str(file))
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    with pytest.raises(Refused, match="no key for IBM Quantum\nSet QISKIT_IBM_TOKEN"):
        IbmVendor().listings()

    management.AccountManager.save(SECRET, os.environ["QISKIT_IBM_URL"], CRN)
    assert [each.name for each in IbmVendor().listings()] == list(ibm.machines)

    file.write_text(file.read_text()[:-1])
    with pytest.raises(Refused, match="the account of IBM Quantum is not valid"):
        IbmVendor().listings()


@pytest.mark.parametrize(
    ("wanted", "others", "refusal"),
    [
        ("", "", None),
        ("mine", "abc", None),
        ("", "ab", "several instances of IBM Quantum: a, b, mine\nSet QISKIT_IBM_INSTANCE"),
        ("mien", "abc", "no instance named 'mien' for this key\nDid you mean 'mine'"),
    ],
)
def test_the_instance_is_found_by_name_and_never_guessed(ibm, monkeypatch, wanted, others, refusal):
    ibm.instances = {name: CRN.replace("instance", name) for name in others} | ibm.instances
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", wanted)

    if refusal:
        with pytest.raises(Refused, match=refusal):
            IbmVendor().listings()
    else:
        assert [each.name for each in IbmVendor().listings()] == list(ibm.machines)


def test_a_list_that_ignores_the_tag_is_paged_through_but_not_for_ever(account, ibm):
    vendor, now = IbmVendor(), datetime.now(UTC)
    payloads = [account.write() for _ in range(4)]
    first, *_ = [vendor.send(payload) for payload in payloads[:3]]
    ibm.ignored = {"tags"}

    assert vendor.find(payloads[0], now) == first
    assert vendor.find(payloads[3], now) is None
    ibm.ignored.add("offset")
    with pytest.raises(Unanswered, match="repeats itself"):
        vendor.find(payloads[3], now)


def test_an_unreadable_reply_to_a_job_leaves_it_in_doubt(account, ibm, monkeypatch):
    payload = account.write()
    monkeypatch.setattr(ibm, "_submit", lambda request: Reply(b"<html>Gateway</html>"))

    with pytest.raises(Unanswered, match="not in the form expected"):
        IbmVendor().send(payload)


def test_a_job_that_ibm_stopped_for_running_too_long_has_failed(account, ibm):
    ibm.fates.append(Fate(end="cancelled"))
    ibm.reason = {"reason": "RAN TOO LONG", "reason_code": 1305}
    task = IbmVendor().send(account.write())

    assert IbmVendor().status(task) == Status("failed", "Cancelled: RAN TOO LONG (code 1305)")


def test_a_payload_can_be_written_from_a_device_file_without_a_key():
    machine = IbmVendor().describe_offline("ibm_kingston", ketway.Device.load("ibm-kingston"))
    compiled = ketway.compile(CORRECTED, machine.device, effort=0).circuit

    job = json.loads(IbmVendor().write(compiled, machine, key="k", shots=5).body)

    assert (job["backend"], job["tags"]) == ("ibm_kingston", ["k"])
    assert (circuit_in(job).num_qubits, circuit_in(job).count_ops()["if_else"]) == (156, 1)
