"""Sums of Pauli products, written as {"XY": 2.0, "ZI": 3.0}. Letter k acts on qubit k."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from numbers import Integral, Real

from ketway.ir.classical import Angle
from ketway.languages.builder.blocks import repeat
from ketway.languages.builder.gates import cx, pauli_rotation, ry, rz
from ketway.languages.builder.places import fault
from ketway.languages.builder.wires import Qubit

PauliSum = Mapping[str, float]


def width_of(terms: PauliSum) -> int:
    """The number of qubits of a sum, which is checked."""
    if not isinstance(terms, Mapping) or not all(isinstance(paulis, str) for paulis in terms):
        raise fault(
            "a sum of Pauli products must be a dictionary such as {'XY': 2.0, 'ZI': 3.0}",
            "Letter k acts on qubit k, so reverse the labels of Qiskit's SparsePauliOp.",
        )
    if not (width := len(next(iter(terms), ""))):
        raise fault("a sum of Pauli products needs a term on at least one qubit")
    for paulis, weight in terms.items():
        if len(paulis) != width or set(paulis) - set("IXYZ"):
            raise fault(f"'{paulis}' must have one of I, X, Y and Z for each of {width} qubits")
        if not isinstance(weight, Real) or not math.isfinite(weight):
            raise fault(f"the weight of '{paulis}' must be a finite real number, not {weight!r}")
    return width


def evolve(
    hamiltonian: PauliSum, time: Angle, register: Sequence[Qubit], *, steps: int = 1, order: int = 1
) -> None:
    """exp(-i time H), by Trotter's product formula (order 1) or Suzuki's (any even order)."""
    width_of(hamiltonian)
    if steps < 1 or order < 1 or (order > 1 and order % 2):
        raise fault(f"steps must be positive and the order 1 or even, not {steps} and {order}")
    with repeat(steps):
        for paulis, share in _formula(list(hamiltonian), order):
            pauli_rotation(time * (2 * share * hamiltonian[paulis] / steps), paulis, register)


def _formula(terms: list[str], order: int) -> list[tuple[str, float]]:
    if order == 1:
        return [(term, 1.0) for term in terms]
    if order == 2:
        half = [(term, 0.5) for term in terms[:-1]]
        return [*half, (terms[-1], 1.0), *reversed(half)]
    outer, lower = 1 / (4 - 4 ** (1 / (order - 1))), _formula(terms, order - 2)
    scales = [outer, outer, 1 - 4 * outer, outer, outer]
    return [(term, scale * share) for scale in scales for term, share in lower]


def commuting_groups(observable: PauliSum) -> list[dict[str, float]]:
    """The terms in groups that commute on every qubit, so that one measurement serves each."""
    import networkx as nx

    width_of(observable)
    clashes: nx.Graph[str] = nx.Graph()
    clashes.add_nodes_from(observable)
    clashes.add_edges_from(
        (a, b)
        for a, b in combinations(observable, 2)
        if any(len({p, q} - {"I"}) == 2 for p, q in zip(a, b, strict=True))
    )
    groups: dict[int, dict[str, float]] = {}
    for paulis, colour in nx.greedy_color(clashes).items():
        groups.setdefault(colour, {})[paulis] = observable[paulis]
    return list(groups.values())


def max_cut(edges: Iterable[tuple[int, int]]) -> dict[str, float]:
    """Minus the number of edges cut, as a sum in which vertex v is qubit v."""
    pairs = [edge for edge in map(_edge, edges) if edge[0] != edge[1]]
    if not pairs or min(map(min, pairs)) < 0:
        raise fault("a graph needs an edge, and vertices numbered from 0")
    width = max(map(max, pairs)) + 1
    terms = {"I" * width: -len(pairs) / 2}
    for pair in pairs:
        paulis = "".join("Z" if vertex in pair else "I" for vertex in range(width))
        terms[paulis] = terms.get(paulis, 0.0) + 0.5
    return terms


def _edge(edge: object) -> tuple[int, int]:
    match tuple(edge) if isinstance(edge, Iterable) else edge:
        case (Integral() as a, Integral() as b):
            return int(a), int(b)
    raise fault(
        f"an edge is a pair of vertices' numbers, with no weight, not {edge!r}",
        "For a networkx graph, pass graph.edges().",
    )


def layered_ansatz(register: Sequence[Qubit], angles: Sequence[Angle]) -> None:
    """Layers of Ry then Rz on every qubit, two angles each, with a chain of CNOTs between them."""
    each = 2 * len(register)
    if not each or len(angles) % each:
        raise fault(f"each layer takes {each} angles, and {len(angles)} do not make whole layers")
    for start in range(0, len(angles), each):
        if start:
            cx(register[:-1], register[1:])
        for index, wire in enumerate(register):
            ry(angles[start + 2 * index], wire)
            rz(angles[start + 2 * index + 1], wire)
