"""A device's qubits and couplers, coloured by their error rates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

import networkx as nx

from ketway.ir.draw.captions import Captions
from ketway.ir.draw.options import DEFAULT_WIDTH
from ketway.ir.draw.picture import (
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
from ketway.ir.errors import plural
from ketway.ir.gates import GATES
from ketway.transpile.device import Device, Pair
from ketway.transpile.maps.colours import Scale
from ketway.transpile.maps.placement import TAG_HEIGHT, Placement, tag, tag_width
from ketway.transpile.maps.positions import Places, in_rows, on_circle, positions

_MOST_WITH_CHORDS = 12
"""A larger all-to-all device is drawn without its couplers."""
_MOST_IN_TABLE = 128
_LONGEST_LABEL = 5
_BROKEN = Pen(MUTED, 1.5, (3, 3))
_PLAIN_COUPLER, _PLAIN_QUBIT = "#9aa5b1", "#dcebfa"


def device_map(device: Device, placement: Placement | None = None) -> list[Panel]:
    chart = _Map(device, placement)
    couplers = "all coupled" if chart.is_complete else plural(len(chart.working), "coupler")
    qubits = plural(len(device.live), "working qubit" if device.dead else "qubit")
    facts = f"{qubits}, {couplers}, gates {' '.join(sorted(device.gates))}"
    body = chart.graph()
    if table := chart.table():
        body = body.beside(table, 30)
    lines = Captions(max(60, min(DEFAULT_WIDTH, int(body.width / 7.5)))).lines
    top = heading(lines(device.name)).above(paragraph(lines(facts)))
    if placement:
        top = top.above(paragraph(lines(placement.summary)))
    whole, row = top.above(body, 12), Panel(0, 0, [])
    for key in chart.legend():
        if row.shapes and (
            row.width + key.width > max(body.width, 540) or key.height != row.height
        ):
            whole, row = whole.above(row, 10), Panel(0, 0, [])
        row = row.beside(key, 28 * bool(row.shapes))
    return [whole.above(row, 10) if row.shapes else whole]


class _Map:
    def __init__(self, device: Device, placement: Placement | None) -> None:
        self._device = device
        self._placement = placement
        self._entanglers = sorted(
            g for g in device.gates if g in GATES and GATES[g].num_qubits == 2
        )
        self.is_complete = device.couplers is None or (len(device.live) > 3 and device.all_to_all)
        self._has_lines = not self.is_complete or len(device.live) <= _MOST_WITH_CHORDS
        every = combinations(device.live, 2) if self.is_complete else device.couplers or ()
        self._pairs = sorted({(min(p), max(p)) for p in every}) if self._has_lines else []
        self.working = set(device.edges) if self._has_lines else set()
        self._qubits = sorted(set(device.live).union(*self._pairs))

        rated = {(min(on), max(on)) for _, on in device.errors if len(on) == 2}
        is_listed = self._has_lines or (rated and len(device.live) <= _MOST_IN_TABLE)
        pairs = device.edges if is_listed else sorted(rated) or [(device.live[0], device.live[1])]
        self._pair_errors = {
            p: e for p in pairs if (e := self._pair_error(p)) is not None and e < 1
        }
        self._readout = {
            q: e for q in device.live if (e := device.error("measure", [q])) is not None
        }
        self._pair_scale = Scale(self._pair_errors.values())
        self._readout_scale = Scale(self._readout.values())

        has_labels = device.labels and max(map(len, device.labels)) <= _LONGEST_LABEL
        self._labels = device.labels if has_labels else ()
        self._labels = () if all(s == str(q) for q, s in enumerate(self._labels)) else self._labels

    def graph(self) -> Panel:
        placed = self._placement
        radius = max(13, text_width(str(self._qubits[-1]), 11) / 2 + 4)
        tags = max(map(tag_width, placed.starts.values()), default=0) if placed else 0
        labels = max((text_width(label, 10) for label in self._labels), default=0)
        between = 36 if tags else 30 if self._device.one_way else 22
        pitch = max(2 * radius + between, tags + labels + radius + 16)
        pitch *= 1.4 if len(self._qubits) <= 30 and self._has_lines else 1
        before, after, above = max(radius, labels + 8) + 8, max(radius, tags + 9) + 8, radius + 16
        at = {q: (before + x * pitch, above + y * pitch) for q, (x, y) in self._places().items()}
        width = max(x for x, _ in at.values()) + after
        height = max(y for _, y in at.values()) + above

        shapes: list[Shape] = []
        if not self._has_lines:
            shapes.append(Rectangle(0, 0, width, height, "#f5f7fa", Pen(FAINT, 1), 12))
        for pair in sorted(self._pairs, key=self._is_used):
            shapes += self._coupler(pair, at)
        for qubit, (x, y) in sorted(at.items()):
            shapes += self._qubit(qubit, x, y, radius)
        rise = radius + TAG_HEIGHT / 2 - 1
        for names, side in [(placed.starts, -1), (placed.ends, 1)] if placed else ():
            for qubit, name in names.items():
                shapes += tag(at[qubit][0] + 8, at[qubit][1] + side * rise, name, is_start=side < 0)
        return Panel(width, height, shapes)

    def table(self) -> Panel | None:
        """The error of each pair, for an all-to-all device whose pairs differ."""
        qubits = self._qubits
        is_varied = len(set(self._pair_errors.values())) > 1
        if self._has_lines or not is_varied or len(qubits) > _MOST_IN_TABLE:
            return None
        cell = max(4, min(16, 400 // len(qubits)))
        at = {qubit: 30 + index * cell for index, qubit in enumerate(qubits)}
        shapes: list[Shape] = [
            Rectangle(at[a], at[b] - 14, cell, cell, self._pair_scale.colour(error))
            for pair, error in self._pair_errors.items()
            for a, b in (pair, pair[::-1])
        ]
        for qubit in qubits[:: 5 * math.ceil(5 / cell)]:
            shapes.append(Text(at[qubit] + cell / 2, 6, str(qubit), 10, "middle", MUTED))
            shapes.append(Text(25, at[qubit] - 14 + cell / 2, str(qubit), 10, "end", MUTED))
        return Panel(40 + cell * len(qubits), 16 + cell * len(qubits), shapes)

    def legend(self) -> Iterator[Panel]:
        device = self._device
        if self._pair_errors:
            yield self._pair_scale.bar(
                f"{'couplers' if self._has_lines else 'pairs'}: two-qubit error"
            )
        if self._readout:
            yield self._readout_scale.bar("qubits: readout error")
        if self._placement:
            yield _key(tag(2, 9, "q0", is_start=True), "starts here")
            yield _key(tag(2, 9, "q0", is_start=False), "ends here")
            if not self._placement.qubits.issuperset(device.live):
                yield _key([Circle(14, 9, 8, PAPER, Pen(FAINT, 1))], "pale: not used")
        if not device.dead.isdisjoint(self._qubits):
            yield _key(list(_dead(14, 9, 8)), "dead qubit")
        if len(self.working) < len(self._pairs):
            yield _key([Path(((0, 9), (26, 9)), _BROKEN)], "dead coupler")
        if device.one_way and self._has_lines:
            line = Path(((0, 9), (26, 9)), Pen(_PLAIN_COUPLER, 5))
            yield _key([line, _arrow((0, 9), (26, 9), INK)], "one way, from control to target")
        if absent := sorted(device.dead.difference(self._qubits)):
            some = " ".join(map(str, absent[:8])) + f" and {len(absent) - 8:,} more" * (
                absent[8:] != []
            )
            yield paragraph([f"dead or absent, and not drawn: {some}"])

    def _places(self) -> Places:
        if self.is_complete:
            return on_circle(self._qubits, 1.2) if self._has_lines else in_rows(self._qubits)
        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(self._qubits)
        graph.add_edges_from(self._pairs)
        return positions(graph)

    def _pair_error(self, pair: tuple[int, ...]) -> float | None:
        """That of the best gate, the better way round."""
        errors = (self._device.error(g, on) for g in self._entanglers for on in (pair, pair[::-1]))
        return min((error for error in errors if error is not None), default=None)

    def _is_used(self, pair: Pair) -> bool:
        return not self._placement or pair in self._placement.pairs

    def _coupler(self, pair: Pair, at: Places) -> Iterator[Shape]:
        ends = at[pair[0]], at[pair[1]]
        if pair not in self.working:
            yield Path(ends, _BROKEN)
            return
        error, is_used = self._pair_errors.get(pair), self._is_used(pair)
        plain = MUTED if self._placement and is_used else _PLAIN_COUPLER
        colour = plain if error is None else self._pair_scale.colour(error)
        width = 2.5 if self.is_complete else 4 if error is None else 7
        if is_used and error is not None:
            yield Path(ends, Pen(MUTED, width + 1.2))
        yield Path(ends, Pen(colour if is_used else _pale(colour), width))
        for way in {pair, pair[::-1]} & self._device.one_way:
            yield _arrow(at[way[0]], at[way[1]], INK if is_used else FAINT)

    def _qubit(self, qubit: int, x: float, y: float, radius: float) -> Iterator[Shape]:
        error, ink = self._readout.get(qubit), MUTED
        fill = _PLAIN_QUBIT if error is None else self._readout_scale.colour(error)
        if qubit in self._device.dead:
            yield from _dead(x, y, radius)
        elif self._placement and qubit not in self._placement.qubits:
            yield Circle(x, y, radius, _pale(fill), Pen(FAINT, 1))
        else:
            yield Circle(x, y, radius, fill, Pen(INK, 1))
            ink = INK if error is None else self._readout_scale.ink(error)
        yield Text(x, y, str(qubit), 11, "middle", ink)
        if self._labels:
            yield Text(x - 8, y - radius - 5, self._labels[qubit], 10, "end", MUTED)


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
