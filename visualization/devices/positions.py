"""Where to draw each qubit, in units of about one coupler's length, with y downwards.

Vendors number their lattices row by row. So a coupler between consecutive numbers runs to the
right, and any other runs down: that gives heavy-hex as IBM draws it, and every square lattice.
Where that rule contradicts itself, distances in the picture follow distances in the graph.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import count

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ketway.visualization.picture import Point

Places = dict[int, Point]

_LONGEST_ROW = 16
_PIVOTS = 30
_MOST_REFINED = 300


def positions(graph: nx.Graph[int]) -> Places:
    """No two qubits are much closer than 1, and the least x and y are 0."""
    parts = sorted(map(sorted, nx.connected_components(graph)), key=lambda p: (-len(p), p))
    if len(parts) == 1 and max(degree for _, degree in graph.degree) <= 2:
        return _chain(graph)
    pieces = [_by_rows(graph, part) or _by_distance(graph, part) for part in parts]
    places, pieces = pieces[0], _joined(pieces[0], pieces[1:])
    width, height = _far_corner(places := _from_origin(places))
    if height >= 2 * width:
        places, (width, height) = {q: (y, x) for q, (x, y) in places.items()}, (height, width)
    x, y = math.inf, 0.0
    for piece in map(_from_origin, pieces):
        across, down = _far_corner(piece)
        if x + across > max(width, _LONGEST_ROW - 1):
            x, y = 0, height + 1.25
        places.update({q: (x + px, y + py) for q, (px, py) in piece.items()})
        x, height = x + across + 1.25, max(height, y + down)
    return places


def on_circle(qubits: Sequence[int], spacing: float = 1) -> Places:
    """Clockwise from the top."""
    step = math.tau / len(qubits)
    radius = spacing / 2 / math.sin(min(step, math.pi) / 2)
    turns = ((qubit, index * step) for index, qubit in enumerate(qubits))
    return _from_origin({q: (radius * math.sin(t), -radius * math.cos(t)) for q, t in turns})


def in_rows(qubits: Sequence[int], *, is_winding: bool = False) -> Places:
    length = 10 * math.ceil(math.sqrt(len(qubits)) / 10)
    length = max(_LONGEST_ROW, length) if is_winding else length
    cells = (divmod(index, length) for index in range(len(qubits)))
    return {
        qubit: (length - 1 - x if is_winding and y % 2 else x, y)
        for qubit, (y, x) in zip(qubits, cells, strict=True)
    }


def _chain(graph: nx.Graph[int]) -> Places:
    """A line winds to and fro. A ring is a circle, or if it is long, a line and its way back."""
    ends = [qubit for qubit, degree in graph.degree if degree < 2]
    order = list(nx.dfs_preorder_nodes(graph, min(ends or graph), sort_neighbors=sorted))
    if ends:
        return in_rows(order, is_winding=True)
    if len(order) <= 4 * _LONGEST_ROW:
        return _by_rows(graph, sorted(order)) or on_circle(order)
    rows = 2 * math.ceil(math.sqrt(len(order)) / 3)
    body, back = np.array_split(order[:-rows], rows), order[-rows:]
    places: Places = {qubit: (0, rows - 1 - y) for y, qubit in enumerate(back)}
    for y, row in enumerate(body):
        xs = np.linspace(1, len(body[0]), len(row)).tolist()[:: -1 if y % 2 else 1]
        places.update({int(qubit): (x, y) for qubit, x in zip(row, xs, strict=True)})
    return places


def _by_rows(graph: nx.Graph[int], part: list[int]) -> Places | None:
    places: Places = {part[0]: (0, 0)}
    for known, other in nx.edge_bfs(graph, part[0]):
        (x, y), step = places[known], 1 if other > known else -1
        place = (x + step, y) if abs(other - known) == 1 else (x, y + step)
        if places.setdefault(other, place) != place:
            return None
    return places if len(set(places.values())) == len(places) else None


def _joined(places: Places, pieces: list[Places]) -> list[Places]:
    """Puts pieces that lost their couplers back into a lattice, and returns those that are left."""
    taken, left = set(places.values()), []
    is_lattice = all(isinstance(x, int) for x, _ in taken)
    for piece in pieces:
        for qubit, (x, y) in _guesses(places, min(piece), max(piece)) if is_lattice else ():
            dx, dy = x - piece[qubit][0], y - piece[qubit][1]
            moved = {q: (px + dx, py + dy) for q, (px, py) in piece.items()}
            if taken.isdisjoint(moved.values()) and all(x % 1 == 0 for x, _ in moved.values()):
                places.update(moved)
                taken.update(moved.values())
                break
        else:
            left.append(piece)
    return left


def _guesses(places: Places, first: int, last: int) -> Iterator[tuple[int, Point]]:
    """Where a piece's first or last qubit would be, by the qubits numbered next to it."""
    before, after = places.get(first - 1), places.get(last + 1)
    if before and after and first == last and before[1] == after[1]:
        yield first, ((before[0] + after[0]) // 2, before[1])
    for qubit, near, further, side in (
        (first, before, first - 2, 1),
        (last, after, last + 2, -1),
    ):
        if near and further in places and places[further][1] == near[1]:
            x = near[0] + side * abs(near[0] - places[further][0])
            if min(px for px, _ in places.values()) <= x <= max(px for px, _ in places.values()):
                yield qubit, (x, near[1])


def _by_distance(graph: nx.Graph[int], part: list[int]) -> Places:
    piece: nx.Graph[int] = nx.Graph()
    piece.add_nodes_from(range(len(part)))
    index = {qubit: position for position, qubit in enumerate(part)}
    piece.add_edges_from(sorted((index[a], index[b]) for a, b in graph.edges(part)))
    if piece.number_of_edges() > 4 * len(part):
        return on_circle(part)
    points = _scaled(piece)
    if len(part) <= _MOST_REFINED:
        refined = nx.kamada_kawai_layout(piece, pos=dict(enumerate(points.tolist())))
        points = np.array([refined[node] for node in piece])
    ends = (points[:, 0] + 1j * points[:, 1])[np.array(piece.edges)]
    arms = ends[:, 0] - ends[:, 1]
    symmetry = max((4, 6), key=lambda turns: abs(np.sum(np.sign(arms) ** turns)))
    upright = np.exp(-1j * np.angle(np.sum(arms**symmetry)) / symmetry) / np.median(abs(arms))
    return dict(zip(part, _spread((points[:, 0] + 1j * points[:, 1]) * upright), strict=True))


def _scaled(graph: nx.Graph[int]) -> NDArray[np.float64]:
    """Multidimensional scaling, from the distances to a few far-flung nodes (Brandes and Pich)."""
    distances: list[list[int]] = []
    for _ in range(min(_PIVOTS, len(graph))):
        pivot = int(np.argmax(np.min(distances, axis=0))) if distances else 0
        lengths = nx.single_source_shortest_path_length(graph, pivot)
        distances.append([lengths[node] for node in graph])
    squares = np.square(distances, dtype=float).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    points = axes[:, :2] * np.sqrt(sizes[:2])
    points *= np.where(points[0] > 0, -1, 1) * np.max(distances) / np.ptp(points[:, 0])
    # Nodes with the same neighbours would otherwise stay on one spot.
    turns = 2.4 * np.arange(len(graph))
    return np.asarray(points + 0.05 * np.column_stack([np.cos(turns), np.sin(turns)]))


def _spread(points: NDArray[np.complex128]) -> list[Point]:
    """The points enlarged until they are 1 apart, or else each in the nearest free cell."""
    from scipy.spatial import KDTree

    pairs = np.column_stack([points.real, points.imag])
    nearest = KDTree(pairs).query(pairs, 2)[0][:, 1].min()
    if nearest > 0.4:
        return [(x, y) for x, y in np.round(pairs / min(nearest, 1), 2).tolist()]
    cells: dict[Point, None] = {}
    for x, y in np.round(2 * pairs).tolist():
        spiral = (math.sqrt(step) * np.exp(2.4j * step) for step in count())
        near = ((x + round(offset.real), y + round(offset.imag)) for offset in spiral)
        cells[next(cell for cell in near if cell not in cells)] = None
    return list(cells)


def _from_origin(places: Places) -> Places:
    left, top = (min(values) for values in zip(*places.values(), strict=True))
    return {qubit: (x - left, y - top) for qubit, (x, y) in places.items()}


def _far_corner(places: Places) -> Point:
    return max(x for x, _ in places.values()), max(y for _, y in places.values())
