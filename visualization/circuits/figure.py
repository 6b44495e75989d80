"""A circuit as a picture."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ketway.ir.circuit import Circuit
from ketway.visualization.captions import Captions
from ketway.visualization.circuits.diagram import Item, Line, Mark
from ketway.visualization.circuits.layout import Metrics, Outline, Strip, strips
from ketway.visualization.circuits.sections import drawing_of
from ketway.visualization.formats import as_svg
from ketway.visualization.options import DEFAULT_WIDTH, NOTEBOOK_LIMIT
from ketway.visualization.picture import (
    ACCENT,
    FAINT,
    INK,
    MUTED,
    PAPER,
    Circle,
    Panel,
    Path,
    Pen,
    Point,
    Rectangle,
    Shape,
    Text,
    heading,
    paragraph,
    text_width,
)

_LARGE, _SMALL = 13, 10
_FILLS = {"gate": "#dcebfa", "rotation": "#dff3e4", "call": "#ece4f7", "other": "#eef0f3"}
_FRAMES = {"flow": ("#f7fafd", ACCENT), "comment": ("#fdf8e4", "#8a6d1d")}
_REMARKS_A_PANEL = 40


def as_picture(
    circuit: Circuit, *, width: int, limit: int, title: str = ""
) -> tuple[list[Panel], str]:
    """The drawing, and what the limit left out of it."""
    drawing = drawing_of(circuit, Captions(width), limit, title)
    panels = []
    for section in drawing.sections:
        folded = [_panel(s) for s in strips(section.diagram, section.columns, _METRICS, width)]
        if section.heading:
            top = heading(section.heading)
            folded[:1] = [top.above(folded[0], 6) if folded else top]
        firsts = range(0, len(section.remarks), _REMARKS_A_PANEL)
        remarks = [paragraph(section.remarks[i : i + _REMARKS_A_PANEL]) for i in firsts]
        if folded and remarks:
            folded[-1] = folded[-1].above(remarks.pop(0), 8)
        panels += folded + remarks
    return panels, drawing.omission


def for_notebook(circuit: Circuit, title: str = "") -> str:
    return as_svg(as_picture(circuit, width=DEFAULT_WIDTH, limit=NOTEBOOK_LIMIT, title=title)[0])


def _port_width(mark: Mark) -> int:
    return max((text_width(name, _SMALL) + 4 for _, name in mark.ports), default=0)


def _width(mark: Mark) -> int:
    words = max(text_width(mark.text, _LARGE), text_width(mark.detail, _SMALL))
    match mark.kind:
        case "box" | "meter":
            return max(28, words + _port_width(mark) + 12)
        case "init" | "term":
            return words + 4
        case "label":
            return text_width(mark.text, _SMALL + 1)
    return 20


def _reach(mark: Mark) -> int:
    return 17 if mark.detail or mark.kind == "label" else 14


_METRICS = Metrics(
    _width, _reach, character=8, gap=8, pitch=38, clearance=6, frame_top=20, frame_bottom=5
)


def _panel(strip: Strip) -> Panel:
    shapes = [shape for outline in strip.outlines for shape in _frame(outline)]
    for y, left, right, line in strip.wires:
        shapes += _line((left, y), (right, y), line)
        if right == strip.right and not strip.is_last:
            shapes.append(Text(right + 3, y - 1, "»", colour=MUTED))
    for y, before, after in strip.names:
        shapes.append(Text(strip.left - 8, y, before, anchor="end"))
        shapes += [Text(strip.right + 8, y, after)] if after else []
    for x, item in strip.items:
        shapes += _item(x, item, strip.y)
    margin = max(text_width(name.after, _LARGE) for name in strip.names) + 12
    return Panel(strip.right + margin, strip.height, shapes)


def _line(start: Point, end: Point, line: Line) -> list[Shape]:
    if line == "quantum":
        return [Path((start, end))]
    across = (0, 1.5) if start[1] == end[1] else (1.5, 0)
    return [
        Path(tuple((x + side * across[0], y + side * across[1]) for x, y in (start, end)), _THIN)
        for side in (-1, 1)
    ]


_THIN = Pen(MUTED, 1)


def _frame(outline: Outline) -> Iterator[Shape]:
    frame, title, left, top, right, bottom, begins, ends = outline
    fill, colour = _FRAMES[frame.kind]
    yield Rectangle(left, top, right - left, bottom - top, fill)
    pen = Pen(colour, 1, (4, 3) if frame.kind == "flow" else (1, 2))
    yield from (Path(((left, y), (right, y)), pen) for y in (top, bottom))
    yield from (Path(((x, top), (x, bottom)), pen) for x in [left] * begins + [right] * ends)
    if title:
        yield Text(left + 7, top + 10, title, 12, colour=colour)


def _item(x: int, item: Item, y: dict[int, int]) -> Iterator[Shape]:
    for (top, bottom), line in item.links:
        is_arrow = item.marks[-1].kind == "store"
        yield from _line((x, y[top]), (x, y[bottom] - 8 * is_arrow), line)
    barred = {mark.top for mark in item.marks if mark.kind == "barrier"}
    for row in sorted(barred):
        end = y[row + 1] - 14 if row + 1 in barred else y[row] + 14
        yield Rectangle(x - 4, y[row] - 14, 8, end - y[row] + 14, FAINT)
        yield Path(((x, y[row] - 14), (x, end)), Pen(MUTED, 1, (4, 3)))
    for mark in item.marks:
        if mark.kind in ("box", "meter"):
            yield from _box(x, mark, y)
        else:
            yield from _symbol(x, y[mark.top], mark)


def _symbol(x: int, y: int, mark: Mark) -> Iterator[Shape]:
    match mark.kind:
        case "control" | "anticontrol":
            yield Circle(x, y, 4.5, INK if mark.kind == "control" else PAPER, Pen())
        case "not":
            yield Circle(x, y, 9, PAPER, Pen())
            yield from (Path(((x - a, y - b), (x + a, y + b))) for a, b in [(9, 0), (0, 9)])
        case "swap":
            yield from (Path(((x - 6, y - a), (x + 6, y + a)), Pen(INK, 1.8)) for a in (-6, 6))
        case "store":
            yield Path(((x - 5, y - 10), (x + 5, y - 10), (x, y - 1)), None, MUTED)
        case "init" | "term":
            yield Text(x, y, mark.text, anchor="middle")
        case "discard":
            yield from (
                Path(((x + 4 * i, y - 9 + 3 * i), (x + 4 * i, y + 9 - 3 * i))) for i in range(3)
            )
        case "label":
            yield Text(x, y - 9, mark.text, _SMALL + 1, "middle", ACCENT)


def _box(x: int, mark: Mark, y: dict[int, int]) -> Iterator[Shape]:
    width, reach = _width(mark), _reach(mark)
    left, top, bottom = x - width / 2, y[mark.top] - reach, y[mark.bottom] + reach
    yield Rectangle(left, top, width, bottom - top, _FILLS[mark.tone], Pen(INK, 1), 3)
    yield from (Text(left + 4, y[row], name, _SMALL, colour=MUTED) for row, name in mark.ports)
    centre, middle = x + _port_width(mark) / 2, (top + bottom) / 2
    if mark.detail:
        yield Text(centre, middle + 8, mark.detail, _SMALL, "middle")
        middle -= 6
    if mark.kind == "box":
        yield Text(centre, middle, mark.text, _LARGE, "middle")
        return
    turns = (math.pi * step / 10 for step in range(11))
    yield Path(tuple((x + 9 * math.cos(turn), middle + 5 - 9 * math.sin(turn)) for turn in turns))
    yield Path(((x, middle + 5), (x + 8, middle - 7)))
