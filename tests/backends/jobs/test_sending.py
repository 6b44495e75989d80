"""The gateway's rules, one at a time, against a vendor in memory."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from threading import Barrier

import numpy as np
import pytest

import ketway
from ketway.vendor import Busy, Refused, Unanswered
from support.acme import AcmeVendor

SUBMIT = "submit pair.qasm --backend acme:one --effort 0"


def submitted(command, options="", status=0):
    return command(f"{SUBMIT} {options}", status).stdout.strip()


def states(command, job):
    return [task["state"] for task in json.loads(command(f"jobs show {job}").stdout)["tasks"]]


def test_shots_above_the_limit_are_split_and_merged(acme, command):
    done = command("run pair.qasm --backend acme:one --shots 2002 --json")

    assert [task.shots for task in acme.tasks] == [668, 667, 667]
    assert json.loads(done.stdout)["counts"] == {"0 01": 668, "0 10": 667, "1 00": 667}
    spending = f"2,002 shots on acme:one, in 3 tasks; estimated fidelity {0.9 * 0.98**3:.3}"
    assert f", proved\n{spending}\n" in done.stderr


@pytest.mark.parametrize(
    ("limits", "options", "message"),
    [
        ({"min_shots": 100}, "--shots 99", "at least 100 and at most 1,000 shots a task"),
        ({"min_shots": 600}, "--shots 1001", "so it cannot take 1,001"),
        ({"max_shots": 1}, "--shots 1001", "needs 1,001 tasks"),
        ({"max_gates": 2}, "", "gates, and the machine takes at most 2"),
        ({"max_bytes": 50}, "", "bytes, and the machine takes at most 50"),
    ],
)
def test_what_is_beyond_the_limits_is_neither_recorded_nor_sent(
    acme, command, limits, options, message
):
    acme.machine = replace(acme.machine, **limits)

    assert message in command(f"{SUBMIT} {options}", 1).stderr
    assert acme.calls == ["describe"]
    assert command("jobs list --json").stdout == "[]\n"


def test_a_compilation_that_is_not_proved_is_not_sent(acme, command, monkeypatch):
    def unproved(*_):
        raise ketway.KetwayError("the compiled circuit failed verification")

    monkeypatch.setattr("ketway.transpile.verify.claims.prove", unproved)

    for line in (SUBMIT, SUBMIT.replace("submit", "run")):
        assert "failed verification" in command(line, 1).stderr
    with pytest.raises(ketway.KetwayError, match="failed verification"):
        ketway.run(ketway.load("pair.qasm"), "acme:one")
    assert acme.tasks == []
    command(f"{SUBMIT} --no-verify")


def test_a_program_with_nothing_to_report_is_not_paid_for(acme, command):
    done = command("submit - --backend acme:one", 1, input="qubit q; measure q;")

    assert "would have no result" in done.stderr


def test_a_dry_run_prints_what_would_be_sent(acme, command):
    printed = command(f"{SUBMIT} --dry-run").stdout
    assert (acme.tasks, command("jobs list --json").stdout) == ([], "[]\n")

    submitted(command)
    assert [task.body for task in acme.tasks] == [printed]


def test_a_dry_run_on_a_device_file_asks_the_vendor_nothing(acme, command):
    done = command(f"{SUBMIT} --dry-run --device line:3 --json")

    assert "cz $" in json.loads(done.stdout)["tasks"][0]["payload"]
    assert acme.calls == []
    command(f"{SUBMIT} --device line:3", 2)


def test_a_sweep_is_one_job(acme, command):
    job = command("submit tilt.qasm --backend acme:one --sweep theta=0.25,0.5").stdout.strip()

    points = json.loads(command(f"jobs result {job} --json").stdout)["points"]
    assert [(p["parameters"], p["counts"]) for p in points] == [
        ({"theta": 0.25}, {"01": 1000}),
        ({"theta": 0.5}, {"10": 1000}),
    ]
    assert acme.tasks[0].body != acme.tasks[1].body
    assert command(f"jobs result {job}").stdout.startswith("theta = 0.25:\n01  1000")


def test_a_sweep_is_summed_up_by_its_largest_compilation(acme, command):
    def after(options):
        text = "input bool b; qubit[2] q; h q[0]; if (b) cx q[0], q[1]; bit[2] c = measure q;"
        line = f"submit - --backend acme:one --dry-run {options}"
        said = command(line, input=f'include "stdgates.inc"; {text}').stderr
        return said.split("after:")[1].split(", proved")[0]

    assert after("--sweep b=0,1") == f"{after('-p b=1')} in the largest of 2 compilations"


def test_a_backend_is_a_name(command):
    with pytest.raises(TypeError, match="such as 'aer:heavy-hex', and not Device"):
        ketway.run(ketway.load("pair.qasm"), ketway.Device.load("line:3"))


def test_python_takes_numpy_numbers_and_finds_the_job_again(acme, command):
    def submit():
        sweep = ({"theta": theta} for theta in np.float32([0.25, 0.5]))
        circuit = ketway.load("tilt.qasm")
        return ketway.submit(circuit, "acme:one", shots=np.int64(5), key="k", sweep=sweep)

    job = ketway.Job(submit().id)

    assert submit().id == job.id
    assert job.sweep == [{"theta": 0.25}, {"theta": 0.5}]
    assert [result.counts for result in job.results()] == [{"01": 5}, {"10": 5}]
    with pytest.raises(ketway.KetwayError, match="is a sweep"):
        job.result()


def test_the_task_is_on_disk_as_being_sent_before_its_request(acme, command):
    seen = []
    acme.before["send"] = [lambda: seen.extend(json.loads(command("jobs list --json").stdout))]

    submitted(command, "--shots 2000")

    assert [task["state"] for task in seen[0]["tasks"]] == ["sending", "unsent"]


def test_another_process_leaves_alone_what_is_being_sent(acme, command):
    def look():
        [job] = json.loads(command("jobs list --json").stdout)
        assert ketway.Job(job["id"]).status() == "sending"
        assert states(command, job["id"]) == ["sending"]

    acme.before["send"] = [look]

    submitted(command)
    assert acme.calls == ["describe", "send"]


def test_a_busy_vendor_is_asked_again_after_growing_pauses(acme, command, pauses):
    acme.before["send"] = [Busy("429")] * 4

    submitted(command)

    assert len(acme.tasks) == 1
    assert len(pauses) == 4
    assert pauses == sorted(pauses)


@pytest.mark.parametrize("faults", [[Busy("429")] * 6, [Refused("a bad key")]])
def test_what_the_vendor_did_not_take_is_sent_only_on_request(acme, command, faults):
    acme.before["send"] = [None, *faults]
    job = submitted(command, "--shots 3000", status=1)

    assert command(f"jobs status {job}").stdout == "unsent\n"
    assert (
        f"The vendor has 1 of the 3 tasks of job {job}, so do not submit it anew: "
        f"'ketway jobs resume {job}' sends the rest."
    ) in command(f"jobs result {job} --wait", 1).stderr
    assert len(acme.tasks) == 1
    assert command(f"jobs resume {job}").stdout == "done\n"
    assert len(acme.tasks) == 3


@pytest.mark.parametrize("fault", [Unanswered("503"), ketway.KetwayError("?"), KeyError("id")])
def test_a_task_whose_reply_is_lost_is_found(acme, command, fault):
    acme.after["send"] = [fault]

    job = submitted(command)

    assert acme.calls == ["describe", "send", "find"]
    assert ketway.Job(job).result().shots == 1000


def test_an_unknown_task_is_never_resent_unasked(acme, command):
    acme.before["send"] = [Unanswered("503")]
    job = submitted(command, "--key k", status=1)

    assert command(f"jobs status {job}").stdout == "unknown\n"
    for line in (f"jobs result {job} --wait", f"jobs resume {job}", f"{SUBMIT} --key k"):
        assert "do not submit it anew" in command(line, 1).stderr
    assert acme.calls.count("send") == 1
    assert command(f"jobs resume {job} --resend-unknown").stdout == "done\n"


@pytest.mark.parametrize("line", ["jobs status {}", "jobs resume {} --resend-unknown"])
def test_an_unknown_task_that_turns_up_late_is_found(acme, command, line):
    acme.after["send"], acme.before["find"] = [Unanswered("503")], [Busy("429")] * 6
    job = submitted(command, status=1)

    assert command(line.format(job)).stdout == "done\n"
    assert len(acme.tasks) == 1


@pytest.mark.parametrize("fault", [Refused("a bad key"), Unanswered("503")])
def test_leave_to_resend_is_for_one_request_and_leaves_the_doubt(acme, command, fault):
    acme.before["send"] = [Unanswered("503"), fault]
    job = submitted(command, status=1)

    command(f"jobs resume {job} --resend-unknown", 1)

    assert (acme.calls.count("send"), states(command, job)) == (2, ["unknown"])


def test_a_vendor_that_ignores_repeats_gets_the_task_again(acme, command, monkeypatch):
    monkeypatch.setattr(AcmeVendor, "ignores_repeats", True)
    acme.before["send"] = [Unanswered("503")]

    submitted(command)

    assert acme.calls == ["describe", "send", "find", "send"]


def test_a_key_returns_the_first_job_without_asking_the_vendor(acme, command):
    key = '--key "\'; DROP TABLE jobs; --"'
    first = submitted(command, key)
    Path("pair.qasm").write_text(Path("pair.qasm").read_text() + "\r\n// Once more.", "utf-16")

    assert submitted(command, key) == first
    assert acme.calls == ["describe", "send"]
    assert submitted(command, "--key another") != first


@pytest.mark.parametrize(
    ("line", "difference"),
    [
        ("submit tilt.qasm -p theta=1 --backend acme:one", "another program"),
        ("submit pair.qasm --backend aer", "the backend acme:one"),
        (f"{SUBMIT} --shots 5", "1,000 shots"),
    ],
)
def test_a_key_cannot_be_used_for_something_else(acme, command, line, difference):
    first = submitted(command, "--key k")

    assert f"belongs to job {first}, with {difference}\n" in command(f"{line} --key k", 1).stderr


def test_those_who_race_with_one_key_get_one_job(acme, command):
    circuit = ketway.load("pair.qasm")
    acme.before["describe"] = [Barrier(4, timeout=60).wait] * 4  # None has found the key.

    with ThreadPoolExecutor(4) as pool:
        jobs = pool.map(lambda _: ketway.submit(circuit, "acme:one", shots=2000, key="k"), range(4))

    assert len({job.id for job in jobs}) == 1
    assert len(acme.tasks) == 2


def test_waiting_outlasts_an_outage_and_a_strange_word(acme, command, pauses):
    acme.states[0] = None
    acme.before["status"] = [None, *[Unanswered("503")] * 8, *[None] * 12, acme.states.clear]

    done = command("run pair.qasm --backend acme:one --json")

    assert json.loads(done.stdout)["shots"] == 1000
    assert "may have moved on: 503" in done.stderr
    assert 20 < max(pauses) <= 30


def test_a_result_that_is_not_ready_says_how_to_wait(acme, command):
    acme.states[0] = "running"
    job = submitted(command)

    assert command(f"jobs result {job}", 1).stderr == (
        f"error: job {job} is running: acme says running\n"
        f"Job {job} goes on: 'ketway jobs result {job} --wait' gets its result.\n"
    )


def test_ctrl_c_leaves_the_job_running_and_says_how_to_get_it(acme, command):
    acme.before["status"] = [KeyboardInterrupt()]

    done = command("run pair.qasm --backend acme:one", 1)

    assert "cancel" not in acme.calls
    assert "1000" in command(done.stderr.split("'ketway ")[1].split("'")[0]).stdout


@pytest.mark.parametrize("is_forgotten", [False, True])
def test_the_tasks_that_are_done_outlive_one_that_is_not(acme, command, is_forgotten):
    job = submitted(command, "--shots 2000")
    acme.states[0] = "failed"
    acme.before["status"] = [Refused("no such task"), None, Refused("no such task")] * is_forgotten

    refusal = command(f"jobs result {job} --wait", 1).stderr
    done = command(f"jobs result {job} --partial --json")

    assert ("no such task" if is_forgotten else "has failed: acme says failed") in refusal
    assert json.loads(done.stdout)["counts"] == {"0 10": 1000}
    assert "gave 1,000 of its 2,000 shots" in done.stderr


def test_cancelling_reaches_every_task_even_one_that_is_found_later(acme, command):
    acme.states.update({0: "queued", 1: "queued"})
    acme.after["send"], acme.before["find"] = [None, Unanswered("503")], [Refused("later")]
    job = submitted(command, "--shots 3000", status=1)
    late = acme.tasks.pop()

    command(f"jobs cancel {job}")
    said = command(f"jobs resume {job} --resend-unknown").stderr
    assert "no more of it is sent" in said
    assert "--resend-unknown" not in said
    assert states(command, job) == ["cancelled", "unknown", "cancelled"]
    acme.tasks.append(late)

    assert command(f"jobs status {job}").stdout == "cancelled\n"
    assert (acme.states, len(acme.tasks)) == ({0: "cancelled", 1: "cancelled"}, 2)


def test_a_cancellation_that_did_not_arrive_says_so_and_is_tried_again(acme, command):
    acme.states[0], acme.before["cancel"] = "queued", [Busy("429")] * 6
    job = submitted(command)

    assert f"stopped: 'ketway jobs status {job}'" in command(f"jobs cancel {job}", 1).stderr
    assert command(f"jobs status {job}").stdout == "cancelled\n"


def test_a_task_that_is_never_answered_for_does_not_hide_the_others(acme, command):
    job = submitted(command, "--shots 2000")
    acme.before["fetch"] = [Unanswered("500")] * 6

    done = command(f"jobs result {job} --partial --json")

    assert json.loads(done.stdout)["counts"] == {"0 10": 1000}


def test_in_an_outage_not_every_task_is_asked_for(acme, command):
    job = submitted(command, "--shots 5000")
    acme.before["status"] = [Unanswered("503")] * 30

    assert command(f"jobs status {job}").stdout == "queued\n"
    assert acme.calls.count("status") == 3 * 6


def test_a_partial_result_waits_for_the_tasks_that_were_sent(acme, command):
    acme.states[0], acme.before["send"] = "running", [None, Refused("no credit")]
    acme.before["status"] = [None, None, acme.states.clear]
    job = submitted(command, "--shots 2000", status=1)

    done = command(f"jobs result {job} --wait --partial --json")

    assert json.loads(done.stdout)["counts"] == {"0 01": 1000}


def test_a_key_whose_job_has_failed_says_so(acme, command):
    acme.states[0] = "failed"
    job = submitted(command, "--key k")
    command(f"jobs status {job}")

    assert f"job {job} (last seen: failed)" in command(f"{SUBMIT} --key k").stderr


def test_the_raw_result_is_kept_even_if_it_cannot_be_read(acme, command, monkeypatch):
    job = submitted(command)
    with monkeypatch.context() as patch:
        patch.setattr(AcmeVendor, "read", lambda *_: {"2": 1})
        assert "cannot read the result" in command(f"jobs result {job}", 1).stderr
    acme.calls.clear()

    assert ketway.Job(job).result().counts == {"0 01": 1000}
    assert acme.calls == []


def test_the_ledger_keeps_what_the_job_was_made_from(acme, command):
    job = submitted(command, "--seed 7")
    command(f"jobs status {job}")

    stored = json.loads(command(f"jobs show {job}").stdout)
    compiled = ketway.compile(ketway.load("pair.qasm"), acme.machine.device, effort=0, seed=7)
    assert stored["source"] == Path("pair.qasm").read_text()
    assert stored["compilations"][0]["final_layout"] == list(compiled.final_layout)
    assert (stored["seed"], stored["versions"]["acme-ketway"]) == (7, "2.5")
    assert stored["tasks"][0]["payload"]["body"] == compiled.circuit.to_qasm3()
    assert stored["tasks"][0]["result"] == '{"100": 1000}'


def test_the_text_of_an_adapters_crash_is_withheld(acme, command, ketway_home, monkeypatch):
    secret = "-".join(["key", "of", "acme"])
    acme.before["send"] = [ValueError(f"bad header: {secret}")]

    done = command(SUBMIT, 1)

    assert "adapter failed with ValueError" in done.stderr
    assert secret not in done.output
    assert secret.encode() not in (ketway_home / "ledger.sqlite").read_bytes()


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"{SUBMIT} --key ''", 2, "not empty"),
        (f"{SUBMIT} --sweep a=1,", 2, "is not like"),
        (f"{SUBMIT} --sweep a=1 --sweep a=2", 2, "swept twice"),
        (f"{SUBMIT} --sweep a=1 -p a=2", 2, "both -p and --sweep"),
        (f"{SUBMIT} --sweep a=1", 1, "there is no input named 'a'"),
        ("submit pair.qasm --backend acne:one", 1, "Choose from acme:DEVICE, aer, aer:DEVICE"),
        ("run pair.qasm --backend heavy-hex", 1, "To simulate that, write 'aer:heavy-hex'"),
        ("submit pair.qasm --backend broken:one", 1, "the adapter for 'broken' cannot be loaded"),
        ("jobs status 12ab", 1, "there is no job '12ab'"),
    ],
)
def test_faults(acme, command, line, status, message):
    assert message in command(line, status).stderr
    assert acme.tasks == []
