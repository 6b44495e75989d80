"""Finds the line of the user's own program that is calling into ketway."""

from __future__ import annotations

import linecache
import sys
from functools import lru_cache
from itertools import islice
from types import CodeType, FrameType

from ketway.ir.errors import KetwayError, Place


def here() -> Place:
    frame: FrameType = sys._getframe(1)
    while frame.f_back and is_internal(frame):
        frame = frame.f_back
    return place_in(frame.f_code, frame.f_lasti)


def fault(message: str, hint: str = "") -> KetwayError:
    return KetwayError(message, here(), hint)


def is_internal(frame: FrameType) -> bool:
    module: str = frame.f_globals.get("__name__", "")
    return module.startswith("ketway.") or module in ("contextlib", "copy", "functools")


def place_in(code: CodeType, offset: int) -> Place:
    """The place of the instruction at a byte offset."""
    return _place_in(code, code.co_filename, offset)


@lru_cache(maxsize=1 << 12)
def _place_in(code: CodeType, file: str, offset: int) -> Place:
    line, _, start, _ = next(islice(code.co_positions(), max(offset, 0) // 2, None))
    before = linecache.getline(file, line or 0).encode()[: start or 0]
    column = 0 if start is None else len(before.decode(errors="replace")) + 1
    return Place(file, line or 0, column, sys.intern("".join(linecache.getlines(file))))
