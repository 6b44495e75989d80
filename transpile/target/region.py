"""Chooses the part of a device that a program is compiled for."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice, pairwise

import numpy as np

from ketway._native import kernels
from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, SourceLocation, plural
from ketway.ir.gate_run import QUBITS_BY_CODE, GateRun
from ketway.ir.operations import gate_operands, qubits_of, walk
from ketway.transpile.target.device import Device
from ketway.transpile.target.edge_weights import RegionErrors
from ketway.transpile.target.error_model import is_uneven

# On a larger device, the search keeps to this many qubits, or to four for each of the program's.
_AMPLE = 400
# Weighing errors takes memory for every pair of qubits.
_MOST_WEIGHED = 4000


class NoPath(KetwayError):
    """Two physical qubits interact, but lie in parts of the device that nothing joins."""


@dataclass(frozen=True, slots=True)
class Region:
    """Some of a device's qubits. The passes number them from 0."""

    qubits: tuple[int, ...]
    graph: kernels.CouplingGraph | None
    """None if all are coupled."""
    one_way: tuple[int, ...] = ()
    """Control and target of each edge that works in only one direction."""
    errors: RegionErrors | None = None
    """None unless they differ in their error rates."""


def choose_region(
    circuit: Circuit, device: Device | None, layout: Sequence[int] | None = None
) -> tuple[Region, list[int] | None]:
    """A region for the circuit, and the start of each of its qubits if that choice is made."""
    width = circuit.num_qubits
    if device is None:
        return Region(tuple(range(width)), None), None
    if circuit.physical:
        return _region_of_physical(circuit, device), list(range(width))
    if layout is not None:
        return _region_from(_widened(layout, width, device), circuit, device)
    if width > len(device.live):
        working = "working " if device.dead else ""
        raise KetwayError(
            f"the program has {width} qubits, but '{device.name}' has "
            + plural(len(device.live), f"{working}qubit"),
            _place_of_qubit(circuit, len(device.live)),
            "Choose a larger device: 'ketway devices' lists them.",
        )
    if device.all_to_all:
        size = max(width, _AMPLE) if is_uneven(device) else width
        return _region(device, device.live[:size]), None
    if len(device.live) <= _AMPLE:
        whole = _region(device, device.live)
        if whole.graph and whole.graph.is_connected():
            return whole, None
    if width <= len(_components(device)[0]):
        return _region(device, _middle(device, max(_AMPLE, 4 * width))), None
    qubits = _pack(circuit, device)
    return _region(device, device.live), np.searchsorted(device.live, qubits).tolist()


@lru_cache(maxsize=16)
def _region(device: Device, qubits: tuple[int, ...]) -> Region:
    number = {qubit: index for index, qubit in enumerate(qubits)}

    def inside(pairs: Collection[tuple[int, int]]) -> tuple[int, ...]:
        return tuple(number[q] for a, b in pairs if a in number and b in number for q in (a, b))

    graph = None if device.all_to_all else kernels.CouplingGraph(len(qubits), inside(device.edges))
    is_weighed = is_uneven(device) and len(qubits) <= _MOST_WEIGHED
    errors = RegionErrors(device, qubits) if is_weighed else None
    return Region(qubits, graph, inside(sorted(device.one_way)), errors)


@lru_cache(maxsize=16)
def _components(device: Device) -> list[list[int]]:
    """The device's connected parts, largest first."""
    import networkx as nx

    parts = (sorted(part) for part in nx.connected_components(device.graph))
    return sorted(parts, key=lambda part: (-len(part), part))


