"""Asks a vendor again, after pauses that grow, when it gives no answer."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from itertools import islice
from math import inf
from time import monotonic, sleep
from typing import TypeVar

from ketway.backends.vendor import Busy, Unanswered
from ketway.ir.errors import KetwayError

Answer = TypeVar("Answer")

TRIES = 6
_FIRST_PAUSE = 0.25
_GROWTH = 1.6


def turns(*, longest_pause: float = 30, timeout: float = inf) -> Iterator[None]:
    """One turn at once, and another after each pause, with the last when the time is up."""
    deadline, pause = monotonic() + timeout, _FIRST_PAUSE
    yield
    while (left := deadline - monotonic()) > 0:
        sleep(min(left, pause * random.SystemRandom().uniform(0.75, 1)))
        pause = min(pause * _GROWTH, longest_pause)
        yield


def once(request: Callable[[], Answer]) -> Answer:
    """Withholds the text of an error that the adapter did not expect, which may quote a key."""
    try:
        return request()
    except KetwayError:
        raise
    except Exception as error:
        kind = type(error).__name__
    raise Unanswered(f"the vendor's adapter failed with {kind}")


def with_retries(request: Callable[[], Answer]) -> Answer:
    """Only for a request that does no harm if it is repeated."""
    for _ in islice(turns(), TRIES):
        try:
            return once(request)
        except (Busy, Unanswered) as error:
            last = error
    raise last
