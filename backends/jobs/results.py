"""Turns the raw results in the ledger into `Result`s."""

from __future__ import annotations

import json
import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

from ketway.backends.backend import Result
from ketway.backends.jobs.ledger import Entry, Ledger, Task
from ketway.backends.vendor import Vendor
from ketway.ir.errors import KetwayError, KetwayWarning


def simulated(ledger: Ledger, entry: Entry, task: Task) -> Result:
    _, raw = ledger.contents(task)
    if raw is None:
        return Result(counts={}, shots=0, backend=entry.backend, method="none")
    members = json.loads(raw)
    outputs = {name: dict(tally) for name, tally in members["outputs"].items()}
    return Result(**members | {"outputs": outputs})


def merged(ledger: Ledger, entry: Entry, tasks: Sequence[Task], vendor: Vendor) -> list[Result]:
    """For each point, the shots of those of its tasks that are done."""
    widths = ledger.record(entry.id).registers
    points = {task.point: Counter[str]() for task in tasks}
    for task in tasks:
        if task.state == "done":
            points[task.point] += _counts(ledger, task, vendor, widths)
    asked, got = entry.shots * len(points), sum(counts.total() for counts in points.values())
    if got != asked:
        message = f"job {entry.id} gave {got:,} of its {asked:,} shots"
        warnings.warn(message, KetwayWarning, stacklevel=3)
    return [
        Result(
            counts=dict(sorted(counts.items())),
            shots=counts.total(),
            backend=entry.backend,
            method="vendor",
        )
        for counts in points.values()
    ]


def _counts(ledger: Ledger, task: Task, vendor: Vendor, widths: Sequence[int]) -> Counter[str]:
    payload, raw = ledger.contents(task)
    try:
        outcomes = vendor.read(raw or "", payload)
        return Counter({_key(outcome, widths): int(n) for outcome, n in outcomes.items()})
    except Exception as error:
        reason = error.message if isinstance(error, KetwayError) else repr(error)
        hint = f"It is safe: 'ketway jobs show {task.job}' prints it as the vendor gave it."
        raise KetwayError(f"cannot read the result: {reason}", hint=hint) from None


def _key(outcome: str, widths: Sequence[int]) -> str:
    if len(outcome) != sum(widths) or outcome.strip("01"):
        raise KetwayError(f"'{outcome}' is not an outcome of {sum(widths)} bits")
    return " ".join(outcome[a:b] for a, b in pairwise(accumulate(widths, initial=0)))[::-1]
