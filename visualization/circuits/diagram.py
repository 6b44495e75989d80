"""What a drawing of a circuit shows, before anything has a size or a position."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Line = Literal["none", "quantum", "classical"]
Span = tuple[int, int]
"""The first and the last of some rows."""

Kind = Literal[
    "box", "meter", "control", "anticontrol", "not", "swap", "store", "init", "term", "discard",
    "label", "barrier",
]  # fmt: skip
Tone = Literal["gate", "rotation", "call", "other"]


@dataclass(frozen=True, slots=True)
class Row:
    """The place of a wire, which is a `line` at the left edge."""

    name: str
    line: Line
    bit: str = ""
    """What a qubit's row is called once it carries the result of measuring it."""
    starts: str = ""
    ends: str = ""
    """The program's qubits that a device's qubit holds, before and after."""


@dataclass(frozen=True, slots=True)
class Mark:
    """One symbol. Only a box covers several rows."""

    kind: Kind
    top: int
    bottom: int
    text: str = ""
    detail: str = ""
    tone: Tone = "other"
    ports: tuple[tuple[int, str], ...] = ()
    """Which of a box's operands each row is."""


@dataclass(frozen=True, slots=True)
class Item:
    """An operation: marks in one column, and the vertical lines that join them."""

    marks: tuple[Mark, ...]
    links: tuple[tuple[Span, Line], ...] = ()
    changes: Mapping[int, Line] = field(default_factory=dict)
    """What some rows carry from here on."""
    reads: frozenset[int] = frozenset()
    """Rows whose values it needs, and which it need not touch."""

    @property
    def span(self) -> Span:
        return min(mark.top for mark in self.marks), max(mark.bottom for mark in self.marks)


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """A titled outline around part of a circuit."""

    kind: Literal["flow", "comment"]
    title: str
    span: Span
    body: tuple[Item | Frame, ...] = ()
    reads: frozenset[int] = frozenset()


@dataclass(frozen=True, slots=True)
class Diagram:
    rows: tuple[Row, ...]
    body: tuple[Item | Frame, ...]
    is_whole: bool = True
