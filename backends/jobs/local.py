"""Has a job for `aer` simulated by a process of its own, and replaces that process if it dies."""

from __future__ import annotations

import os
import subprocess
import sys

from ketway.backends.jobs.ledger import UNDER_WAY, Entry, Ledger
from ketway.ir.errors import KetwayError

_workers: dict[str, subprocess.Popen[bytes]] = {}
"""Those that this process has started, by job. A new one takes a while to get the job's lock."""


class Local:
    """The `Dispatcher` of `aer`. A simulation is free, so one that was cut short is repeated."""

    def __init__(self, ledger: Ledger, entry: Entry) -> None:
        self._ledger, self._job = ledger, entry.id

    def send(self, *, resend_unknown: bool) -> None:
        self.refresh()

    def refresh(self, *, waits_for_sender: bool = False) -> bool:
        status = self._worker_status()
        left = [task for task in self._ledger.tasks(self._job) if task.state in UNDER_WAY]
        if self._ledger.entry(self._job).cancelled:
            for task in left:
                self._ledger.move(task, "cancelled")
        elif left and status is not None:
            if status > 0:
                raise KetwayError(f"the simulation's process stopped with status {status}")
            with self._ledger.lock(self._job, timeout=0) as is_unattended:
                if is_unattended:
                    self._start_worker()
        return False

    def _worker_status(self) -> int | None:
        """None while our worker lives, and 0 if we have none. One that has ended is forgotten."""
        ended = {job: code for job, w in list(_workers.items()) if (code := w.poll()) is not None}
        for job in ended:
            _workers.pop(job, None)
        return None if self._job in _workers else ended.get(self._job, 0)

    def _start_worker(self) -> None:
        folder, path = self._ledger.folder, os.pathsep.join(map(os.path.abspath, sys.path))
        _workers[self._job] = subprocess.Popen(
            [sys.executable, "-P", "-m", "ketway.backends.jobs.worker", str(folder), self._job],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C and a closed terminal do not reach it.
        )
