"""Runs one small job on the backend named, and checks it. See docs/vendors.md."""

import sys
from datetime import datetime, timedelta

import ketway
from ketway.backends.catalogue import find_vendor
from ketway.backends.home import home
from ketway.backends.jobs.ledger import Ledger

PROGRAM = """
include "stdgates.inc";
qubit[3] q; bit first; bit[2] second;
x q[0]; cx q[0], q[1];
first = measure q[0]; second = measure q[1:2];
"""
ANSWER = "01 1"
"""No other order of the registers, or of the bits in one, gives this."""
SHOTS = 100


def smoke_test(backend):
    job = ketway.submit(ketway.loads(PROGRAM), backend, shots=SHOTS)
    print(f"job {job.id} is on {backend}", flush=True)
    counts = job.result().counts
    print(counts)
    assert counts.get(ANSWER, 0) > SHOTS / 2, counts

    ledger = Ledger(home())
    (task,) = ledger.tasks(job.id)
    payload, _ = ledger.contents(task)
    since = datetime.fromisoformat(ledger.entry(job.id).created) - timedelta(days=1)
    assert find_vendor(backend.partition(":")[0]).find(payload, since) == task.vendor_id


if __name__ == "__main__":
    smoke_test(sys.argv[1])
