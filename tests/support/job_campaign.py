"""Submits jobs through the real adapters amid faults, and holds the ledger to the vendor's books.

After the faults, a user does what ketway's messages say. By then every task that the vendor has
must be in the ledger, there must be one for each that was asked for, and the counts must be right.
"""

import json
import random
import signal
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ketway.backends.jobs.ledger import Ledger
from support.forks import Call
from support.standins import STAND_INS, stand_in
from support.standins.base import SECRET, Fate, Fault

SHOTS = 100
PROGRAM = """
    include "stdgates.inc";
    input float theta;
    qubit[2] q;
    bit[3] c;
    rx(theta) q[0];
    x q[1];
    cx q[0], q[1];
    c[0:1] = measure q;
"""
COUNTS = [{"010": SHOTS}, {"001": SHOTS}]
FAULTS = {
    "429": Fault(status=429),
    "5xx": Fault(status=502),
    "5xx after acting": Fault(status=503, acts=True),
    "lost request": Fault(drop=True),
    "lost reply": Fault(drop=True, acts=True),
    "expired token": Fault(expired=True),
    "slow reply": Fault(after=lambda: time.sleep(0.1)),
}
FATES = {
    "done": Fate(),
    "done after waiting": Fate(polls=2, waiting="running"),
    "strange status": Fate(polls=2, waiting="strange"),
    "failed": Fate(polls=1, end="failed"),
    "cancelled": Fate(end="cancelled"),
}
_STEPS = {None: 3, "kill": 20, "full disk": 12}
"""About as many as a submission has. Later commands have fewer."""


class Broken(AssertionError):
    """A promise of the gateway's did not hold."""


def require(holds, fault, *evidence):
    if not holds:
        raise Broken(fault, *evidence)


def _id_of(task):
    """Braket's ids are ARNs, which end in the stand-in's own."""
    return task.vendor_id.rpartition("/")[2]


class Trial:
    """One job of two tasks, with a ledger and a vendor of its own."""

    def __init__(self, forks, server, folder, sabotage):
        self.server, self._forks, self._sabotage = server, forks, sabotage
        self._home, self._said = folder / "home", []
        self._environment = server.environment() | {"KETWAY_HOME": str(self._home)}
        (program := folder / "program.qasm").write_text(PROGRAM)
        self.backend = f"{server.vendor}:{server.machines[0]}"
        self.submit = [
            *("submit", str(program), "--backend", self.backend, "--shots", str(SHOTS)),
            *("--effort", "0", "--sweep", "theta=0,pi"),
        ]

    @property
    def is_begun(self):
        return bool(self._said)

    def call(self, arguments, harm=None, step=0):
        return Call(arguments, self._environment, harm, step, self._sabotage)

    def run(self, *calls):
        endings = self._forks.run(*calls)
        self.server.settle()
        for call, ending in zip(calls, endings, strict=True):
            self._said.append(ending.stdout + ending.stderr)
            allowed = (0, 1, -signal.SIGKILL) if call.harm == "kill" else (0, 1)
            is_orderly = ending.status in allowed and "ketway itself failed" not in ending.stderr
            require(is_orderly and "adapter failed" not in ending.stderr, "a crash", call, ending)
        return endings

    def must(self, *arguments):
        [ending] = self.run(self.call(list(arguments)))
        require(ending.status == 0, "a command failed with no fault in its way", arguments, ending)
        return ending.stdout

    def job(self):
        entries = Ledger(self._home).entries()
        require(len(entries) <= 1, "a job was recorded twice")
        require(entries or not self.server.tasks, "a job was lost")
        return entries[0].id if entries else None

    def recover(self):
        """Returns the state in which the user found the job."""
        if not (job := self.job()):
            self.must(*self.submit)
            return "not recorded"
        state = self.must("jobs", "status", job).strip()
        self._audit(job)
        if state in ("unknown", "unsent"):
            self.must("jobs", "resume", job, *["--resend-unknown"] * (state == "unknown"))
        return state

    def conclude(self):
        job = self.job()
        [ending] = self.run(self.call(["jobs", "result", job, "--wait", "--partial", "--json"]))
        tasks = self._audit(job)
        ends = [self.server.tasks[_id_of(task)].fate.end for task in tasks]
        require([task.state for task in tasks] == ends, "a wrong state", tasks, ends, ending)
        if "done" in ends:
            got = [point["counts"] for point in json.loads(ending.stdout)["points"]]
            right = [c if end == "done" else {} for c, end in zip(COUNTS, ends, strict=True)]
            require(got == right, "wrong counts", got)
        files = [file.read_bytes() for file in self._home.rglob("*") if file.is_file()]
        require(SECRET.encode() not in b"".join(files) + "".join(self._said).encode(), "a leak")

    def _audit(self, job):
        tasks, keys = Ledger(self._home).tasks(job), [t.key for t in self.server.tasks.values()]
        require(len(set(keys)) == len(keys) <= len(COUNTS), "a task was created twice", keys)
        known = {_id_of(task) for task in tasks if task.vendor_id}
        require(known == self.server.tasks.keys(), "a task was lost", tasks)
        return tasks


