"""The error that ketway raises for a fault in its input, and the place that it points at."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class SourceLocation:
    """A position in a source. Lines and columns count characters from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    source: str = field(default="", repr=False, compare=False)
    """The whole text, shared among all its places, from which an error quotes the line."""

    def __str__(self) -> str:
        return ":".join([self.file, *(str(n) for n in (self.line, self.column) if n)])

    def excerpt(self, width: int = 100) -> list[str]:
        """The line, cut to `width` characters around the column, and a caret under the column."""
        lines = self.source.split("\n", self.line)
        if not self.source or not 0 < self.line <= len(lines):
            return []
        start = max(0, self.column - width // 2) if self.column > width else 0
        text = lines[self.line - 1].rstrip("\r")[start : start + width]
        shown = "".join(c if c.isprintable() else " " for c in text)
        return [shown, " " * (self.column - 1 - start) + "^"] if self.column else [shown]


class KetwayError(Exception):
    """A fault in a program, a device or a job: what is wrong, where, and a way out."""

    message: str
    place: SourceLocation | None
    hint: str

    def __init__(self, message: str, place: SourceLocation | None = None, hint: str = "") -> None:
        super().__init__(message, place, hint)
        self.message = message
        self.place = place
        self.hint = hint

    def __str__(self) -> str:
        lines = [f"{self.place}: error: {self.message}" if self.place else f"error: {self.message}"]
        if self.place:
            lines += [f"    {line}" for line in self.place.excerpt()]
        return "\n".join([*lines, self.hint] if self.hint else lines)


class KetwayWarning(UserWarning):
    """Something that is valid, but may not mean what its author expects."""


@contextmanager
def located(place: SourceLocation | None) -> Iterator[None]:
    """Gives `place` to any error raised inside that has none."""
    try:
        yield
    except KetwayError as error:
        if error.place or not place:
            raise
        raise KetwayError(error.message, place, error.hint) from None


def as_fault(error: Exception) -> KetwayError:
    """Any exception, as what to tell the user."""
    match error:
        case KetwayError():
            return error
        case MemoryError():
            return KetwayError("there is not enough memory")
        case OSError(strerror=str(reason)):
            return KetwayError(
                reason.lower(), SourceLocation(str(error.filename)) if error.filename else None
            )
    return KetwayError(
        f"ketway itself failed: {type(error).__name__}: {error}",
        hint="This is a bug. Set KETWAY_TRACEBACK=1 to see where it happened.",
    )


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def nearest(word: str, choices: Iterable[str]) -> str:
    """A hint that names the choice nearest to a misspelt word, if one is near."""
    from difflib import get_close_matches

    by_lower_case = {choice.lower(): choice for choice in choices}
    near = get_close_matches(word.lower(), by_lower_case, 1)
    return f"Did you mean '{by_lower_case[near[0]]}'?" if near else ""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A hint that names the choice nearest to a misspelt word, or else lists them all."""
    known = sorted(choices)
    return nearest(word, known) or (f"Choose from {', '.join(known)}." if known else "")
