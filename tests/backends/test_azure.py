import json
import logging
import os
import ssl
import sys
import threading
from dataclasses import replace
from datetime import UTC, datetime
from math import cos, sin

import pytest
import trustme
from azure.quantum._client.models import JobStatus
from azure.quantum._constants import ConnectionConstants

import ketway
from ketway.backends import faults
from ketway.backends.azure.vendor import AzureVendor
from ketway.backends.vendor import Busy, Payload, Refused, Unanswered
from support import qir
from support.distributions import assert_drawn_from
from support.standins.account import account_at
from support.standins.azure import SIGNATURE, SUBSCRIPTION, TARGETS, result_document
from support.standins.base import SECRET, Fate, Fault
from support.vendor_programs import COPIED, CORRECTED, LOOP, ROTATED, program

H2, CEPHEUS, HELIOS, QVM = TARGETS


@pytest.fixture
def account(monkeypatch):
    with account_at("azure", monkeypatch) as account:
        yield account


@pytest.fixture
def azure(account):
    return account.server


def run(azure, circuit, name=H2, shots=40):
    """The counts, and the QIR that arrived."""
    counts = ketway.run(circuit, f"azure:{name}", shots=shots, effort=1).counts
    return counts, azure.blobs[f"job-{list(azure.tasks)[-1]}/inputData"].decode()


def test_targets_of_other_providers_are_not_offered(azure):
    listed = {each.name: each.qubits for each in AzureVendor().listings()}

    assert listed == {name: target["numQubits"] for name, target in TARGETS.items()}
    with pytest.raises(Refused, match=r"no target named 'pasqal\.qpu\.fresnel' from Quantinuum or"):
        AzureVendor().describe("pasqal.qpu.fresnel")


def test_a_list_that_leads_back_to_itself_ends(azure, monkeypatch):
    monkeypatch.setattr(azure, "page", lambda items, cursor: (items[:1], "1"))

    with pytest.raises(Unanswered, match="repeats itself"):
        list(AzureVendor().listings())


@pytest.mark.parametrize(
    ("stated", "profile"),
    [("base", "Base"), ("adaptive-rif", "Adaptive_RIF"), ("?", "Adaptive_RI")],
)
def test_the_profile_that_the_service_states_comes_first(azure, monkeypatch, stated, profile):
    monkeypatch.setitem(TARGETS[H2], "targetProfile", stated)

    machine = AzureVendor().describe(H2)

    assert machine.notes["profile"] == profile
    assert ("feed-forward" in machine.device.lacks) == (profile == "Base")


def test_the_offline_h2_is_the_machine_that_the_service_describes(azure):
    device = AzureVendor().describe(H2).device

    assert ketway.Device.load("quantinuum-h2") == replace(device, name="quantinuum-h2")


def test_a_payload_can_be_written_from_a_device_file_without_a_key():
    machine = AzureVendor().describe_offline(H2, ketway.Device.load("quantinuum-h2"))
    circuit = ketway.compile(CORRECTED, machine.device, effort=0).circuit

    payload = AzureVendor().write(circuit, machine, key="k", shots=5)

    assert set(qir.qirrunner_counts(payload.body, 40)) == {"10 0", "10 1"}


@pytest.mark.parametrize(("name", "gate", "number"), [(H2, "rzz", 1), (CEPHEUS, "cz", 2)])
def test_a_rotation_is_sent_in_the_providers_entangler(azure, name, gate, number):
    counts, text = run(azure, ROTATED, name, shots=1000)

    assert text.count(f"call void @__quantum__qis__{gate}__body") == number
    assert_drawn_from(counts, {"00": cos(1.1) ** 2, "11": sin(1.1) ** 2})


