"""Reads an SVG as a browser would, with the widths that its font really has."""

from functools import cache
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
from PIL import ImageFont


def elements(svg, tag):
    return list(ElementTree.fromstring(svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def words(svg):
    return [text.text for text in elements(svg, "text")]


def numbers(element, *names):
    return [float(element.get(name, 0)) for name in names]


@cache
def _font():
    return ImageFont.truetype(
        Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSansMono.ttf"), 1000
    )


def extent(text):
    """Left, top, right and bottom."""
    x, y, size = numbers(text, "x", "y", "font-size")
    width = _font().getlength(text.text or "") * size / 1000
    left = x - width * {"start": 0, "middle": 0.5, "end": 1}[text.get("text-anchor", "start")]
    return left, y - 0.76 * size, left + width, y + 0.2 * size


def _overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _holds(a, b):
    return a[0] <= b[0] and a[1] <= b[1] and b[2] <= a[2] and b[3] <= a[3]


def assert_legible(svg):
    """No text is clipped, or lies on other text or on a box's edge, and no boxes overlap."""
    page = (0, 0, *numbers(ElementTree.fromstring(svg), "width", "height"))
    texts = [(extent(text), text.text) for text in elements(svg, "text")]
    outlined = (r for r in elements(svg, "rect") if r.get("rx") == "3")
    corners = (numbers(rect, "x", "y", "width", "height") for rect in outlined)
    boxes = [(x, y, x + width, y + height) for x, y, width, height in corners]
    assert [text for place, text in texts if not _holds(page, place)] == []
    assert [(s, t) for (a, s), (b, t) in combinations(texts, 2) if _overlap(a, b)] == []
    assert [t for a in boxes for b, t in texts if _overlap(a, b) and not _holds(a, b)] == []
    assert [(a, b) for a, b in combinations(boxes, 2) if _overlap(a, b)] == []
