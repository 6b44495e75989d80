"""Puts each item of a diagram in the first column where its rows are free."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from ketway.visualization.circuits.diagram import Diagram, Frame, Item, Span


@dataclass(slots=True)
class Column:
    items: list[Item] = field(default_factory=list)
    opens: list[Frame] = field(default_factory=list)
    closes: list[Frame] = field(default_factory=list)


def columns_of(diagram: Diagram) -> list[Column]:
    packer = _Packer(len(diagram.rows))
    packer.add(diagram.body)
    return packer.columns


class _Packer:
    def __init__(self, rows: int) -> None:
        self.columns: list[Column] = []
        self._free = [0] * rows
        self._waiting: dict[int, Item] = {}
        """Initialisations, held back until the wire is used, so that an ancilla's life shows."""

    def add(self, parts: Iterable[Item | Frame]) -> None:
        is_opening, outer = not self.columns, set(self._waiting)
        for part in parts:
            top, bottom = part.span
            is_init = isinstance(part, Item) and part.marks[0].kind == "init"
            is_opening &= is_init
            if isinstance(part, Frame):
                self._take(part.span, part.reads, range(top, bottom + 1)).opens.append(part)
                self.add(part.body)
                self._take(part.span, part.reads, ()).closes.append(part)
            elif is_init and not is_opening and top not in self._waiting:
                self._waiting[top] = part
            else:
                touched = [row for mark in part.marks for row in range(mark.top, mark.bottom + 1)]
                self._take(part.span, part.reads, touched).items.append(part)
        for row in [row for row in self._waiting if row not in outer]:
            self._take((row, row), (), ()).items.append(self._waiting.pop(row))

    def _take(self, span: Span, reads: Iterable[int], touched: Iterable[int]) -> Column:
        rows = slice(span[0], span[1] + 1)
        begun = [row for row in touched if row in self._waiting]
        index = max(
            *self._free[rows],
            *(self._free[row] for row in reads),
            *(self._free[row] + 1 for row in begun),
            0,
        )
        self.columns += [Column() for _ in range(len(self.columns), index + 1)]
        for row in begun:
            self.columns[index - 1].items.append(self._waiting.pop(row))
        self._free[rows] = [index + 1] * (span[1] - span[0] + 1)
        for row in reads:
            self._free[row] = index + 1
        return self.columns[index]