@pytest.mark.parametrize(
    ("name", "profile"), [(H2, "adaptive"), (HELIOS, "adaptive"), (CEPHEUS, "base"), (QVM, "base")]
)
def test_a_branch_is_sent_in_the_profile_that_the_target_takes(azure, name, profile):
    counts, text = run(azure, CORRECTED, name)

    assert set(counts) == {"10 0", "10 1"}
    assert qir.profile_of(text) == f"{profile}_profile"


@pytest.mark.parametrize("name", [H2, CEPHEUS])
def test_copied_and_unwritten_bits_are_read(azure, name):
    assert run(azure, COPIED, name)[0] == {"0101": 40}


@pytest.mark.parametrize("name", [H2, CEPHEUS])
def test_more_than_nine_registers_keep_their_order(azure, name):
    registers = "".join(f"bit c{i}; c{i} = measure q[{i}];" for i in range(11))
    circuit = program(f"qubit[11] q; x q[1]; x q[9]; barrier q; {registers}")

    assert run(azure, circuit, name)[0] == {"0 1 0 0 0 0 0 0 0 1 0": 40}


@pytest.mark.parametrize("name", [H2, CEPHEUS])
def test_an_output_that_is_not_bits_is_no_obstacle(azure, name):
    circuit = program("""
        output int n; qubit[2] q; bit[2] c; x q[0]; c = measure q; n = int(c[0]) + 1;
    """)

    with pytest.warns(ketway.KetwayWarning, match="reports only bit registers"):
        assert run(azure, circuit, name)[0] == {"01": 40}


def test_a_loop_is_refused_at_its_line_before_anything_is_sent(azure):
    with pytest.raises(
        Refused, match="Adaptive_RI profile, which cannot express a loop"
    ) as refusal:
        run(azure, LOOP)

    assert refusal.value.place.line == 3
    assert azure.blobs == {}


def test_an_angle_computed_at_run_time_needs_a_target_with_floats(azure):
    circuit = program("""
        qubit[2] q; bit[2] c; x q[0]; c[0] = measure q[0];
        rx(pi * float(int(c[0]))) q[1]; c[1] = measure q[1];
    """)

    assert run(azure, circuit, HELIOS)[0] == {"11": 40}
    with pytest.raises(Refused, match="cannot express an angle or a float that is computed"):
        run(azure, circuit, H2)


def test_failed_shots_and_lost_qubits_are_left_out():
    good = {"Item1": [1, 0], "Item2": [True]}
    lost = [{"Item1": [mark, 0], "Item2": [1]} for mark in ("-", 2)]
    result = result_document([good, {"Error": {"Code": "1"}}, *lost, good])
    payload = Payload(key="k", shots=5, body="", notes={"widths": [2, 1]})

    assert AzureVendor().read(result, payload) == {"101": 2}


@pytest.mark.parametrize("result", ["", "{}", result_document([[1]]), result_document([1])])
def test_a_result_of_another_shape_is_refused(result):
    with pytest.raises(Refused, match="Azure's result is not in the form expected"):
        AzureVendor().read(result, Payload(key="k", shots=1, body="", notes={"widths": [2]}))


def test_every_status_of_the_sdk_is_known_and_two_mean_success(account, azure):
    vendor = AzureVendor()
    task, states = vendor.send(account.write()), {}

    for word in JobStatus:
        azure.words["done"] = word
        states[word.value] = vendor.status(task).state

    assert None not in states.values()
    ended = {word: state for word, state in states.items() if state not in ("queued", "running")}
    assert ended == {
        "Succeeded": "done",
        "Completed": "done",
        "Failed": "failed",
        "Cancelled": "cancelled",
    }


@pytest.mark.parametrize(
    ("step", "fault", "error"),
    [
        ("sign", Fault(status=503), Busy),
        ("upload", Fault(drop=True, acts=True), Busy),
        ("upload", Fault(status=500), Busy),
        ("send", Fault(status=503), Unanswered),
        ("send", Fault(status=409), Unanswered),
    ],
)
def test_a_job_can_be_sent_again_whatever_was_uploaded(account, azure, step, fault, error):
    payload, vendor = account.write(), AzureVendor()
    azure.fail(step, fault)

    with pytest.raises(error):
        vendor.send(payload)

    assert azure.count(step) == 1
    assert vendor.find(payload, datetime.now(UTC)) is None
    assert [vendor.send(payload)] == [payload.key] == list(azure.tasks)
    assert azure.blobs[f"job-{payload.key}/inputData"] == payload.body.encode()


