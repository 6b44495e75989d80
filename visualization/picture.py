"""A picture as plain shapes, in pixels from its top left corner.

All text is monospaced, so that its width is known without a font, whoever renders it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from rich.cells import cell_len

from ketway.visualization.captions import visible

Point = tuple[float, float]

INK = "#1f2933"
MUTED = "#616e7c"
FAINT = "#cbd2d9"
PAPER = "#ffffff"
ACCENT = "#2563a8"
FONT = "DejaVu Sans Mono"
_ADVANCE = 0.603
"""The width of a character, in ems. The usual monospaced fonts are no wider."""


@dataclass(frozen=True, slots=True)
class Pen:
    colour: str = INK
    width: float = 1.2
    dashes: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Path:
    """Straight lines through the points. With a fill, they close."""

    points: tuple[Point, ...]
    pen: Pen | None = Pen()
    fill: str | None = None


@dataclass(frozen=True, slots=True)
class Rectangle:
    x: float
    y: float
    width: float
    height: float
    fill: str
    pen: Pen | None = None
    radius: float = 0


@dataclass(frozen=True, slots=True)
class Circle:
    x: float
    y: float
    radius: float
    fill: str
    pen: Pen | None = None


@dataclass(frozen=True, slots=True)
class Text:
    """One line, with `y` at half its height."""

    x: float
    y: float
    text: str
    size: float = 13
    anchor: Literal["start", "middle", "end"] = "start"
    colour: str = INK
    is_bold: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "text", visible(self.text))

    @property
    def baseline(self) -> float:
        return self.y + 0.35 * self.size

    @property
    def width(self) -> float:
        return text_width(self.text, self.size)

    def left(self, width: float) -> float:
        """Where the text begins, if it is so wide."""
        return self.x - width * {"start": 0, "middle": 0.5, "end": 1}[self.anchor]


Shape = Path | Rectangle | Circle | Text


@dataclass(frozen=True)
class Panel:
    """Shapes that stay together. A picture is some panels, one under the other."""

    width: float
    height: float
    shapes: list[Shape]

    def above(self, other: Panel, gap: float = 0) -> Panel:
        return self._joined(other, 0, self.height + gap)

    def beside(self, other: Panel, gap: float = 0) -> Panel:
        return self._joined(other, self.width + gap, 0)

    def _joined(self, other: Panel, x: float, y: float) -> Panel:
        shapes = [*self.shapes, *(moved(shape, x, y) for shape in other.shapes)]
        return Panel(max(self.width, x + other.width), max(self.height, y + other.height), shapes)


def moved(shape: Shape, x: float, y: float) -> Shape:
    if isinstance(shape, Path):
        return replace(shape, points=tuple((px + x, py + y) for px, py in shape.points))
    return replace(shape, x=shape.x + x, y=shape.y + y)


def text_width(text: str, size: float) -> int:
    return math.ceil(cell_len(text) * size * _ADVANCE)


def paragraph(
    lines: Iterable[str], size: float = 12, colour: str = MUTED, *, is_bold: bool = False
) -> Panel:
    step = 1.5 * size
    texts = [
        Text(0, (index + 0.5) * step, line, size, "start", colour, is_bold)
        for index, line in enumerate(lines)
    ]
    return Panel(max((text.width for text in texts), default=0), len(texts) * step, [*texts])


def heading(lines: Iterable[str]) -> Panel:
    return paragraph(lines, 13, INK, is_bold=True)
