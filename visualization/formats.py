"""Puts a picture's panels on pages, and gives the bytes of its file."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from importlib.util import find_spec

from ketway.ir.errors import KetwayError, KetwayWarning
from ketway.visualization.options import Format
from ketway.visualization.picture import Panel, Shape, moved, paragraph
from ketway.visualization.svg import svg_text

_MARGIN = 16
_GAP = 26
_PAGE_SHAPE = math.sqrt(2)
_LEAST_PAGE_HEIGHT = 1000
_PNG_SIDE = 32_000
_PNG_AREA = 40_000_000
"""Bounds in pixels, within which viewers open a PNG."""


def check_available(to: Format) -> None:
    if to != "svg" and not find_spec("matplotlib"):
        raise KetwayError(f"{to.upper()} needs matplotlib: pip install 'ketway[draw]'")


def as_svg(panels: Sequence[Panel]) -> str:
    return svg_text(_page(panels))


def encoded(panels: Sequence[Panel], to: Format) -> bytes:
    """An SVG is one sheet. A PDF has pages. A PNG has as many of the panels as it can hold."""
    check_available(to)
    if to == "svg":
        return as_svg(panels).encode()
    from ketway.visualization.painter import pdf_bytes, png_bytes

    return pdf_bytes(_pages(panels)) if to == "pdf" else png_bytes(*_sheet(panels))


def _page(panels: Sequence[Panel]) -> Panel:
    shapes: list[Shape] = []
    y = float(_MARGIN)
    for panel in panels:
        shapes += (moved(shape, _MARGIN, y) for shape in panel.shapes)
        y += panel.height + _GAP
    return Panel(_width(panels), y - _GAP + _MARGIN, shapes)


def _width(panels: Sequence[Panel]) -> float:
    return max(panel.width for panel in panels) + 2 * _MARGIN


def _groups(panels: Sequence[Panel], height: float) -> list[list[Panel]]:
    """The panels in groups that are no higher than this, unless one panel is."""
    groups: list[list[Panel]] = []
    room = 0.0
    for panel in panels:
        if panel.height > room or not groups:
            groups.append([])
            room = height
        groups[-1].append(panel)
        room -= panel.height + _GAP
    return groups


def _pages(panels: Sequence[Panel]) -> list[Panel]:
    width = _width(panels)
    height = max(_LEAST_PAGE_HEIGHT, width * _PAGE_SHAPE, *(panel.height for panel in panels))
    groups = _groups(panels, height)
    if len(groups) == 1:
        return [_page(panels)]
    pages = []
    for number, group in enumerate(groups, 1):
        body = Panel(width, height + 2 * _MARGIN, _page(group).shapes)
        pages.append(body.above(_page([paragraph([f"{number} of {len(groups)}"])])))
    return pages


def _sheet(panels: Sequence[Panel]) -> tuple[Panel, float]:
    """What a PNG shows, and its pixels for each of the picture's."""
    shown = _groups(panels, min(_PNG_SIDE, _PNG_AREA / _width(panels)) - 100)[0]
    if len(shown) < len(panels):
        remark = "a PNG holds only the start of this drawing; a PDF or an SVG holds it all"
        warnings.warn(remark, KetwayWarning, stacklevel=2)
        shown.append(paragraph([f"… {remark}"]))
    page = _page(shown)
    sides = _PNG_SIDE / max(page.width, page.height)
    scale = min(2, sides, math.sqrt(_PNG_AREA / (page.width * page.height)))
    if scale < 0.5:
        raise KetwayError("this picture is too large for a PNG", hint="Write an SVG or a PDF.")
    return page, scale
