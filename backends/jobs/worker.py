"""The process that simulates a job for `aer`. Its arguments are the ledger's folder and the id."""

from __future__ import annotations

import json
import os
import sys
import threading
import time
from dataclasses import asdict
from pathlib import Path

from ketway.backends.aer.backend import run_on_aer
from ketway.backends.catalogue import AER
from ketway.backends.jobs.ledger import UNDER_WAY, Ledger, Task
from ketway.ir.errors import KetwayError
from ketway.ir.formats.qasm.read.program import read_qasm
from ketway.ir.formats.source import Source
from ketway.ir.synthesis.expand import expand
from ketway.transpile.target.device_file import parse_device

_MOST_ATTEMPTS = 3
_SECONDS_TO_WAIT_FOR_THE_LOCK = 5
_SECONDS_BETWEEN_LOOKS = 0.5


def work(ledger: Ledger, job: str) -> None:
    with ledger.lock(job, timeout=_SECONDS_TO_WAIT_FOR_THE_LOCK) as is_ours:
        if not is_ours:
            return
        threading.Thread(target=_exit_when_cancelled, args=(ledger, job), daemon=True).start()
        for task in ledger.tasks(job):
            if task.state in UNDER_WAY:
                _attempt(ledger, task)


def _attempt(ledger: Ledger, task: Task) -> None:
    if task.attempts >= _MOST_ATTEMPTS:
        ledger.move(task, "failed", f"its process died {task.attempts} times")
        return
    ledger.move(task, "running", is_attempt=True)
    backend, record = ledger.entry(task.job).backend, ledger.record(task.job)
    payload, _ = ledger.contents(task)
    try:
        circuit, _ = read_qasm(Source("<payload>", payload.body))
        noise = parse_device(record.device, backend) if record.device and backend != AER else None
        result = run_on_aer(
            expand(circuit), backend, noise, shots=task.shots, seed=record.seed + task.point
        )
    except Exception as error:
        detail = error.message if isinstance(error, KetwayError) else repr(error)
        ledger.move(task, "failed", detail)
        return
    # JSON's keys are text, and OpenQASM may have renamed an output.
    tallies = (list(tally.items()) for tally in result.outputs.values())
    outputs = dict(zip(record.outputs, tallies, strict=True))
    ledger.move(task, "done", result=json.dumps(asdict(result) | {"outputs": outputs}))


def _exit_when_cancelled(ledger: Ledger, job: str) -> None:
    while not ledger.entry(job).cancelled:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(0)  # Aer cannot be interrupted.


if __name__ == "__main__":
    work(Ledger(Path(sys.argv[1])), sys.argv[2])
