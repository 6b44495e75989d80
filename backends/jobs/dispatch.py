"""Takes a job's tasks to a vendor, each at most once, and brings their results back.

Three rules keep a task from being lost or doubled:

1. It is `sending` on the disk before its request leaves. So one that is `unsent` does not exist
   at the vendor, whatever has crashed.
2. Only the holder of the job's lock touches a task that has no id from the vendor. So the holder
   knows that whoever left one `sending` is gone.
3. A task that may exist is looked for by its key. It is sent again only if it is not found, and
   the vendor ignores repeats or the user has asked.
"""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import islice

from ketway.backends.jobs.ledger import UNDELIVERED, UNDER_WAY, Entry, Ledger, Task
from ketway.backends.retry import TRIES, once, turns, with_retries
from ketway.backends.vendor import Busy, Payload, Refused, Unanswered, Vendor
from ketway.ir.errors import KetwayError

_CLOCK_SKEW = timedelta(days=1)
_SILENCES_OF_AN_OUTAGE = 3


class Dispatcher:
    def __init__(self, ledger: Ledger, entry: Entry, vendor: Vendor) -> None:
        self._ledger, self._job, self._vendor = ledger, entry.id, vendor
        self._since = datetime.fromisoformat(entry.created) - _CLOCK_SKEW

    def send(self, *, resend_unknown: bool) -> None:
        """Stops at the first task that cannot be delivered. Nothing else here spends money."""
        with self._ledger.lock(self._job):
            # Those in doubt come last, so that they do not hold up the rest for ever.
            for task in sorted(self._take_over(), key=lambda task: task.state != "unsent"):
                self._deliver(task, resend_unknown)

    def refresh(self, *, waits_for_sender: bool = False) -> bool:
        """Brings the ledger up to date. Returns whether another process is sending the job."""
        is_attended, faults = False, []
        if self._tasks(UNDELIVERED):
            with self._ledger.lock(self._job, timeout=-1 if waits_for_sender else 0) as is_ours:
                is_attended = not is_ours
                if is_ours:
                    faults += _for_each(self._take_over(), self._settle)
        faults += _for_each(self._tasks(UNDER_WAY), self._follow)
        if faults:
            raise next((fault for fault in faults if isinstance(fault, Refused)), faults[0])
        return is_attended

    def _take_over(self) -> list[Task]:
        """The undelivered tasks, for one who has just got the lock."""
        for task in self._tasks(("sending",)):
            self._ledger.move(task, "unknown", "its sender stopped before it had a reply")
        return self._tasks(UNDELIVERED)

    def _deliver(self, task: Task, may_resend: bool) -> None:
        payload, _ = self._ledger.contents(task)
        may_exist = task.state != "unsent"
        fault = KetwayError("the vendor has no record of a task that may have reached it")
        for _ in islice(turns(), TRIES):
            if may_exist and self._find(task, payload):
                return
            if self._is_cancelled():
                return
            if may_exist and not (may_resend or self._vendor.ignores_repeats):
                continue
            self._ledger.move(task, "sending", is_attempt=True)
            try:
                vendor_id = once(lambda: self._vendor.send(payload))
            except KetwayError as error:
                fault = error
                if not isinstance(error, Busy | Refused):
                    may_exist, may_resend = True, False
                self._ledger.move(task, "unknown" if may_exist else "unsent", error.message)
                if isinstance(error, Refused):
                    raise
            else:
                self._ledger.move(task, "queued", vendor_id=vendor_id)
                return
        raise fault

    def _find(self, task: Task, payload: Payload) -> bool:
        vendor_id = with_retries(lambda: self._vendor.find(payload, self._since))
        if vendor_id is not None:
            self._ledger.move(task, "queued", vendor_id=vendor_id)
        return vendor_id is not None

    def _settle(self, task: Task) -> None:
        if task.state != "unsent":
            self._find(task, self._ledger.contents(task)[0])
        elif self._is_cancelled():
            self._ledger.move(task, "cancelled", "it was never sent")

    def _follow(self, task: Task) -> None:
        if self._poll(task) and self._is_cancelled():
            with_retries(lambda: self._vendor.cancel(task.vendor_id))
            self._poll(task)

    def _poll(self, task: Task) -> bool:
        """Returns whether the task is still under way."""
        status = with_retries(lambda: self._vendor.status(task.vendor_id))
        state, result = status.state or task.state, None
        if state == "done":
            result = with_retries(lambda: self._vendor.fetch(task.vendor_id))
        if (state, status.detail) != (task.state, task.detail):
            self._ledger.move(task, state, status.detail, result=result)
        return state in UNDER_WAY

    def _tasks(self, states: tuple[str, ...]) -> list[Task]:
        return [task for task in self._ledger.tasks(self._job) if task.state in states]

    def _is_cancelled(self) -> bool:
        return self._ledger.entry(self._job).cancelled


def _for_each(tasks: list[Task], act: Callable[[Task], None]) -> list[KetwayError]:
    """One task that the vendor has forgotten or garbled must not keep the others' results from us.

    Several in a row that get no answer are taken for an outage.
    """
    faults: list[KetwayError] = []
    silences = 0
    for task in tasks:
        try:
            act(task)
            silences = 0
        except (Refused, Unanswered) as fault:
            faults.append(fault)
            silences = silences + 1 if isinstance(fault, Unanswered) else 0
            if silences == _SILENCES_OF_AN_OUTAGE:
                break
    return faults
