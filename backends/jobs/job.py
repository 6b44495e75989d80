"""The user's handle on a job."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from math import inf

from ketway.backends.backend import Result
from ketway.backends.catalogue import AER, find_vendor
from ketway.backends.home import home
from ketway.backends.jobs.dispatch import Dispatcher
from ketway.backends.jobs.ledger import UNDELIVERED, UNDER_WAY, Ledger, Task, TaskState
from ketway.backends.jobs.local import Local
from ketway.backends.jobs.results import merged, simulated
from ketway.backends.retry import turns
from ketway.backends.vendor import Busy, Refused, Unanswered, Vendor
from ketway.ir.classical import Value
from ketway.ir.errors import KetwayError, KetwayWarning

_PRECEDENCE: tuple[TaskState, ...] = (
    "sending", "unknown", "unsent", "running", "queued", "failed", "cancelled", "done",
)  # fmt: skip
_ENDED = ("done", "failed", "cancelled")
_SYNONYMS = {"canceled": "cancelled", "completed": "done", "succeeded": "done"}
_LONGEST_PAUSE_FOR_AER = 1


def state_of(tasks: Sequence[Task]) -> TaskState:
    """A job's state is that of its task which is furthest from done."""
    return min((task.state for task in tasks), key=_PRECEDENCE.index)


def advice(ledger: Ledger, job: str, state: str) -> str:
    """What the user can do about a job in this state."""
    if state in _ENDED:
        return ""
    if ledger.entry(job).cancelled:
        return (
            f"Job {job} is to be cancelled, and no more of it is sent, but it may not have "
            f"stopped: 'ketway jobs status {job}' tries again."
        )
    if state == "unknown":
        return (
            f"Job {job} may have reached the vendor, so do not submit it anew: "
            f"'ketway jobs status {job}' looks for it again.\n"
            f"If you are sure it did not, 'ketway jobs resume {job} --resend-unknown' sends it."
        )
    if state != "unsent":
        return f"Job {job} goes on: 'ketway jobs result {job} --wait' gets its result."
    tasks = ledger.tasks(job)
    if sent := sum(bool(task.vendor_id) for task in tasks):
        return (
            f"The vendor has {sent:,} of the {len(tasks):,} tasks of job {job}, so do not submit "
            f"it anew: 'ketway jobs resume {job}' sends the rest."
        )
    return f"The vendor has nothing of job {job}: 'ketway jobs resume {job}' sends it."


def reason(task: Task) -> str:
    """A task's detail, without a first word that only repeats its state."""
    word, _, rest = task.detail.partition(": ")
    return rest if _SYNONYMS.get(word.lower(), word.lower()) == task.state else task.detail


class Job:
    """A job in the ledger. `Job(id)` takes one up from any process."""

    def __init__(self, id: str) -> None:
        self._ledger = Ledger(home())
        self._entry = self._ledger.entry(id)
        self._vendor_name = self._entry.backend.partition(":")[0]

    def __repr__(self) -> str:
        return f"<Job {self.id} on {self.backend}>"

    @property
    def id(self) -> str:
        return self._entry.id

    @property
    def backend(self) -> str:
        return self._entry.backend

    @property
    def sweep(self) -> list[dict[str, Value]] | None:
        """The inputs' values at each point, if the job is a sweep."""
        points = self._ledger.record(self.id).sweep
        return None if points is None else [dict(point) for point in points]

    def status(self) -> TaskState:
        """The job's state. If the vendor cannot be reached, the last known, with a warning."""
        is_attended = False
        try:
            is_attended = self._carrier.refresh()
        except (Busy, Unanswered) as error:
            message = f"job {self.id} may have moved on: {error.message}"
            warnings.warn(message, KetwayWarning, stacklevel=2)
        state = self._last_state()
        return "sending" if is_attended and state in UNDELIVERED else state

    def result(self, *, timeout: float | None = None, partial: bool = False) -> Result:
        """Waits for the job, for at most `timeout` seconds.

        Args:
            partial: Gives the shots that there are, once no more can come or the time is up.
        """
        if self.sweep is not None:
            raise KetwayError(f"job {self.id} is a sweep", hint="Use Job.results.")
        return self.results(timeout=timeout, partial=partial)[0]

    def results(self, *, timeout: float | None = None, partial: bool = False) -> list[Result]:
        """As `result`, for each point of a sweep."""
        with self._advising():
            state = self._wait(inf if timeout is None else timeout, partial)
        tasks = self._ledger.tasks(self.id)
        if state_of(tasks) != "done" and not (partial and any(t.state == "done" for t in tasks)):
            raise self._not_done(state, tasks)
        if self._vendor_name == AER:
            return [simulated(self._ledger, self._entry, task) for task in tasks]
        return merged(self._ledger, self._entry, tasks, self._vendor)

    def cancel(self) -> TaskState:
        """Stops whatever has not ended, and returns the state. A vendor may take a while."""
        if self._last_state() not in _ENDED:
            self._ledger.cancel(self.id)
            with self._advising():
                self._carrier.refresh(waits_for_sender=True)
        return self._last_state()

    def resume(self, *, resend_unknown: bool = False) -> None:
        """Sends what is `unsent`. With `resend_unknown`, also what may be paid for already."""
        with self._advising():
            self._carrier.send(resend_unknown=resend_unknown)

    @cached_property
    def _vendor(self) -> Vendor:
        return find_vendor(self._vendor_name)

    @cached_property
    def _carrier(self) -> Dispatcher | Local:
        if self._vendor_name == AER:
            return Local(self._ledger, self._entry)
        return Dispatcher(self._ledger, self._entry, self._vendor)

    def _last_state(self) -> TaskState:
        return state_of(self._ledger.tasks(self.id))

    def _wait(self, timeout: float, partial: bool) -> TaskState:
        pace = {"longest_pause": _LONGEST_PAUSE_FOR_AER} if self._vendor_name == AER else {}
        for _ in turns(timeout=timeout, **pace):
            try:
                state = self.status()
            except Refused as error:
                if not partial:
                    raise
                warnings.warn(error.message, KetwayWarning, stacklevel=3)
                return self._last_state()
            states = [task.state for task in self._ledger.tasks(self.id)] if partial else []
            if {state, *states}.isdisjoint(("sending", *UNDER_WAY)):
                break
        return state

    def _not_done(self, state: TaskState, tasks: Sequence[Task]) -> KetwayError:
        detail = next((why for task in tasks if task.state == state and (why := reason(task))), "")
        verb = {"failed": "has", "cancelled": "was"}.get(state, "is")
        hints = [advice(self._ledger, self.id, state)]
        if any(task.state == "done" for task in tasks):
            hints.append(f"'ketway jobs result {self.id} --partial' gives the part that is done.")
        message = f"job {self.id} {verb} {state}" + f": {detail}" * bool(detail)
        return KetwayError(message, hint="\n".join(filter(None, hints)))

    @contextmanager
    def _advising(self) -> Iterator[None]:
        """Whatever stops the caller, it learns which job it leaves, and what to do about it."""
        try:
            yield
        except (KetwayError, KeyboardInterrupt) as stop:
            state = self._last_state()
            way_on = advice(self._ledger, self.id, "unknown" if state == "sending" else state)
            if isinstance(stop, KetwayError):
                hint = f"{stop.hint}\n{way_on}".strip()
                raise KetwayError(stop.message, stop.place, hint) from None
            stop.add_note(way_on)
            raise