def test_no_key_or_signature_reaches_an_error_a_status_or_a_log(account, azure, caplog):
    caplog.set_level(logging.DEBUG)
    payload, vendor, said = account.write(), AzureVendor(), []
    azure.fates.append(Fate(end="failed"))
    for step in ("upload", "send"):
        azure.fail(step, Fault(status=403))
        with pytest.raises(Refused, match=r"Azure answered 403: .*\*\*\*") as refusal:
            vendor.send(payload)
        said.append(str(refusal.value))

    task = vendor.send(payload)
    said += [vendor.status(task).detail, vendor.fetch(task), caplog.text]

    assert "The ions escaped" in said[2]
    assert not [text for text in said if SECRET in text or SIGNATURE in text]


def test_a_reply_that_never_comes_times_out(azure, monkeypatch):
    monkeypatch.setattr(faults, "REPLY_SECONDS", 0.05)
    given_up = threading.Event()
    azure.fail("list", Fault(before=lambda: given_up.wait(30)))

    with pytest.raises(Unanswered, match="Azure gave no reply"):
        list(AzureVendor().listings())
    given_up.set()


def test_a_mistyped_connection_string_is_not_repeated(monkeypatch):
    monkeypatch.setenv("AZURE_QUANTUM_CONNECTION_STRING", f"ApiKey={SECRET}")

    with pytest.raises(Refused, match="are not valid\nSet AZURE_QUANTUM_CONNECTION") as refusal:
        list(AzureVendor().listings())

    assert SECRET not in str(refusal.value)


@pytest.fixture
def without_key(azure, monkeypatch, tmp_path):
    """The workspace is named but has no key, and speaks TLS, which tokens need. PATH is empty."""
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    azure.speak_tls(context)
    monkeypatch.setattr(ConnectionConstants, "ARM_PRODUCTION_ENDPOINT", azure.url)
    for name in azure.environment():
        monkeypatch.delenv(name)
    for name, value in {
        "AZURE_QUANTUM_SUBSCRIPTION_ID": SUBSCRIPTION,
        "AZURE_QUANTUM_WORKSPACE_RG": "group",
        "AZURE_QUANTUM_WORKSPACE_NAME": "space",
        "REQUESTS_CA_BUNDLE": tmp_path / "authority.pem",
        "PATH": tmp_path,
    }.items():
        monkeypatch.setenv(name, str(value))


@pytest.mark.usefixtures("without_key")
def test_without_a_key_or_a_sign_in_no_metadata_address_or_browser_is_tried():
    with pytest.raises(Refused, match="no sign-in to Azure gave a token\nRun 'az login'"):
        list(AzureVendor().listings())


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for az is a shell script")
@pytest.mark.usefixtures("without_key")
def test_a_token_from_azures_command_is_used_and_renewed(account, azure, tmp_path):
    def sign_in(token):
        answer = json.dumps({"accessToken": token, "expires_on": 2**32})
        (tmp_path / "az").write_text(f"#!/bin/sh\necho '{answer}'\n")
        os.chmod(tmp_path / "az", 0o700)
        azure.bearer_tokens.add(token)

    sign_in("first")
    payload, vendor = account.write(), account.adapter
    azure.fail("send", Fault(expired=True, before=lambda: sign_in("second")))

    task = vendor.send(payload)

    assert list(azure.tasks) == [task]
    assert azure.requests[-1].headers["Authorization"] == "Bearer second"
    assert vendor.read(vendor.fetch(task), payload) == {"10": 100}
