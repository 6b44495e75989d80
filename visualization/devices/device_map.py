"""A device's qubits and couplers, coloured by their error rates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import networkx as nx

from ketway.ir.errors import plural
from ketway.transpile.target.device import Device, Pair
from ketway.visualization.captions import Captions, visible
from ketway.visualization.devices.colours import Scale
from ketway.visualization.devices.placement import TAG_HEIGHT, Placement, tag, tag_width
from ketway.visualization.devices.positions import Places, in_rows, on_circle, positions
from ketway.visualization.devices.survey import Survey
from ketway.visualization.options import DEFAULT_WIDTH
from ketway.visualization.picture import (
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

_BROKEN = Pen(MUTED, 1.5, (3, 3))
_PLAIN_COUPLER, _PLAIN_QUBIT = "#9aa5b1", "#dcebfa"
_LEAST_LEGEND = 560


def device_map(device: Device, placement: Placement | None = None) -> list[Panel]:
    survey = Survey(device)
    chart = _Chart(survey, placement)
    body = chart.graph()
    if not survey.has_lines and survey.is_listed and len(set(survey.pair_errors.values())) > 1:
        body = body.beside(chart.table(), 30)
    lines = Captions(max(60, min(DEFAULT_WIDTH, int(body.width / 7.5)))).lines
    facts = [_outline(survey), *([placement.summary] if placement else [])]
    top = heading(lines(device.name)).above(paragraph(line for f in facts for line in lines(f)))
    whole = top.above(body, 12)
    width = max(body.width, _LEAST_LEGEND)
    for row in _in_rows(chart.scales(), width) + _in_rows(chart.symbols(), width):
        whole = whole.above(row, 10)
    remarks = [line for remark in _remarks(survey) for line in lines(remark)]
    return [whole.above(paragraph(remarks), 6) if remarks else whole]


def _outline(survey: Survey) -> str:
    device = survey.device
    qubits = plural(len(device.live), "working qubit" if device.dead else "qubit")
    couplers = "all coupled" if survey.is_complete else plural(len(device.edges), "coupler")
    return f"{qubits}, {couplers}, gates {' '.join(sorted(device.gates))}"


def _remarks(survey: Survey) -> Iterator[str]:
    if absent := sorted(survey.device.dead.difference(survey.qubits)):
        yield f"dead or absent: {_some([f'qubit {qubit}' for qubit in absent])}"
    if survey.dead_pairs and not survey.has_lines:
        yield f"dead couplers: {_some([f'{a}-{b}' for a, b in sorted(survey.dead_pairs)])}"


def _some(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def _in_rows(panels: Iterable[Panel], width: float) -> list[Panel]:
    """Panels of one height go side by side, as far as they fit."""
    rows: list[Panel] = []
    for panel in panels:
        if rows and rows[-1].height == panel.height and rows[-1].width + panel.width <= width:
            rows[-1] = rows[-1].beside(panel, 28)
        else:
            rows.append(panel)
    return rows


class _Chart:
    def __init__(self, survey: Survey, placement: Placement | None) -> None:
        self._survey = survey
        self._device = survey.device
        self._placement = placement
        self._pair_scale = Scale(survey.pair_errors.values())
        self._readout_scale = Scale(survey.readout_errors.values())

    def graph(self) -> Panel:
        survey, placed = self._survey, self._placement
        radius = max(13, text_width(str(survey.qubits[-1]), 11) / 2 + 4)
        tags = max(map(tag_width, placed.starts.values()), default=0) if placed else 0
        labels = max((text_width(visible(label), 10) for label in survey.labels), default=0)
        between = 36 if tags else 30 if self._device.one_way else 22
        pitch = max(2 * radius + between, tags + labels + radius + 16)
        pitch *= 1.4 if len(survey.qubits) <= 30 and survey.has_lines else 1
        before, after = max(radius, labels + 8) + 10, max(radius, tags + 8) + 10
        above = radius + (22 if tags or labels else 10)
        at = {q: (before + x * pitch, above + y * pitch) for q, (x, y) in self._places().items()}
        width = max(x for x, _ in at.values()) + after
        height = max(y for _, y in at.values()) + above

        shapes: list[Shape] = []
        if survey.has_lines:
            shapes += (
                s for p in sorted(survey.pairs, key=self._uses) for s in self._coupler(p, at)
            )
        else:
            shapes.append(Rectangle(0, 0, width, height, "#f5f7fa", Pen(FAINT, 1), 12))
        for qubit, (x, y) in sorted(at.items()):
            shapes += self._qubit(qubit, x, y, radius)
        rise = radius + TAG_HEIGHT / 2 - 1
        for names, side in [(placed.starts, -1), (placed.ends, 1)] if placed else ():
            for qubit, name in names.items():
                shapes += tag(at[qubit][0] + 8, at[qubit][1] + side * rise, name, is_start=side < 0)
        return Panel(width, height, shapes)

    def table(self) -> Panel:
        """The error of each pair, by row and column."""
        qubits = self._survey.qubits
        cell = max(4, min(16, 400 // len(qubits)))
        at = {qubit: 30 + index * cell for index, qubit in enumerate(qubits)}
        shapes: list[Shape] = [
            Rectangle(at[a], at[b] - 14, cell, cell, self._pair_scale.colour(error))
            for pair, error in self._survey.pair_errors.items()
            for a, b in (pair, pair[::-1])
        ]
        for qubit in qubits[:: 5 * math.ceil(5 / cell)]:
            shapes.append(Text(at[qubit] + cell / 2, 6, str(qubit), 10, "middle", MUTED))
            shapes.append(Text(25, at[qubit] - 14 + cell / 2, str(qubit), 10, "end", MUTED))
        return Panel(40 + cell * len(qubits), 16 + cell * len(qubits), shapes)

    def scales(self) -> Iterator[Panel]:
        if self._survey.pair_errors:
            yield self._pair_scale.bar("couplers: two-qubit error")
        if self._survey.readout_errors:
            yield self._readout_scale.bar("qubits: readout error")

    def symbols(self) -> Iterator[Panel]:
        survey, device = self._survey, self._device
        if self._placement:
            yield _key(tag(2, 9, "q0", is_start=True), "starts here")
            yield _key(tag(2, 9, "q0", is_start=False), "ends here")
            if not self._placement.qubits.issuperset(device.live):
                yield _key([Circle(14, 9, 8, PAPER, Pen(FAINT, 1))], "pale: not used")
        if not device.dead.isdisjoint(survey.qubits):
            yield _key(list(_dead(14, 9, 8)), "dead qubit")
        if survey.dead_pairs and survey.has_lines:
            yield _key([Path(((0, 9), (26, 9)), _BROKEN)], "dead coupler")
        if device.one_way and survey.has_lines:
            line = Path(((0, 9), (26, 9)), Pen(_PLAIN_COUPLER, 5))
            yield _key([line, _arrow((0, 9), (26, 9), INK)], "one way, from control to target")

    def _places(self) -> Places:
        survey = self._survey
        if survey.is_complete:
            return on_circle(survey.qubits, 1.2) if survey.has_lines else in_rows(survey.qubits)
        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(survey.qubits)
        graph.add_edges_from(survey.pairs)
        return positions(graph)

    def _uses(self, pair: Pair) -> bool:
        return not self._placement or pair in self._placement.pairs

    def _coupler(self, pair: Pair, at: Places) -> Iterator[Shape]:
        ends = at[pair[0]], at[pair[1]]
        if pair in self._survey.dead_pairs:
            yield Path(ends, _BROKEN)
            return
        error, is_used = self._survey.pair_errors.get(pair), self._uses(pair)
        plain = MUTED if self._placement and is_used else _PLAIN_COUPLER
        colour = plain if error is None else self._pair_scale.colour(error)
        width = 2.5 if self._survey.is_complete else 4 if error is None else 7
        if is_used and error is not None:
            yield Path(ends, Pen(MUTED, width + 1.2))
        yield Path(ends, Pen(colour if is_used else _pale(colour), width))
        for way in sorted({pair, pair[::-1]} & self._device.one_way):
            yield _arrow(at[way[0]], at[way[1]], INK if is_used else FAINT)

    def _qubit(self, qubit: int, x: float, y: float, radius: float) -> Iterator[Shape]:
        error, ink = self._survey.readout_errors.get(qubit), MUTED
        fill = _PLAIN_QUBIT if error is None else self._readout_scale.colour(error)
        if qubit in self._device.dead:
            yield from _dead(x, y, radius)
        elif self._placement and qubit not in self._placement.qubits:
            yield Circle(x, y, radius, _pale(fill), Pen(FAINT, 1))
        else:
            yield Circle(x, y, radius, fill, Pen(INK, 1))
            ink = INK if error is None else self._readout_scale.ink(error)
        yield Text(x, y, str(qubit), 11, "middle", ink)
        if labels := self._survey.labels:
            yield Text(x - 8, y - radius - 5, labels[qubit], 10, "end", MUTED)


def _dead(x: float, y: float, radius: float) -> Iterator[Shape]:
    """A cross behind a broken circle."""
    arm = 0.7 * radius + 4
    yield from (Path(((x - arm, y - a), (x + arm, y + a)), Pen(INK, 2)) for a in (arm, -arm))
    yield Circle(x, y, radius - 1, PAPER, Pen(MUTED, 1.2, (2, 2)))


def _arrow(start: Point, end: Point, colour: str) -> Shape:
    first, last = complex(*start), complex(*end)
    middle, step = (first + last) / 2, (last - first) / abs(last - first)
    corners = (middle + step * corner for corner in (5, -4 + 5.5j, -4 - 5.5j))
    return Path(tuple((z.real, z.imag) for z in corners), Pen(PAPER, 0.8), colour)


def _key(symbol: list[Shape], meaning: str) -> Panel:
    return Panel(32, 18, symbol).beside(paragraph([meaning], colour=INK))


def _pale(colour: str) -> str:
    return "#" + "".join(
        f"{255 - (255 - part) * 3 // 10:02x}" for part in bytes.fromhex(colour[1:])
    )
