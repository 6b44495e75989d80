import json
import logging
import os
import traceback
from dataclasses import replace
from pathlib import Path

import pytest

import ketway
from ketway.backends.braket.vendor import BraketVendor
from ketway.backends.vendor import Busy, Refused, Unanswered
from support.standins.account import account_at
from support.standins.base import SECRET, Fate, Fault, Reply
from support.standins.braket import BUCKET
from support.standins.braket_machines import CEPHEUS, FORTE, GARNET

FOLDER_VARIABLE = "AMZN_BRAKET_TASK_RESULTS_S3_URI"
TANGLED = """
    qubit[5] q; bit[5] c;
    x q[0]; x q[3]; ccx q[0], q[3], q[4]; cx q[4], q[1]; cswap q[1], q[0], q[2]; c = measure q;
"""


@pytest.fixture
def account(monkeypatch):
    with account_at("braket", monkeypatch) as account:
        yield account


def test_only_machines_in_service_from_the_three_makers_are_listed(account):
    listed = {each.name: (each.qubits, each.status) for each in account.adapter.listings()}

    assert listed == {
        "garnet": (7, "ONLINE"),
        "cepheus-1-108q": (8, "ONLINE"),
        "forte-1": (8, "ONLINE"),
        "aria-1": (7, "ONLINE"),
    }


def test_a_region_that_the_account_may_not_use_is_passed_over(account):
    account.server.closed_regions = {"us-east-1", "us-west-2"}

    assert {each.name for each in account.adapter.listings()} == {"garnet", "cepheus-1-108q"}


def test_a_key_that_no_region_takes_is_not_mistaken_for_an_empty_list(account, monkeypatch):
    monkeypatch.setenv("AWS_SESSION_TOKEN", "wrong")

    with pytest.raises(Refused, match="403"):
        list(account.adapter.listings())


def test_a_short_name_and_an_arn_mean_the_same(account):
    assert account.adapter.describe("Garnet") == account.adapter.describe(GARNET)
    assert account.server.count("list") == 0


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cepheus", "Did you mean 'cepheus-1-108q'"),
        ("arn:aws:braket:us-east-1::device/qpu/quera/Aquila", "not a machine of IQM, Rigetti or"),
        ("arn:aws", "not a machine of IQM, Rigetti or"),
        ("arn:aws:braket:us-east-1::device/qpu/ionq/Harmony", "is retired"),
    ],
)
def test_a_name_that_will_not_do_is_refused(account, name, message):
    with pytest.raises(Refused, match=message):
        account.adapter.describe(name)


def test_iqm_qubits_keep_their_numbers_and_figures(account):
    machine = account.adapter.describe("garnet")
    device = machine.device

    assert (device.gates, device.live) == ({"prx", "cz"}, (1, 2, 3, 4, 5, 6, 7))
    assert (machine.min_shots, machine.max_shots, machine.max_gates) == (1, 20_000, None)
    errors = [device.error("prx", [2]), device.error("measure", [2]), device.error("cz", [5, 2])]
    assert errors == pytest.approx([0.0012, 0.022, 0.007])
    assert device.lifetimes(2) == pytest.approx((32e-6, 12e-6))


def test_what_rigetti_lacks_or_could_not_calibrate_is_left_out(account):
    device = account.adapter.describe("cepheus-1-108q").device

    assert (device.dead, device.restricted) == ({2, 7}, {"rx"})
    assert device.edges == ((0, 3), (1, 4), (3, 4), (3, 6), (4, 5), (5, 8))
    assert account.run(TANGLED, "cepheus-1-108q") == {"01111": 100}


def test_what_has_no_figures_while_the_rest_has_is_left_out(account):
    figures = account.server.capabilities[GARNET]["standardized"]
    del figures["oneQubitProperties"]["7"], figures["twoQubitProperties"]["1-2"]

    device = account.adapter.describe("garnet").device

    assert (device.dead, device.edges) == ({0, 7}, ((1, 4), (2, 5), (3, 4), (4, 5), (5, 6)))


def test_a_machine_with_no_figures_at_all_is_whole(account):
    account.server.capabilities[GARNET]["standardized"] = None

    device = account.adapter.describe("garnet").device

    assert (device.dead, len(device.edges), device.errors) == ({0}, 7, {})


