"""The SQLite file that holds every job. docs/jobs.md describes its format.

Each method is one transaction on a connection of its own, and is on the disk when it returns.
"""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout

from ketway.backends.vendor import Payload, State
from ketway.ir.classical import Value
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.lines import one_line

SCHEMA_VERSION = 1
_SCHEMA = (
    """CREATE TABLE jobs (
        id TEXT PRIMARY KEY,
        key TEXT UNIQUE,
        created TEXT NOT NULL,
        name TEXT NOT NULL,
        backend TEXT NOT NULL,
        shots INTEGER NOT NULL,
        cancelled INTEGER NOT NULL,
        record TEXT NOT NULL
    )""",
    """CREATE TABLE tasks (
        job TEXT NOT NULL REFERENCES jobs,
        number INTEGER NOT NULL,
        point INTEGER NOT NULL,
        shots INTEGER NOT NULL,
        state TEXT NOT NULL,
        detail TEXT NOT NULL DEFAULT '',
        attempts INTEGER NOT NULL DEFAULT 0,
        vendor_id TEXT NOT NULL DEFAULT '',
        payload TEXT NOT NULL,
        result TEXT,
        PRIMARY KEY (job, number)
    )""",
    f"PRAGMA user_version = {SCHEMA_VERSION}",
)
_ENTRIES = "SELECT id, key, created, name, backend, shots, cancelled FROM jobs"
_SECONDS_TO_WAIT_FOR_A_WRITER = 60

TaskState = Literal["unsent", "sending", "unknown"] | State
UNDELIVERED = ("unsent", "sending", "unknown")
UNDER_WAY = ("queued", "running")


@dataclass(frozen=True)
class Entry:
    """A job's line in the ledger."""

    id: str
    key: str | None
    created: str
    name: str
    backend: str
    shots: int
    """For each point of a sweep."""
    cancelled: bool = False
    """Whether the user has asked for it to stop."""


@dataclass(frozen=True, kw_only=True)
class Record:
    """What a job was made from. It never changes."""

    source: str | None
    """The text of the user's file, if there was one."""
    program: str
    """In OpenQASM 3, before compiling."""
    sweep: Sequence[Mapping[str, Value]] | None
    registers: Sequence[int]
    """The width of each bit register, in the order declared."""
    outputs: Sequence[str]
    device: str | None
    """In TOML."""
    seed: int
    options: Mapping[str, Any]
    compilations: Sequence[Mapping[str, Any]]
    """Each point's report, with its layouts."""
    versions: Mapping[str, str]


