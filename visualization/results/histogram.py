"""Counts as a picture of bars."""

from __future__ import annotations

from collections.abc import Mapping

from ketway.ir.classical import Value
from ketway.ir.errors import plural
from ketway.visualization.captions import Captions
from ketway.visualization.options import DEFAULT_WIDTH
from ketway.visualization.picture import (
    ACCENT,
    MUTED,
    Panel,
    Path,
    Pen,
    Rectangle,
    Shape,
    Text,
    heading,
    text_width,
)
from ketway.visualization.results.tallies import commonest, tallies

_LONGEST_BAR = 420
_PITCH = 22
_KEY_LINE = 80
"""A longer key takes several lines."""
_KEY_LINES = 8


def histograms(
    counts: Mapping[str, int],
    outputs: Mapping[str, Mapping[Value, int]],
    backend: str,
    inputs: Mapping[str, Value] | None = None,
) -> list[Panel]:
    title = title_of(plural(sum(counts.values()), "shot"), backend, inputs or {})
    return [_histogram(title, tally) for tally in tallies(counts, outputs)]


def title_of(shots: str, backend: str, inputs: Mapping[str, Value]) -> Panel:
    values = "".join(f", {name} = {value:.6g}" for name, value in inputs.items())
    return heading(Captions(DEFAULT_WIDTH).lines(f"{shots} on {backend}{values}"))


def _histogram(title: Panel, counts: Mapping[str, int]) -> Panel:
    shown, others = commonest(counts)
    shots, most = sum(counts.values()) or 1, max(*shown.values(), sum(others), 1)
    rows = [(key_lines(key), count, ACCENT) for key, count in shown.items()]
    if others:
        rows.append(([plural(len(others), "other")], sum(others), MUTED))
    left = max((text_width(line, 13) for lines, *_ in rows for line in lines), default=0) + 10
    shapes: list[Shape] = []
    y, right = 0.0, 0.0
    for lines, count, colour in rows:
        middle, length = y + _PITCH / 2, max(1, _LONGEST_BAR * count / most)
        shapes += (Text(left - 10, middle + 16 * i, t, anchor="end") for i, t in enumerate(lines))
        shapes.append(Rectangle(left, middle - 8, length, 16, colour))
        figures = Text(left + length + 6, middle, f"{_share(count / shots)} ({count:,})", 12)
        shapes.append(figures)
        y, right = y + _PITCH + 16 * (len(lines) - 1), max(right, figures.x + figures.width)
    shapes.append(Path(((left, 0), (left, y)), Pen(MUTED, 1)))
    return title.above(Panel(right, y, shapes), 8)


def key_lines(key: str) -> list[str]:
    lines = [key[start : start + _KEY_LINE] for start in range(0, len(key), _KEY_LINE)]
    return lines if len(lines) <= _KEY_LINES else [*lines[: _KEY_LINES - 2], "…", lines[-1]]


def _share(fraction: float) -> str:
    return f"{fraction:.1%}" if fraction >= 0.0005 or not fraction else "<0.1%"