class Campaign:
    def __init__(self, forks):
        self._forks, self._warm = forks, set()
        self.met = {vendor: Counter() for vendor in STAND_INS}
        """What the trials have really met, and not only had in store."""

    @contextmanager
    def trial(self, vendor, sabotage=None):
        if vendor not in self._warm:
            self._warm.add(vendor)
            with self.trial(vendor) as trial:
                [ending] = self._forks.run(trial.call(["run", *trial.submit[1:]]), warms=True)
                require(ending.status == 0, "a run failed with no fault in its way", ending)
        with stand_in(vendor)() as server, tempfile.TemporaryDirectory() as folder:
            yield Trial(self._forks, server, Path(folder), sabotage)

    def harm_each_step(self, vendor, harm):
        """Returns the states in which that left the job."""
        states = []
        while True:
            with self.trial(vendor) as trial:
                [ending] = trial.run(trial.call(trial.submit, harm, len(states)))
                if not ending.was_harmed:
                    return states
                states.append(trial.recover())
                trial.conclude()

    def run(self, seed, sabotage=None):
        rng, vendor = random.Random(seed), STAND_INS[seed % len(STAND_INS)]
        met = self.met[vendor]
        with self.trial(vendor, sabotage) as trial:
            fates = rng.choices(list(FATES), [4, 2, 2, 1, 1], k=len(COUNTS))
            trial.server.fates.extend(FATES[fate] for fate in fates)
            # Without a key, a user submits once. With one, a CI job is rerun and raced.
            has_key = rng.random() < 0.7
            submit = trial.submit + ["--key", "nightly"] * has_key
            self._round(rng, trial, [submit] * (rng.choice([1, 2]) if has_key else 1))
            for _ in range(rng.randrange(3)):
                lines = [submit] * has_key
                if job := trial.job():
                    lines += ["jobs", "resume", job], ["jobs", "result", job, "--wait"]
                self._round(rng, trial, rng.choices(lines, k=rng.choice([1, 2])) if lines else [])
            met[f"left {trial.recover()}"] += 1
            trial.conclude()
            met.update(fates)

    def _round(self, rng, trial, lines):
        met = self.met[trial.server.vendor]
        for step, most in {"send": 3, "find": 2, "status": 2, "fetch": 2}.items():
            for name in rng.choices(list(FAULTS), k=rng.randint(0, most)):
                noted = replace(FAULTS[name], before=lambda name=name: met.update([name]))
                trial.server.fail(step, noted)
        harms = rng.choices([None, "kill", "full disk"], [2, 2, 1], k=len(lines))
        steps = [rng.randrange(_STEPS[harm] // (3 if trial.is_begun else 1)) for harm in harms]
        calls = map(trial.call, lines, harms, steps)
        endings = trial.run(*calls)
        met.update(h for h, ending in zip(harms, endings, strict=True) if ending.was_harmed)
        met["two at once"] += len(lines) > 1
