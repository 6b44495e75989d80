"""Error rates as colours, and the bar that explains them."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ketway.visualization.picture import (
    INK,
    MUTED,
    Panel,
    Path,
    Pen,
    Rectangle,
    Shape,
    Text,
    paragraph,
)

_RAMP = np.array(
    [
        (44, 98, 170),
        (108, 168, 210),
        (200, 224, 222),
        (253, 214, 130),
        (244, 125, 72),
        (190, 30, 40),
    ]
)
"""From blue for good to red for bad, which most colour-blind readers can tell apart too."""
_BAR = 240
_STEPS = 48


class Scale:
    """Logarithmic. It stops short of a few outliers, which would make all the rest look alike."""

    def __init__(self, errors: Iterable[float]) -> None:
        self._errors = sorted(errors)
        positive = [error for error in self._errors if error > 0] or [1.0]
        self._low = positive[0]
        self._high = min(positive[-1], 3 * positive[(len(positive) - 1) * 9 // 10])

    def colour(self, error: float) -> str:
        return _colour(self._fraction(error))

    def ink(self, error: float) -> str:
        """A colour for text on `colour`."""
        return INK if 0.12 < self._fraction(error) < 0.88 else "#ffffff"

    def bar(self, title: str) -> Panel:
        least, most = self._errors[0], self._errors[-1]
        if least == most:
            return paragraph([f"{title} {percent(least)}"], colour=INK)
        step = _BAR / _STEPS
        shapes: list[Shape] = [
            Rectangle(i * step, 0, _BAR - i * step, 12, _colour((i + 0.5) / _STEPS))
            for i in range(_STEPS)
        ]
        middle = percent(math.sqrt(self._low * self._high))
        shapes += [
            Text(0, 25, "≤" * (least < self._low) + percent(self._low), 11),
            Text(_BAR / 2, 25, middle, 11, "middle"),
            Text(_BAR, 25, "≥" * (most > self._high) + percent(self._high), 11, "end"),
            *(Path(((x, 12), (x, 17)), Pen(MUTED, 1)) for x in (0.5, _BAR / 2, _BAR - 0.5)),
        ]
        caption = f"{title}, median {percent(float(np.median(self._errors)))}"
        return paragraph([caption], colour=INK).above(Panel(_BAR, 32, shapes), 3)

    def _fraction(self, error: float) -> float:
        if self._low == self._high:
            return 0.2 if error >= self._low else 0
        clipped = min(max(error, self._low), self._high)
        return math.log(clipped / self._low) / math.log(self._high / self._low)


def percent(error: float) -> str:
    return np.format_float_positional(100 * error, 3, fractional=False, trim="-") + "%"


def _colour(fraction: float) -> str:
    stops = np.linspace(0, 1, len(_RAMP))
    return "#" + "".join(f"{round(np.interp(fraction, stops, part)):02x}" for part in _RAMP.T)
