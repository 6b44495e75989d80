"""A sweep's counts as curves of probability against an input, with error bars."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

from ketway.ir.classical import Value
from ketway.ir.errors import plural
from ketway.visualization.captions import Captions, angle_text
from ketway.visualization.picture import (
    ACCENT,
    FAINT,
    INK,
    MUTED,
    Circle,
    Panel,
    Path,
    Pen,
    Shape,
    Text,
    paragraph,
    text_width,
)
from ketway.visualization.results.histogram import histograms, key_lines, title_of
from ketway.visualization.results.tallies import commonest, tallies

SweepPoint = tuple[Mapping[str, Value], Mapping[str, int], Mapping[str, Mapping[Value, int]]]
"""The inputs' values, and the counts and outputs that they gave."""
_Series = dict[Value, Counter[str]]
"""Shots by outcome, at each value of the input along the axis."""

_COLOURS = (ACCENT, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
"""After Okabe and Ito's palette, which most colour-blind readers can tell apart."""
_LEFT, _TOP, _WIDTH, _HEIGHT = 52, 26, 560, 260
_INSET = 12
"""Keeps the first and last points clear of the frame."""
_Z = 1.96
"""The standard deviations that hold 95% of a normal distribution."""


def sweep_panels(points: Sequence[SweepPoint], backend: str) -> list[Panel]:
    """Curves against the input with the most values, in a panel for each value of the others.

    Where no input has two values there is no curve to draw, and each point gets its histogram.
    """
    sampled = [(at, list(tallies(counts, outputs))) for at, counts, outputs in points if counts]
    inputs = [at for at, _ in sampled]

    def values(*names: str) -> int:
        return len({tuple(at[name] for name in names) for at in inputs})

    axis = max(points[0][0], key=values, default=None)
    if axis is None or values(axis) < 2:
        return [
            p for at, counts, outputs in points for p in histograms(counts, outputs, backend, at)
        ]
    # An input that moves in step with the axis would leave one point in each panel.
    in_step = [
        n for n in inputs[0] if n != axis and 1 < values(n) <= values(axis, n) == values(axis)
    ]
    held = [name for name in inputs[0] if name != axis and name not in in_step]
    label = axis + f" (with {', '.join(in_step)})" * bool(in_step)
    panels = []
    for column in zip_longest(*(each for _, each in sampled), fillvalue=Counter[str]()):
        groups: dict[tuple[Value, ...], _Series] = defaultdict(lambda: defaultdict(Counter))
        total = Counter[str]()
        for at, tally in zip(inputs, column, strict=True):
            groups[tuple(at[name] for name in held)][at[axis]].update(tally)
            total.update(tally)
        shown, others = commonest(total, len(_COLOURS))
        curves = dict(zip(sorted(shown), _COLOURS, strict=False))
        for key, series in groups.items():
            title = title_of(_shots_text(series), backend, dict(zip(held, key, strict=True)))
            chart = _chart(series, curves, len(others), label, [at[axis] for at in inputs])
            panels.append(title.above(chart, 6))
    return panels


def _shots_text(series: _Series) -> str:
    least, most = (pick(tally.total() for tally in series.values()) for pick in (min, max))
    return f"{least:,} to " * (least < most) + f"{plural(most, 'shot')} a point"


def _chart(
    series: _Series, curves: Mapping[str, str], others: int, label: str, span: Sequence[Value]
) -> Panel:
    """`curves` has a colour for each outcome that is shown. The `others` share a grey curve."""
    xs = sorted(x for x, tally in series.items() if tally)
    shots = [series[x].total() for x in xs]
    lines = [(key, colour, [series[x][key] for x in xs]) for key, colour in curves.items()]
    if others:
        rest = [series[x].total() - sum(series[x][key] for key in curves) for x in xs]
        lines.append((plural(others, "other"), MUTED, rest))
    low, high, bottom = min(span), max(span), _TOP + _HEIGHT

    def across(x: Value) -> float:
        return _LEFT + _INSET + (_WIDTH - 2 * _INSET) * (x - low) / (high - low)

    def up(chance: float) -> float:
        return bottom - _HEIGHT * chance

    shapes: list[Shape] = [Text(0, 8, "probability, with 95% intervals", 12, colour=MUTED)]
    for chance in (0, 0.25, 0.5, 0.75, 1):
        y = up(chance)
        shapes.append(Path(((_LEFT, y), (_LEFT + _WIDTH, y)), Pen(FAINT if chance else MUTED, 1)))
        shapes.append(Text(_LEFT - 8, y, f"{chance:.0%}", 12, "end"))
    shapes.append(Path(((_LEFT, _TOP), (_LEFT, bottom)), Pen(MUTED, 1)))
    ticks = _ticks(low, high, is_whole=all(isinstance(x, int) for x in span))
    for x, text in ticks:
        shapes.append(Path(((across(x), bottom), (across(x), bottom + 5)), Pen(MUTED, 1)))
        shapes.append(Text(across(x), bottom + 16, text, 12, "middle"))
    names = Captions(72).lines(label)
    for row, name in enumerate(names):
        shapes.append(Text(_LEFT + _WIDTH / 2, bottom + 38 + 18 * row, name, anchor="middle"))
    radius = min(3, max(1, _WIDTH / 3 / (len(xs) or 1)))
    for _, colour, counts in reversed(lines):
        dots = [(across(x), up(k / n)) for x, k, n in zip(xs, counts, shots, strict=True)]
        shapes.append(Path(tuple(dots), Pen(colour, 1)))
        for (x, y), k, n in zip(dots, counts, shots, strict=True):
            shapes.append(Path(tuple((x, up(end)) for end in _wilson(k, n)), Pen(colour, 1.6)))
            shapes.append(Circle(x, y, radius, colour))
    width = _LEFT + _WIDTH + max(text_width(text, 12) for _, text in ticks) / 2
    frame = Panel(width, bottom + 30 + 18 * len(names), shapes)
    return frame.beside(_legend((key, colour) for key, colour, _ in lines), 8)


def _legend(entries: Iterable[tuple[str, str]]) -> Panel:
    legend = Panel(0, _TOP - 10, [])
    for key, colour in entries:
        mark = Panel(20, 20, [Path(((0, 10), (20, 10)), Pen(colour, 1)), Circle(10, 10, 3, colour)])
        legend = legend.above(mark.beside(paragraph(key_lines(key), 13, INK), 6), 2)
    return legend


def _wilson(count: int, shots: int) -> tuple[float, float]:
    """Wilson's score interval, which keeps a width where an outcome came never or always."""
    middle = count + _Z**2 / 2
    half = _Z * math.sqrt(count * (shots - count) / shots + _Z**2 / 4)
    return (middle - half) / (shots + _Z**2), (middle + half) / (shots + _Z**2)


def _ticks(low: Value, high: Value, *, is_whole: bool) -> list[tuple[float, str]]:
    """Up to seven round values, with labels that fit. Ends that are angles get multiples of π."""
    least = (high - low) / 6.001
    ends = [angle_text(end) for end in (low, high) if end]
    if is_angle := all("π" in end for end in ends):
        step = math.pi * 2 ** math.ceil(math.log2(least / math.pi))
    else:
        power = 10.0 ** math.floor(math.log10(least))
        step = max(is_whole, next(k * power for k in (1, 2, 5, 10) if k * power >= least))
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    values = [k * step for k in range(first, last + 1)]
    texts = [angle_text(value) if is_angle else f"{value:.12g}" for value in values]
    room = (_WIDTH - 2 * _INSET) * step / (high - low)
    stride = math.ceil((max(text_width(text, 12) for text in texts) + 16) / room)
    return list(zip(values, texts, strict=True))[::stride]