def test_an_ion_trap_has_its_figures_and_limits(account):
    machine = account.adapter.describe("forte-1")

    assert (machine.min_shots, machine.max_shots, machine.max_gates) == (100, 5000, 2000)
    assert machine.device.error("zz", [0, 7]) == pytest.approx(0.01)
    assert machine.device.lifetimes(0) == (100, 1)


def test_an_ion_trap_is_read_whole_from_qubit_0(account):
    machine = account.adapter.describe("forte-1")
    circuit = ketway.loads("bit c; c = measure $3;")
    circuit = ketway.compile(circuit, machine.device).circuit
    payload = account.adapter.write(circuit, machine, key="k", shots=100)

    result = account.adapter.fetch(account.adapter.send(payload))

    assert sorted(json.loads(result)["results"]["measuredQubits"]) == [0, 1, 2, 3]
    assert account.adapter.read(result, payload) == {"0": 100}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("garnet", "box {", "box {\nrz(1.0) $1;", "rz is not a native gate"),
        ("garnet", "box {", "box {\ncz $1, $7;", "not coupled"),
        ("garnet", "#pragma braket verbatim\n", "", "a verbatim box"),
        ("cepheus-1-108q", "box {", "box {\nrx(1.0) $0;", "is not native"),
        ("cepheus-1-108q", "box {", "box {\ncz $1, $0;", "out of service"),
        ("forte-1", "box {", "box {\nzz(-1.0) $0, $1;", "outside 0 to pi/2"),
    ],
)
def test_a_program_that_does_not_fit_is_refused_with_the_reason(account, name, old, new, message):
    payload = account.write(machine=name)
    request = json.loads(payload.body)
    action = json.loads(request["action"])
    request["action"] = json.dumps(action | {"source": action["source"].replace(old, new)})

    with pytest.raises(Refused, match=message):
        account.adapter.send(replace(payload, body=json.dumps(request)))


def test_a_repeated_send_makes_one_task_which_is_found_once_its_token_is_forgotten(account):
    payload = account.write()

    task, again = account.adapter.send(payload), account.adapter.send(payload)
    account.server.remembers_tokens = False

    assert (again, account.find(payload), len(account.server.tasks)) == (task, task, 1)


@pytest.mark.filterwarnings("error::ketway.KetwayWarning")
@pytest.mark.parametrize("gives_probabilities", [False, True])
def test_only_the_shots_that_succeeded_are_counted(account, gives_probabilities):
    account.server.gives_probabilities, account.server.failed_shots = gives_probabilities, 23

    counts = account.run("qubit[2] q; x q[0]; h q[1]; bit[2] c = measure q;", "forte-1", 1000)

    [task] = account.server.tasks.values()
    ones = sum(row == ["1", "1"] for row in task.result.measurements)
    assert counts == {"10": 977 - ones, "11": ones}


def test_a_failure_comes_with_its_reason(account):
    account.server.fates.append(Fate(end="failed"))

    status = account.adapter.status(account.adapter.send(account.write()))

    assert status.detail == "FAILED: The fridge warmed up"


@pytest.mark.parametrize("body", [b"<html>Sign in to this network</html>", {}])
def test_a_reply_of_the_wrong_form_leaves_a_task_in_doubt(account, monkeypatch, body):
    payload = account.write()
    monkeypatch.setattr(account.server, "serve", lambda request: Reply(body))

    for step in (account.adapter.send, account.find):
        with pytest.raises(Unanswered):
            step(payload)


@pytest.mark.parametrize(
    ("variable", "value", "prefix"),
    [
        (FOLDER_VARIABLE, f"s3://{BUCKET}/a/b/", "a/b"),
        (FOLDER_VARIABLE, f"s3://{BUCKET}/", "tasks"),
        ("AMZN_BRAKET_OUT_S3_BUCKET", BUCKET, "tasks"),
    ],
)
def test_results_go_to_the_folder_that_is_named(account, monkeypatch, variable, value, prefix):
    monkeypatch.delenv(FOLDER_VARIABLE)
    monkeypatch.setenv(variable, value)

    request = json.loads(account.write().body)

    assert (request["outputS3Bucket"], request["outputS3KeyPrefix"]) == (BUCKET, prefix)


