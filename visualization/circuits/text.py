"""A circuit as lines of text."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from rich.cells import cell_len

from ketway.ir.circuit import Circuit
from ketway.visualization.captions import Captions
from ketway.visualization.circuits.diagram import Item, Mark
from ketway.visualization.circuits.layout import Metrics, Outline, Strip, strips
from ketway.visualization.circuits.sections import drawing_of

_SYMBOLS = {"control": "●", "anticontrol": "○", "not": "⊕", "swap": "╳", "barrier": "░"}
_CROSSINGS = {"│─": "┼", "│═": "╪", "║─": "╫", "║═": "╬"}
_PLAIN = {
    "-": "─", "=": "═", "|": "│", "#": "║", ":": "┊", ".": "┈", "*": "●", "o": "○", "x": "╳",
    "+": "┼╪╫╬┌┐└┘╭╮╰╯┬┴╥╨", "v": "╩", "[": "┤╡", "]": "├╞", "%": "░", ">": "»", "<": "«",
}  # fmt: skip
_IN_ASCII = {fancy: plain for plain, group in _PLAIN.items() for fancy in group} | {"⊕": "X"}


def as_text(circuit: Circuit, *, width: int, limit: int, is_ascii: bool) -> tuple[str, str]:
    """The drawing, and what the limit left out of it."""
    drawing = drawing_of(circuit, Captions(width, is_ascii=is_ascii), limit)
    paragraphs = []
    for section in drawing.sections:
        folded = strips(section.diagram, section.columns, _METRICS, width)
        painted = [list(_Canvas(strip).lines(is_ascii)) for strip in folded] or [[]]
        painted[0][:0] = section.heading
        painted[-1] += section.remarks
        paragraphs += painted
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n", drawing.omission


def _words(mark: Mark) -> str:
    if mark.kind == "meter":
        return f"M {mark.detail}".rstrip()
    if mark.kind == "discard":
        return "discard"
    return f"{mark.text}({mark.detail})" if mark.detail else mark.text


def _port_width(mark: Mark) -> int:
    return max((len(name) + 1 for _, name in mark.ports), default=0)


def _width(mark: Mark) -> int:
    if mark.kind in ("box", "meter"):
        return cell_len(_words(mark)) + _port_width(mark) + (4 if mark.top < mark.bottom else 2)
    return cell_len(_words(mark)) or 1


_METRICS = Metrics(
    _width,
    lambda mark: int(mark.top < mark.bottom),
    character=1,
    gap=1,
    pitch=2,
    clearance=1,
    frame_top=1,
    frame_bottom=1,
)


class _Canvas:
    """A strip as cells. A caption is kept apart from the lines, which alone change in ASCII."""

    def __init__(self, strip: Strip) -> None:
        self._strip = strip
        self._cells = [[" "] * (strip.right + 1) for _ in range(strip.height)]
        self._captions: list[tuple[int, int, str]] = []
        for y, left, right, line in strip.wires:
            self._cells[y][left:right] = ("─" if line == "quantum" else "═") * (right - left)
            if left == strip.left and not strip.is_first:
                self._cells[y][left - 1] = "«"
            if right == strip.right and not strip.is_last:
                self._cells[y][right] = "»"
        for y, before, after in strip.names:
            self._captions += [(strip.left - 2 - cell_len(before), y, before)]
            self._captions += [(strip.right + 1, y, after)] if after else []
        for outline in strip.outlines:
            self._frame(outline)
        for x, item in strip.items:
            self._item(x, item)

    def lines(self, is_ascii: bool) -> Iterator[str]:
        cells = self._cells
        if is_ascii:
            cells = [[_IN_ASCII.get(cell, cell) for cell in line] for line in cells]
        for x, y, text in self._captions:
            if width := cell_len(text):
                cells[y][x : x + width] = [text, *[""] * (width - 1)]
        return ("".join(line).rstrip() for line in cells)

    def _frame(self, outline: Outline) -> None:
        _, title, left, top, right, bottom, begins, ends = outline
        for y in top, bottom:
            self._cells[y][left:right] = "┈" * (right - left)
        for x, corners in [(left, "╭╰")] * begins + [(right, "╮╯")] * ends:
            for y in range(top, bottom):
                self._cells[y][x] = "┊"
            self._cells[top][x], self._cells[bottom][x] = corners[0], corners[1]
        self._captions += [(left + 1, top, f" {title} ")] if title else []

    def _item(self, x: int, item: Item) -> None:
        for (top, bottom), line in item.links:
            stroke = "│" if line == "quantum" else "║"
            for cells in self._cells[self._strip.y[top] + 1 : self._strip.y[bottom]]:
                cells[x] = _CROSSINGS.get(stroke + cells[x], stroke)
        for mark in item.marks:
            y, left = self._strip.y[mark.top], x - _width(mark) // 2
            if mark.kind in ("box", "meter"):
                self._box(x, mark)
            elif words := _words(mark):
                self._captions.append((left, y, words))
            else:
                self._cells[y][x] = _SYMBOLS.get(mark.kind, "╩")
        for upper, lower in pairwise(item.marks):
            if upper.kind == "barrier" and lower.top == upper.top + 1:
                for cells in self._cells[self._strip.y[upper.top] : self._strip.y[lower.top]]:
                    cells[x] = "░"

    def _box(self, x: int, mark: Mark) -> None:
        top, bottom = self._strip.y[mark.top], self._strip.y[mark.bottom]
        left = x - _width(mark) // 2
        right, is_tall = left + _width(mark) - 1, top < bottom
        for cells in self._cells[top : bottom + 1]:
            wall = "│" if is_tall else ""
            before = {"─": "┤", "═": "╡"}.get(cells[left - 1], wall or "┤")
            after = {"─": "├", "═": "╞"}.get(cells[right + 1], wall or "├")
            cells[left : right + 1] = before + " " * (right - left - 1) + after
        for y, ends, joints in [(top - 1, "┌┐", "┴╨"), (bottom + 1, "└┘", "┬╥")] * is_tall:
            joint = dict(zip("│║", joints, strict=True)).get(self._cells[y][x], "─")
            self._cells[y][left : right + 1] = ends[0] + "─" * (right - left - 1) + ends[1]
            self._cells[y][x] = joint
        self._captions += [(left + 1, self._strip.y[row], name) for row, name in mark.ports]
        start = left + 1 + is_tall + _port_width(mark)
        self._captions.append((start, (top + bottom) // 2, _words(mark)))