@dataclass(frozen=True)
class Task:
    """Some or all of the shots of one point of a job."""

    job: str
    number: int
    point: int
    shots: int
    state: TaskState
    detail: str
    attempts: int
    vendor_id: str


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._file = folder / "ledger.sqlite"

    def add(
        self, entry: Entry, record: Record, points: Sequence[Sequence[Payload]], state: TaskState
    ) -> str:
        """Records a job whole, unless one has its key. Returns the id of whichever then stands."""
        tasks = [(point, payload) for point, parts in enumerate(points) for payload in parts]
        with self._connection() as db:
            db.execute("BEGIN IMMEDIATE")
            if first := db.execute("SELECT id FROM jobs WHERE key = ?", [entry.key]).fetchone():
                return str(first[0])
            db.execute(
                "INSERT INTO jobs VALUES"
                " (:id, :key, :created, :name, :backend, :shots, :cancelled, :record)",
                asdict(entry) | {"record": _json(record)},
            )
            db.executemany(
                "INSERT INTO tasks (job, number, point, shots, state, payload)"
                " VALUES (?, ?, ?, ?, ?, ?)",
                (
                    (entry.id, number, point, payload.shots, state, _json(payload))
                    for number, (point, payload) in enumerate(tasks)
                ),
            )
            db.execute("COMMIT")
        return entry.id

    def move(
        self,
        task: Task,
        state: TaskState,
        detail: str = "",
        *,
        is_attempt: bool = False,
        vendor_id: str | None = None,
        result: str | None = None,
    ) -> None:
        """Gives a task a new state, unless it has ended."""
        self._execute(
            "UPDATE tasks SET state = ?, detail = ?, attempts = attempts + ?,"
            " vendor_id = coalesce(?, vendor_id), result = ?"
            " WHERE job = ? AND number = ? AND state NOT IN ('done', 'failed', 'cancelled')",
            *(state, one_line(detail), is_attempt, vendor_id, result, task.job, task.number),
        )

    def cancel(self, job: str) -> None:
        self._execute("UPDATE jobs SET cancelled = 1 WHERE id = ?", job)

    def entries(self) -> list[Entry]:
        """Oldest first."""
        return self._entries("ORDER BY rowid")

    def entry(self, job: str) -> Entry:
        if found := self._entries("WHERE id = ?", one_line(job)):
            return found[0]
        hint = f"'ketway jobs list' shows those in {self._file}."
        raise KetwayError(f"there is no job '{one_line(job)}'", hint=hint)

    def entry_with_key(self, key: str) -> Entry | None:
        return next(iter(self._entries("WHERE key = ?", key)), None)

    def record(self, job: str) -> Record:
        [(text,)] = self._execute("SELECT record FROM jobs WHERE id = ?", job)
        return Record(**json.loads(text))

    def tasks(self, job: str) -> list[Task]:
        rows = self._execute(
            "SELECT job, number, point, shots, state, detail, attempts, vendor_id FROM tasks"
            " WHERE job = ? ORDER BY number",
            job,
        )
        return [Task(*row) for row in rows]

    def contents(self, task: Task) -> tuple[Payload, str | None]:
        """What is sent, and the raw result if the task is done."""
        [(payload, result)] = self._execute(
            "SELECT payload, result FROM tasks WHERE job = ? AND number = ?", task.job, task.number
        )
        return Payload(**json.loads(payload)), result

    @contextmanager
    def lock(self, job: str, *, timeout: float = -1) -> Iterator[bool]:
        """Whether this job's lock was got in time. The system frees it if its holder dies."""
        lock = FileLock(self.folder / "locks" / job)
        with self._reporting(), suppress(Timeout):
            lock.acquire(timeout)
        try:
            yield lock.is_locked
        finally:
            lock.release()

    def _entries(self, clause: str, *values: object) -> list[Entry]:
        rows = self._execute(f"{_ENTRIES} {clause}", *values)
        return [replace(Entry(*row), cancelled=bool(row[-1])) for row in rows]

    def _execute(self, statement: str, *values: object) -> list[Any]:
        with self._connection() as db:
            return db.execute(statement, values).fetchall()

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        """Outside BEGIN, each statement commits. Closing undoes what was not committed."""
        with self._reporting():
            self.folder.mkdir(parents=True, exist_ok=True)
            db = sqlite3.connect(self._file, _SECONDS_TO_WAIT_FOR_A_WRITER, isolation_level=None)
            with closing(db):
                db.execute("PRAGMA synchronous = EXTRA")
                db.execute("PRAGMA fullfsync = ON")
                self._check_schema(db)
                yield db

    def _check_schema(self, db: sqlite3.Connection) -> None:
        if _version(db) == 0:
            db.execute("BEGIN IMMEDIATE")
            if _version(db) == 0:  # Another process may have been first.
                for statement in _SCHEMA:
                    db.execute(statement)
            db.execute("COMMIT")
        if (version := _version(db)) > SCHEMA_VERSION:
            raise KetwayError(
                f"the ledger has schema version {version}, and ketway reads up to {SCHEMA_VERSION}",
                SourceLocation(str(self._file)),
                "Upgrade ketway.",
            )

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise KetwayError(
                f"cannot use the ledger: {reason[:1].lower()}{reason[1:]}",
                SourceLocation(str(self._file)),
                "Check that its disk has room, and that the file can be written.",
            ) from None


def _version(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def _json(value: Record | Payload) -> str:
    return json.dumps(vars(value), default=dict)
