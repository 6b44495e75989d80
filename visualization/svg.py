"""Writes a picture as SVG, in which text stays text."""

from __future__ import annotations

from html import escape

from ketway.visualization.picture import (
    FONT,
    INK,
    PAPER,
    Circle,
    Panel,
    Path,
    Pen,
    Rectangle,
    Shape,
)

_FONTS = f"'{FONT}', Menlo, Consolas, 'Liberation Mono', monospace"


def svg_text(page: Panel) -> str:
    width, height = _number(page.width), _number(page.height)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="{_FONTS}" fill="{INK}" '
        'xml:space="preserve">',
        f'<rect width="{width}" height="{height}" fill="{PAPER}"/>',
        *map(_element, page.shapes),
        "</svg>\n",
    ]
    return "\n".join(lines)


def _element(shape: Shape) -> str:
    match shape:
        case Path(points, pen, fill):
            corners = " ".join(f"{_number(x)},{_number(y)}" for x, y in points)
            return f'<{"polygon" if fill else "polyline"} points="{corners}"{_paint(fill, pen)}/>'
        case Rectangle(x, y, width, height, fill, pen, radius):
            place = _numbers(x=x, y=y, width=width, height=height, rx=radius)
            return f"<rect{place}{_paint(fill, pen)}/>"
        case Circle(x, y, radius, fill, pen):
            return f"<circle{_numbers(cx=x, cy=y, r=radius)}{_paint(fill, pen)}/>"
    style = f' font-size="{shape.size:g}"'
    style += f' text-anchor="{shape.anchor}"' * (shape.anchor != "start")
    style += f' fill="{shape.colour}"' * (shape.colour != INK)
    style += ' font-weight="bold"' * shape.is_bold
    words = escape(shape.text, quote=False)
    return f"<text{_numbers(x=shape.x, y=shape.baseline)}{style}>{words}</text>"


def _paint(fill: str | None, pen: Pen | None) -> str:
    paint = f' fill="{fill or "none"}"'
    if pen:
        paint += f' stroke="{pen.colour}" stroke-width="{pen.width:g}"'
    if pen and pen.dashes:
        paint += f' stroke-dasharray="{pen.dashes[0]:g} {pen.dashes[1]:g}"'
    return paint


def _numbers(**values: float) -> str:
    return "".join(f' {name}="{_number(value)}"' for name, value in values.items() if value)


def _number(value: float) -> str:
    return f"{round(value, 1) + 0.0:.1f}".removesuffix(".0")