@lru_cache(maxsize=16)
def _middle(device: Device, size: int) -> tuple[int, ...]:
    """At most `size` connected qubits, around the middle of a long path."""
    import networkx as nx

    largest = _components(device)[0]
    if len(largest) <= size:
        return tuple(largest)
    *_, end = _outwards(device, largest[0])
    *_, other_end = _outwards(device, end)
    path = nx.shortest_path(device.graph, end, other_end)
    return tuple(sorted(islice(_outwards(device, path[len(path) // 2]), size)))


def _outwards(device: Device, centre: int) -> Iterator[int]:
    import networkx as nx

    yield centre
    yield from (qubit for _, qubit in nx.bfs_edges(device.graph, centre))


def _interactions(circuit: Circuit) -> Iterator[tuple[int, int]]:
    """Pairs of neighbouring operands of gates."""
    for op in walk(circuit.body):
        yield from pairwise(gate_operands(op))
        if isinstance(op, GateRun):
            gate_of = np.repeat(np.arange(len(op)), QUBITS_BY_CODE[op.codes])
            pairs = np.stack([op.qubits[:-1], op.qubits[1:]], axis=1)[gate_of[:-1] == gate_of[1:]]
            yield from np.unique(pairs, axis=0).tolist()


def _entangled_groups(circuit: Circuit) -> list[list[int]]:
    """The program's qubits in groups that no gate joins, largest first."""
    import networkx as nx

    graph: nx.Graph[int] = nx.empty_graph(circuit.num_qubits)
    graph.add_edges_from(_interactions(circuit))
    return sorted(map(sorted, nx.connected_components(graph)), key=lambda g: (-len(g), g))


def _pack(circuit: Circuit, device: Device) -> list[int]:
    """A device qubit for each of the program's, such that each group is in one component."""
    groups, components = _entangled_groups(circuit), _components(device)
    sizes = [len(group) for group in groups]
    bins = _fit(sizes, [len(component) for component in components])
    if bins is None:
        raise KetwayError(
            f"the program does not fit in the connected parts of '{device.name}'",
            _place_of_qubit(circuit, groups[0][-1]),
            f"Gates join its qubits in groups of {_listed(sizes)}, and the device's parts have "
            f"{_listed([len(component) for component in components])} qubits.",
        )
    free = [_outwards(device, component[0]) for component in components]
    qubits = {q: next(free[i]) for group, i in zip(groups, bins, strict=True) for q in group}
    return [qubits[q] for q in range(circuit.num_qubits)]


def _fit(sizes: Sequence[int], capacities: Sequence[int]) -> list[int] | None:
    """A bin for each item, by a depth-first search that skips equivalent fillings."""
    seen: set[tuple[int, ...]] = set()
    stack: list[tuple[list[int], list[int]]] = [([], list(capacities))]
    while stack and len(seen) < 100_000:
        bins, room = stack.pop()
        if len(bins) == len(sizes):
            return bins
        for index in sorted(range(len(room)), key=room.__getitem__, reverse=True):
            left = [*room[:index], room[index] - sizes[len(bins)], *room[index + 1 :]]
            if left[index] >= 0 and (key := tuple(sorted(left))) not in seen:
                seen.add(key)
                stack.append(([*bins, index], left))
    return None


def _listed(sizes: Sequence[int]) -> str:
    return ", ".join(map(str, sizes[:8])) + (", ..." if len(sizes) > 8 else "")


def _region_of_physical(circuit: Circuit, device: Device) -> Region:
    """The whole device, in its own numbering. Dead qubits have no edges."""
    place, hint = (
        SourceLocation(circuit.name),
        "Declare qubits with 'qubit', and ketway will place them.",
    )
    for qubit in sorted({*qubits_of(circuit.body), circuit.num_qubits - 1}):
        if qubit >= device.num_qubits:
            raise KetwayError(f"'{device.name}' has no qubit ${qubit}", place, hint)
    if dead := device.dead & qubits_of(circuit.body):
        raise KetwayError(f"qubit ${min(dead)} of '{device.name}' is dead", place, hint)
    return _region_from(range(circuit.num_qubits), circuit, device, hint)[0]


def _region_from(
    layout: Sequence[int], circuit: Circuit, device: Device, hint: str = "Give another layout."
) -> tuple[Region, list[int]]:
    """As `choose_region`, where it is settled on which qubits the program starts."""
    if device.all_to_all:
        return _region(device, tuple(layout)), list(range(len(layout)))
    if len(components := _components(device)) > 1:
        part_of = {q: i for i, component in enumerate(components) for q in component}
        for group in _entangled_groups(circuit):
            first, *others = (layout[q] for q in group)
            if apart := [q for q in others if part_of[q] != part_of[first]]:
                message = f"no path on '{device.name}' joins ${first} and ${apart[0]}"
                raise NoPath(message, SourceLocation(circuit.name), hint)
    return _region(device, tuple(range(device.num_qubits))), list(layout)


def _widened(layout: Sequence[int], width: int, device: Device) -> list[int]:
    """With the nearest free qubits for those that `use_spare_qubits` has added."""
    if len(layout) == width:
        return list(layout)
    import networkx as nx

    near = () if device.all_to_all else chain(*nx.bfs_layers(device.graph, list(layout)))
    return list(dict.fromkeys(chain(layout, near, device.live)))[:width]


def _place_of_qubit(circuit: Circuit, qubit: int) -> SourceLocation:
    """Where a qubit was declared."""
    for register in circuit.qubit_registers:
        qubit -= 1 if register.size is None else register.size
        if qubit < 0 and register.place:
            return register.place
    return SourceLocation(circuit.name)