@pytest.mark.parametrize(("value", "message"), [("", "needs an S3 bucket"), ("b", "not a folder")])
def test_without_a_bucket_none_is_made(account, monkeypatch, value, message):
    monkeypatch.setenv(FOLDER_VARIABLE, value)

    with pytest.raises(Refused, match=f"{message}.*\nSet {FOLDER_VARIABLE}=.* in eu-north-1"):
        account.write()

    assert [request.step for request in account.server.requests] == ["describe"]


@pytest.fixture
def write_profile(account, monkeypatch, tmp_path):
    """Moves the credentials from the environment to a file."""
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"):
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(tmp_path / "credentials"))
    monkeypatch.setenv("AWS_PROFILE", "lab")
    return lambda key: (tmp_path / "credentials").write_text(
        f"[lab]\naws_access_key_id={key}\naws_secret_access_key={key}!\naws_session_token={SECRET}"
    )


def test_expired_credentials_are_worth_another_try_only_if_there_are_newer(account, write_profile):
    write_profile("AKIAOLD")
    payload = account.write()
    account.server.fail("send", Fault(expired=True), Fault(expired=True))

    with pytest.raises(Refused, match="have expired"):
        account.adapter.send(payload)
    write_profile("AKIANEW")
    with pytest.raises(Busy, match="have expired"):
        account.adapter.send(payload)
    account.adapter.send(payload)

    assert "AKIANEW" in account.server.requests[-1].headers["Authorization"]


def test_a_missing_profile_is_refused(account, write_profile):
    with pytest.raises(Refused, match=r"profile \(lab\) could not be found"):
        account.adapter.describe("garnet")


def test_only_ketways_own_requests_are_kept_out_of_the_debug_log(account, caplog):
    caplog.set_level(logging.DEBUG)

    account.adapter.describe("garnet")
    logging.getLogger("botocore.auth").debug("another client's")

    assert SECRET not in caplog.text
    assert "another client's" in caplog.text


def test_a_token_with_a_line_break_is_not_shown(account, monkeypatch):
    monkeypatch.setenv("AWS_SESSION_TOKEN", f"{SECRET}\r\n")

    with pytest.raises(ketway.KetwayError) as caught:
        account.adapter.describe("garnet")

    assert SECRET not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(("disabled", "is_asked"), [("", False), ("false", True)])
def test_instance_metadata_is_asked_only_on_request(account, monkeypatch, disabled, is_asked):
    """The stand-in takes the place of the metadata service, and knows nothing."""
    asked = []
    monkeypatch.setattr(account.server, "serve", lambda r: asked.append(r) or Reply(status=404))
    monkeypatch.setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", account.server.url)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", disabled)
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")

    with pytest.raises(Refused, match="no credentials for AWS"):
        account.adapter.describe("garnet")

    assert bool(asked) == is_asked


def test_a_dry_run_needs_no_account():
    machine = BraketVendor().describe_offline("garnet", ketway.Device.load("iqm-garnet"))
    circuit = ketway.compile(ketway.loads("qubit q; bit c = measure q;"), machine.device).circuit

    request = json.loads(BraketVendor().write(circuit, machine, key="k", shots=5).body)

    assert request["deviceArn"] == GARNET
    assert request["outputS3Bucket"] == "amazon-braket-your-bucket"


FOLDER = Path(os.environ.get("KETWAY_BRAKET_FILES", "no such folder"))


@pytest.mark.skipif(not FOLDER.is_dir(), reason="KETWAY_BRAKET_FILES is not set")
@pytest.mark.parametrize(
    ("arn", "file", "config", "qubits", "edges"),
    [
        (GARNET, "iqm_garnet", "iqm-garnet", 20, 30),
        (CEPHEUS, "rigetti", "rigetti-cepheus", 103, 165),
        (FORTE, "ionq_forte_enterprise", "ionq-forte", 36, 630),
    ],
)
def test_real_descriptions_agree_with_configs_and_run(account, arn, file, config, qubits, edges):
    document = (FOLDER / f"{file}_device_capabilities.json").read_bytes()
    account.server.capabilities[arn] = json.loads(document)

    device, offline = account.adapter.describe(arn).device, ketway.Device.load(config)

    assert (len(device.live), len(device.edges)) == (qubits, edges)
    assert (offline.gates, offline.edges) == (device.gates, device.edges)
    assert offline.errors == pytest.approx(device.errors, rel=0.01)
    assert account.run(TANGLED, arn) == {"01111": 100}
