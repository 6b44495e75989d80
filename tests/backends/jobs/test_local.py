"""Jobs for `aer`, which real processes simulate."""

import json
import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import ketway
from ketway.backends.home import home
from ketway.backends.jobs.ledger import Ledger

ADDING = """
    include "stdgates.inc";
    input float theta;
    output int x;
    qubit[2] q;
    bit[2] c;
    rx(theta) q[0];
    c = measure q;
    x = 7 * int(c);
"""


def worker_of(job):
    def found():
        """An earlier test's worker may be a zombie, and a new one may have no arguments yet."""
        children = psutil.Process().children()
        with suppress(psutil.NoSuchProcess):
            return [c for c in children if job.id in (c.as_dict(["cmdline"])["cmdline"] or ())]

    [worker] = until(found)
    return worker


def until(condition):
    deadline = time.monotonic() + 60
    while not (answer := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return answer


@pytest.mark.parametrize(
    "options",
    ["adding.qasm --sweep theta=1,2", "pair.qasm --backend aer:noisy.toml"],
)
def test_a_job_gives_what_a_run_gives(command, options):
    Path("adding.qasm").write_text(ADDING)
    Path("noisy.toml").write_text(
        'name = "n"\nqubits = 3\ngates = ["prx", "cz"]\nedges = "all"\nerrors = { prx = 0.1 }'
    )
    job = command(f"submit --backend aer --seed 3 {options}").stdout.strip()

    later = json.loads(command(f"jobs result {job} --wait --json").stdout)

    assert later == {"id": job} | json.loads(command(f"run {options} --seed 3 --json").stdout)


def test_a_job_outlives_its_process():
    job = ketway.submit(ketway.loads(ADDING).bind({"theta": 3.141592653589793}), "aer", shots=9)
    os.kill(worker_of(job).pid, signal.SIGKILL)

    assert ketway.Job(job.id).result(timeout=60).outputs == {"x": {7: 9}}


def test_a_job_that_keeps_killing_its_process_fails():
    job, ledger = ketway.submit(ketway.loads("qubit q; bit c = measure q;"), "aer"), Ledger(home())
    os.kill(worker_of(job).pid, signal.SIGKILL)
    for _ in range(3):
        ledger.move(ledger.tasks(job.id)[0], "running", is_attempt=True)

    with pytest.raises(ketway.KetwayError, match="has failed: its process died 3 times"):
        job.result(timeout=60)


def test_a_fault_at_run_time_fails_the_job():
    job = ketway.submit(ketway.loads("qubit q; bit c = measure q; while (!c) { z q; }"), "aer")

    with pytest.raises(ketway.KetwayError, match=r"has failed: .*loop"):
        job.result(timeout=60)


def test_cancelling_stops_the_simulation():
    layer = "ry(0.3) q; for int i in [0:18] { cx q[i], q[i + 1]; } c = measure q[0];"
    slow = ketway.loads(f"qubit[20] q; bit c; for int n in [0:200] {{ {layer} }}")
    job = ketway.submit(slow, "aer")
    worker = worker_of(job)
    try:
        until(lambda: job.status() == "running")

        assert job.cancel() == "cancelled"
        assert worker.wait(60) == 0
    finally:
        if worker.is_running():
            worker.kill()
