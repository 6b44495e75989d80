"""Runs tasks on this machine, each in a process of its own, so that a crash takes no other."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Hashable, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from ketway.ir.errors import KetwayError

Key = TypeVar("Key", bound=Hashable)
Result = TypeVar("Result")

_PRELOADED = [
    "ketway.cli",
    "ketway.project.tasks",
    "ketway.ir.formats.qasm.write3",
    "ketway.ir.formats.qir.write",
    "networkx",
]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def run_here(
    task: Callable[..., Result], calls: Mapping[Key, tuple[Any, ...]], *, processes: int | None
) -> Generator[tuple[Key, Result | KetwayError]]:
    """The result of `task` for each tuple of arguments, as it comes. Closing this ends the rest."""
    context = _context()
    processes = processes or _cores()
    waiting = deque(calls)
    running: dict[Key, tuple[BaseProcess, Connection]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                key = waiting.popleft()
                receiver, sender = context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(sender, task, calls[key]))
                try:
                    with sender:
                        process.start()
                    running[key] = process, receiver
                except (BrokenPipeError, EOFError):
                    yield key, KetwayError("the worker died as it started")
            for key in _finished(running) if running else ():
                result = _result(*running[key])
                _end(*running.pop(key))
                yield key, result
    finally:
        for process, receiver in running.values():
            _end(process, receiver)


def _context() -> Any:
    """Workers are forked from a server that has imported ketway, where the system can do that."""
    if sys.platform == "win32":
        return multiprocessing.get_context("spawn")
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(_PRELOADED)
    # The server inherits both of these. Ctrl-C is for this process to deal with, and a project's
    # `random.py` must not be taken for Python's.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    was_safe, os.environ["PYTHONSAFEPATH"] = os.environ.get("PYTHONSAFEPATH", ""), "1"
    try:
        forkserver.ensure_running()
    finally:
        os.environ["PYTHONSAFEPATH"] = was_safe
        signal.signal(signal.SIGINT, handler)
    return multiprocessing.get_context("forkserver")


def _work(sender: Connection, task: Callable[..., object], arguments: tuple[Any, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.freeze()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    result = task(*arguments)
    sys.stderr.flush()
    with suppress(BrokenPipeError):
        sender.send(result)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _finished(running: Mapping[Key, tuple[BaseProcess, Connection]]) -> list[Key]:
    """Waits for at least one to answer or die."""
    ends = {key: (process.sentinel, receiver) for key, (process, receiver) in running.items()}
    ready = set(wait([end for pair in ends.values() for end in pair]))
    return [key for key, pair in ends.items() if not ready.isdisjoint(pair)]


def _result(process: BaseProcess, receiver: Connection) -> Any:
    with suppress(EOFError, OSError):
        if receiver.poll():
            return receiver.recv()
    process.join()
    status = process.exitcode or 0
    if status >= 0:
        return KetwayError(f"the worker ended with status {status}, and gave no result")
    hint = "It may have run out of memory: try --jobs 1." if status == -signal.SIGKILL else ""
    return KetwayError(f"the worker was ended by signal {-status}", hint=hint)


def _end(process: BaseProcess, receiver: Connection) -> None:
    if process.is_alive():
        process.kill()
    process.join()
    process.close()
    receiver.close()
