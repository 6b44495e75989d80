"""Runs tasks on a Dask cluster, which gives those of a lost worker to another."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Generator, Mapping
from typing import Any

from ketway.ir.errors import KetwayError
from ketway.project.inputs import own_version
from ketway.project.workers import Key, Result

_SECONDS_WITHOUT_WORKERS = 300
_SAME_KETWAY = "Install the same ketway here, on the scheduler and on every worker."


def run_on_cluster(
    task: Callable[..., Result], calls: Mapping[Key, tuple[Any, ...]], *, address: str
) -> Generator[tuple[Key, Result | KetwayError]]:
    """As `run_here`. Raises `KetwayError` if the cluster cannot be used, or is lost."""
    with _connect(address) as client:
        _check_versions(client)
        pending = {
            client.submit(_checked, own_version(), task, *arguments, pure=False): key
            for key, arguments in calls.items()
        }
        while pending:
            for future in _finished(client, list(pending)):
                yield pending.pop(future), _result(future)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        hint = "Install it with: pip install 'ketway[dask]'"
        raise KetwayError("--scheduler needs Dask", hint=hint) from None
    # What goes wrong is reported once, as an error of ours.
    for logger in "distributed", "distributed.client":
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise KetwayError(
            f"cannot reach a Dask scheduler at '{address}': {error}",
            hint="An address is like tcp://127.0.0.1:8786.",
        ) from None


def _check_versions(client: Any) -> None:
    try:
        versions = {"the scheduler": client.run_on_scheduler(own_version)}
        versions |= {f"the worker {at}": found for at, found in client.run(own_version).items()}
    except OSError:
        # A worker was lost just now. Each task checks the version of the one that it is given to.
        return
    except Exception as error:
        raise KetwayError(f"the cluster lacks this ketway: {error}", hint=_SAME_KETWAY) from None
    for who, theirs in versions.items():
        _check_version(who, theirs, own_version())


def _check_version(who: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise KetwayError(f"{who} has ketway {theirs}, but this is {ours}", hint=_SAME_KETWAY)


def _checked(ours: str, task: Callable[..., Result], *arguments: Any) -> Result:
    """Workers may join at any time."""
    _check_version("a worker", own_version(), ours)
    return task(*arguments)


def _finished(client: Any, futures: list[Any]) -> list[Any]:
    """Waits for at least one."""
    deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
    while not (done := [future for future in futures if future.done()]):
        time.sleep(0.1)
        try:
            has_workers = bool(client.nthreads())
        except Exception:
            raise _lost() from None
        if has_workers:
            deadline = time.monotonic() + _SECONDS_WITHOUT_WORKERS
        elif time.monotonic() > deadline:
            minutes = _SECONDS_WITHOUT_WORKERS // 60
            raise KetwayError(f"the cluster has had no workers for {minutes} minutes")
    return done


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KetwayError:
        raise
    except KilledWorker:
        return KetwayError("every worker that was given this task died")
    except Exception as error:
        if future.cancelled():
            raise _lost() from None
        return KetwayError(f"a worker failed: {type(error).__name__}: {error}")


def _lost() -> KetwayError:
    return KetwayError("the scheduler was lost", hint="What was finished is in the cache.")
