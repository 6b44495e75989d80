"""Finds the line of the user's own program that is calling into ketway."""

from __future__ import annotations

import linecache
import sys
from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from types import CodeType, FrameType
from typing import TypeVar

from ketway.ir.errors import KetwayError, SourceLocation

_T = TypeVar("_T")


def here() -> SourceLocation:
    frame: FrameType = sys._getframe(1)
    while frame.f_back and is_internal(frame):
        if frame.f_code is _BOUNDARY:
            place: SourceLocation = frame.f_locals["place"]
            return place
        frame = frame.f_back
    return place_in(frame.f_code, frame.f_lasti)


def as_if_at(place: SourceLocation, call: Callable[[], _T]) -> _T:
    """Makes a call for a user's file, so that `here` does not go on to whoever loads that file."""
    return call()


_BOUNDARY = as_if_at.__code__


def fault(message: str, hint: str = "") -> KetwayError:
    return KetwayError(message, here(), hint)


def is_internal(frame: FrameType) -> bool:
    module: str = frame.f_globals.get("__name__", "")
    return module.startswith("ketway.") or module in ("contextlib", "copy", "functools")


def place_in(code: CodeType, offset: int) -> SourceLocation:
    """The place of the instruction at a byte offset."""
    return _place_in(code, code.co_filename, offset)


@lru_cache(maxsize=1 << 12)
def _place_in(code: CodeType, file: str, offset: int) -> SourceLocation:
    line, _, start, _ = next(islice(code.co_positions(), max(offset, 0) // 2, None))
    before = linecache.getline(file, line or 0).encode()[: start or 0]
    column = 0 if start is None else len(before.decode(errors="replace")) + 1
    return SourceLocation(file, line or 0, column, sys.intern("".join(linecache.getlines(file))))
