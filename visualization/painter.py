"""Paints pictures as PNG or PDF with matplotlib.

Shapes go straight to its renderer, which is quick, and never reads a label as TeX.
"""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import matplotlib.style
import numpy as np
from matplotlib import font_manager, patches, path, transforms
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from ketway.ir.errors import KetwayWarning
from ketway.visualization.picture import FONT, PAPER, Circle, Panel, Path, Rectangle, Text

_PIXELS_AN_INCH = 96
_LARGEST_PAGE = 200 * _PIXELS_AN_INCH
"""PDF viewers need take no more."""


def png_bytes(page: Panel, scale: float) -> bytes:
    stream = io.BytesIO()
    with _settings([page]) as fonts:
        figure = _figure(page, fonts, 1)
        figure.savefig(
            stream, format="png", dpi=_PIXELS_AN_INCH * scale, metadata={"Software": None}
        )
    return stream.getvalue()


def pdf_bytes(pages: Sequence[Panel]) -> bytes:
    stream = io.BytesIO()
    metadata = {"Creator": "ketway", "Producer": None, "CreationDate": None}
    with _settings(pages) as fonts, PdfPages(stream, metadata=metadata) as document:
        for page in pages:
            shrink = min(1, _LARGEST_PAGE / max(page.width, page.height))
            document.savefig(_figure(page, fonts, shrink))
    return stream.getvalue()


@contextmanager
def _settings(pages: Sequence[Panel]) -> Iterator[list[str]]:
    """Sets the user's matplotlibrc aside, and gives the fonts that the pages need."""
    texts = (shape.text for page in pages for shape in page.shapes if isinstance(shape, Text))
    fonts, missing = _fonts_for(set().union(*texts))
    if missing:
        some = " ".join(sorted(missing)[:8])
        warnings.warn(f"no installed font has {some}; an SVG would keep it", KetwayWarning, 2)
    with matplotlib.style.context(["default", {"pdf.fonttype": 42}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield fonts


def _fonts_for(characters: set[str]) -> tuple[list[str], set[str]]:
    """Families that have these characters between them, and the characters that none has."""
    regular = (f for f in font_manager.fontManager.ttflist if f.style == f.stretch == "normal")
    installed = {font.name for font in regular if font.weight == 400}
    fonts = []
    for name in [FONT, "DejaVu Sans", *sorted(installed)]:
        if not characters or name.startswith(("Last Resort", "cm", "STIXNon")):
            continue  # These have a box, or another letter, in a character's place.
        with suppress(OSError, RuntimeError):
            file = font_manager.findfont(font_manager.FontProperties(family=[name]))
            known = font_manager.get_font(file).get_charmap()
            if found := {c for c in characters if ord(c) in known}:
                fonts.append(name)
                characters = characters - found
    return fonts or [FONT], characters


def _figure(page: Panel, fonts: list[str], shrink: float) -> Figure:
    inches = [math.ceil(side) * shrink / _PIXELS_AN_INCH for side in (page.width, page.height)]
    figure = Figure((inches[0], inches[1]), facecolor=PAPER)
    figure.add_artist(_Shapes(page, fonts, shrink * 72 / _PIXELS_AN_INCH))
    return figure


class _Shapes(Artist):
    def __init__(self, page: Panel, fonts: list[str], points_a_pixel: float) -> None:
        super().__init__()
        self._page = page
        self._fonts = fonts
        self._points = points_a_pixel

    def draw(self, renderer: RendererBase) -> None:
        scale = float(np.asarray(renderer.points_to_pixels(self._points)))
        height = math.ceil(self._page.height) * scale
        place = transforms.Affine2D().scale(scale, -scale).translate(0, height)
        for shape in self._page.shapes:
            context = renderer.new_gc()
            if isinstance(shape, Text):
                weight = "bold" if shape.is_bold else "normal"
                size = shape.size * self._points
                font = font_manager.FontProperties(family=self._fonts, weight=weight, size=size)
                width = shape.width * scale
                if not shape.text.isascii():
                    width = renderer.get_text_width_height_descent(shape.text, font, False)[0]
                x, y = shape.left(width / scale) * scale, shape.baseline * scale
                context.set_foreground(shape.colour)
                renderer.draw_text(
                    context, x, y if renderer.flipy() else height - y, shape.text, font, 0
                )
            else:
                context.set_linewidth(shape.pen.width * self._points if shape.pen else 0)
                if shape.pen:
                    context.set_foreground(shape.pen.colour)
                if shape.pen and shape.pen.dashes:
                    context.set_dashes(0, [dash * self._points for dash in shape.pen.dashes])
                fill = to_rgba(shape.fill) if shape.fill else None
                renderer.draw_path(context, _outline(shape), place, fill)
            context.restore()


def _outline(shape: Path | Rectangle | Circle) -> path.Path:
    match shape:
        case Circle(x, y, radius):
            return path.Path.circle((x, y), radius)
        case Rectangle(x, y, width, height, radius=radius):
            return patches.BoxStyle.Round(pad=0, rounding_size=radius)(x, y, width, height, 1)
    return path.Path(shape.points + shape.points[:1] * bool(shape.fill), closed=bool(shape.fill))
