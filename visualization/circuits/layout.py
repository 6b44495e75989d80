"""Folds a diagram into strips, and gives everything in them coordinates.

Text and pictures differ only in their `Metrics`: one counts characters, and the other pixels.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from rich.cells import cell_len

from ketway.visualization.circuits.columns import Column
from ketway.visualization.circuits.diagram import Diagram, Frame, Item, Line, Mark, Row


@dataclass(frozen=True)
class Metrics:
    width: Callable[[Mark], int]
    reach: Callable[[Mark], int]
    """How far a mark stands out above and below its wires."""
    character: int
    gap: int
    """Between columns."""
    pitch: int
    """The least distance between wires."""
    clearance: int
    """Between what hangs from one wire and what stands on the next."""
    frame_top: int
    frame_bottom: int
    """How far a frame stands out beyond what is in it."""


class Name(NamedTuple):
    y: int
    before: str
    after: str


class Stretch(NamedTuple):
    y: int
    left: int
    right: int
    line: Line


class Outline(NamedTuple):
    """The part of a frame in one strip. A side is open where the frame goes on in another."""

    frame: Frame
    title: str
    left: int
    top: int
    right: int
    bottom: int
    begins: bool
    ends: bool


@dataclass(frozen=True)
class Strip:
    """Wires run from `left` to `right`, with their names outside. Outer frames come first."""

    left: int
    right: int
    height: int
    y: dict[int, int]
    names: list[Name]
    wires: list[Stretch]
    items: list[tuple[int, Item]]
    """Each with the x of its middle."""
    outlines: list[Outline]
    is_first: bool
    is_last: bool


def strips(
    diagram: Diagram, columns: Sequence[Column], metrics: Metrics, width: int
) -> Iterator[Strip]:
    """The diagram in strips of at most `width` characters."""
    if not diagram.rows:
        return
    folder = _Folder(diagram, columns or [Column()], metrics, width)
    while folder.start < len(folder.columns):
        yield folder.next_strip()


class _Folder:
    def __init__(self, diagram: Diagram, columns: Sequence[Column], metrics: Metrics, width: int):
        self.columns = columns
        self.start = 0
        self._diagram = diagram
        self._metrics = metrics
        self._lines = [row.line for row in diagram.rows]
        self._open: list[Frame] = []
        after = max(cell_len(row.ends) for row in diagram.rows) + 2
        self._right = (width - after) * metrics.character
        self._left = self._margin(row.starts + row.name for row in diagram.rows)
        if len(self._fitting()[0]) < len(columns):
            self._left = max(self._left, self._margin(row.bit for row in diagram.rows))

    def next_strip(self) -> Strip:
        middles, right = self._fitting()
        columns = self.columns[self.start : self.start + len(middles)]
        is_first, self.start = not self.start, self.start + len(middles)
        is_last = self.start == len(self.columns) and self._diagram.is_whole
        items = [(x, item) for x, c in zip(middles, columns, strict=True) for item in c.items]
        extents = self._extents(columns)
        rows = self._rows_in_use(items, extents)
        y, height, reaches = self._heights(rows, columns, extents)
        names = [self._name(self._diagram.rows[r], r, y[r], is_first, is_last) for r in rows]
        outlines = []
        for frame, (first, last) in extents.items():
            begins, ends = first >= 0, last < len(columns)
            x0, x1 = middles[first] if begins else self._left, middles[last] if ends else right
            title = frame.title if begins or self._title_width(frame) <= x1 - x0 else ""
            top, bottom = y[frame.span[0]] - reaches[frame][0], y[frame.span[1]] + reaches[frame][1]
            outlines.append(Outline(frame, title, x0, top, x1, bottom, begins, ends))
        wires = self._wires(y, items, right)
        return Strip(self._left, right, height, y, names, wires, items, outlines, is_first, is_last)

    def _margin(self, names: Iterable[str]) -> int:
        return (max(map(cell_len, names)) + 2) * self._metrics.character

    def _fitting(self) -> tuple[list[int], int]:
        """The middles of the next columns that fit, and where the wires then end.

        A strip that is half full ends before a frame that it would otherwise cut.
        """
        gap = self._metrics.gap
        middles: list[int] = []
        x = end = self._left + gap
        title_ends: dict[Frame, int] = {}
        depth, clean = len(self._open), None
        for index in range(self.start, len(self.columns)):
            column = self.columns[index]
            marks = (mark for item in column.items for mark in item.marks)
            width = max(map(self._metrics.width, marks), default=1)
            middle = max([x + width // 2, *(title_ends.get(frame, 0) for frame in column.closes)])
            title_ends.update({frame: middle + self._title_width(frame) for frame in column.opens})
            x = middle - width // 2 + width + gap
            needed = max([end, x + gap, *(title_ends[frame] + 1 for frame in column.opens)])
            if middles and needed > self._right:
                count, end = clean or (len(middles), end)
                return middles[:count], end
            middles.append(middle)
            end = needed
            depth += len(column.opens) - len(column.closes)
            if not depth and end > (self._left + self._right) // 2:
                clean = len(middles), end
        return middles, end

    def _title_width(self, frame: Frame) -> int:
        return (cell_len(frame.title) + 3) * self._metrics.character

    def _extents(self, columns: Sequence[Column]) -> dict[Frame, tuple[int, int]]:
        """The first and last column of each frame, which are out of range for an open side."""
        extents = dict.fromkeys(self._open, (-1, len(columns)))
        for index, column in enumerate(columns):
            extents.update(dict.fromkeys(column.opens, (index, len(columns))))
            extents.update({frame: (extents[frame][0], index) for frame in column.closes})
        self._open = [frame for frame, (_, last) in extents.items() if last == len(columns)]
        return extents

    def _rows_in_use(
        self, items: list[tuple[int, Item]], extents: dict[Frame, tuple[int, int]]
    ) -> list[int]:
        rows = {row for row, line in enumerate(self._lines) if line != "none"}
        for _, item in items:
            rows.update(item.changes, *((mark.top, mark.bottom) for mark in item.marks))
        return sorted(rows.union(*(frame.span for frame in extents))) or [0]

    def _heights(
        self, rows: list[int], columns: Sequence[Column], extents: dict[Frame, tuple[int, int]]
    ) -> tuple[dict[int, int], int, dict[Frame, tuple[int, int]]]:
        """The y of each row, the strip's height, and how far each frame reaches up and down."""
        metrics = self._metrics
        least = metrics.reach(Mark("control", 0, 0))
        above: dict[int, list[int]] = defaultdict(lambda: [least] * len(columns))
        below: dict[int, list[int]] = defaultdict(lambda: [least] * len(columns))
        for index, column in enumerate(columns):
            for mark in (mark for item in column.items for mark in item.marks):
                above[mark.top][index] = below[mark.bottom][index] = metrics.reach(mark)
        reaches = {}
        for frame, (first, last) in reversed(extents.items()):
            inside = range(max(first, 0), min(last + 1, len(columns)))
            over, under = above[frame.span[0]], below[frame.span[1]]
            up = max(over[index] for index in inside) + metrics.frame_top
            down = max(under[index] for index in inside) + metrics.frame_bottom
            reaches[frame] = up, down
            for index in inside:
                over[index], under[index] = up, down
        y = {rows[0]: max(above[rows[0]])}
        for upper, lower in pairwise(rows):
            needed = max(map(sum, zip(below[upper], above[lower], strict=True))) + metrics.clearance
            y[lower] = y[upper] + max(metrics.pitch, needed)
        return y, y[rows[-1]] + max(below[rows[-1]]) + 1, reaches

    def _name(self, row: Row, index: int, y: int, is_first: bool, is_last: bool) -> Name:
        name = row.bit if row.bit and self._lines[index] == "classical" else row.name
        return Name(y, row.starts + name if is_first else name, row.ends if is_last else "")

    def _wires(self, y: dict[int, int], items: list[tuple[int, Item]], right: int) -> list[Stretch]:
        since = dict.fromkeys(y, self._left)
        wires = []
        for x, item in items:
            first = item.marks[0]
            width = self._metrics.width(first) if first.kind in ("init", "term") else 0
            for row, line in item.changes.items():
                wires.append(Stretch(y[row], since[row], x - width // 2, self._lines[row]))
                since[row], self._lines[row] = x - width // 2 + width, line
        wires += [Stretch(y[row], left, right, self._lines[row]) for row, left in since.items()]
        return [wire for wire in wires if wire.line != "none"]
