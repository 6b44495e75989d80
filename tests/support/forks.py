"""Runs command lines in real processes, forked from a warm one, and lets harm befall them.

A command's steps are its connections, and the SQL statements by which it changes the ledger.
"""

import json
import os
import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path

_SECONDS_FOR_A_COMMAND = 300


@dataclass(frozen=True)
class Call:
    arguments: list[str]
    environment: dict[str, str]
    harm: str | None = None
    """Just before `step`, "kill" is SIGKILL, and after "full disk" no file can be written."""
    step: int = 0
    sabotage: str | None = None
    """A key of `SABOTAGE`."""


@dataclass(frozen=True)
class Ending:
    status: int
    stdout: str = ""
    stderr: str = ""
    was_harmed: bool = True


class Forks:
    def __enter__(self):
        path = os.pathsep.join([str(Path(__file__).parents[1]), os.environ["PYTHONPATH"]])
        self._parent = subprocess.Popen(
            [sys.executable, "-m", "support.forks"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": path},
            text=True,
        )
        return self

    def __exit__(self, *_):
        self._parent.communicate()

    def run(self, *calls, warms=False):
        """All at once. With `warms` the parent runs them itself, and so loads what they need."""
        print(json.dumps([warms, [asdict(c) for c in calls]]), file=self._parent.stdin, flush=True)
        return [Ending(*ending) for ending in json.loads(self._parent.stdout.readline())]


def _never_marked():
    from ketway.backends.jobs.ledger import Ledger

    move = Ledger.move
    Ledger.move = lambda s, task, state, *a, **k: (
        state == "sending" or move(s, task, state, *a, **k)
    )


def _always_retried():
    from ketway.backends.jobs import dispatch
    from ketway.vendor import Unanswered

    dispatch.Busy |= Unanswered


def _never_locked():
    from ketway.backends.jobs.ledger import Ledger

    Ledger.lock = lambda *_, **__: nullcontext(True)


def _never_sought():
    from ketway.backends.jobs.dispatch import Dispatcher

    Dispatcher._find = lambda *_: False


SABOTAGE = {
    "never-marked": _never_marked,
    "always-retried": _always_retried,
    "never-locked": _never_locked,
    "never-sought": _never_sought,
}
"""Ways to break the gateway, each of which a campaign must notice."""


def _arm(call):
    """Returns a list that has an item once the harm is done."""
    steps, done, connect = count(), [], sqlite3.connect

    def step():
        if next(steps) == call.step:
            done.append(call.harm)
            if call.harm == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    def traced(*arguments, **options):
        db = connect(*arguments, **options)
        writes = ("CREATE", "INSERT", "UPDATE", "COMMIT")
        db.set_trace_callback(lambda statement: statement.startswith(writes) and step())
        return db

    sqlite3.connect = traced
    if call.harm == "kill":  # A full disk shows only at the next statement.
        sys.addaudithook(lambda event, _: event == "socket.connect" and step())
    return done


def _invoke(call):
    from click.testing import CliRunner

    from ketway.cli import main

    harms = _arm(call) if call.harm else []
    if call.sabotage:
        SABOTAGE[call.sabotage]()
    done = CliRunner().invoke(main, call.arguments, env=call.environment)
    return done.exit_code, done.stdout, done.stderr, bool(harms)


def _fork(call):
    ours, theirs = os.pipe()
    if pid := os.fork():
        os.close(theirs)
        return pid, ours
    try:
        signal.alarm(_SECONDS_FOR_A_COMMAND)
        with open(theirs, "w") as pipe:
            json.dump(_invoke(call), pipe)
    finally:
        os._exit(0)


def _join(pid, pipe):
    with open(pipe) as stream:
        text = stream.read()
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    return [status] if status else json.loads(text)


def _serve():
    import gc
    import time

    from ketway.backends import retry

    retry.sleep = lambda _: time.sleep(0.002)
    for line in sys.stdin:
        warms, calls = json.loads(line)
        calls = [Call(**call) for call in calls]
        if warms:
            endings = [_invoke(call) for call in calls]
            gc.freeze()
        else:
            endings = [_join(*child) for child in [_fork(call) for call in calls]]
        print(json.dumps(endings), flush=True)


if __name__ == "__main__":
    _serve()
