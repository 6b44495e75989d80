"""A device's calibration, in the forms in which the passes weigh it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import median

from ketway._native import kernels
from ketway.transpile.target.device import Device, Pair
from ketway.transpile.target.fidelity import loss_of
from ketway.transpile.target.gate_set import gate_set_of

_WORST_ERROR = 0.999
_USUAL_ERROR, _LEAST_ERROR = 5e-3, 1e-6
"""For a two-qubit gate, whose count must matter even where the device gives it no error."""
_PULSES_IN_A_LAYER = 1.5
_GOOD_RANK = 0.3
"""An edge is a good one if this share of the edges are better."""
_HIGHEST_TOLL = 4
"""An edge that costs more good edges than this is cheaper to go around."""


@dataclass(frozen=True, eq=False)
class Noise:
    """The calibration of a region's sites."""

    model: kernels.ErrorModel
    size: int
    tolls: dict[Pair, float]
    """What a gate on each edge loses, with a pulse at each end, against one on a good edge."""

    def graph(self) -> kernels.CouplingGraph:
        """With the tolls."""
        return _graph(self, tuple(range(self.size)), tuple(self.tolls))

    def core(self, width: int) -> tuple[tuple[int, ...], kernels.CouplingGraph]:
        """At least `width` sites, and their graph without the worst edges that it can spare."""
        sites, edges = _core(self, width)
        return sites, _graph(self, sites, edges)


def is_uneven(device: Device) -> bool:
    """Whether its error rates tell some qubits or edges from others."""
    return any(qubits for _, qubits in device.errors)


def noise_of(device: Device, qubits: Sequence[int]) -> Noise:
    """Site i is `qubits[i]`."""
    gates, sites = gate_set_of(device), {qubit: site for site, qubit in enumerate(qubits)}
    pulse, entangler = gates.inner.name, gates.entangler.name
    pairs = [(a, b) for a, b in device.edges if a in sites and b in sites]
    edges = [(sites[a], sites[b]) for a, b in pairs]
    quarters = _edge_losses(device, "cz" if "cz" in device.gates else entangler, pairs)
    rotations = _edge_losses(device, entangler, pairs)
    pulses = _losses(device.error(pulse, [qubit]) for qubit in qubits)
    layer = _typical(device.duration(entangler, pair) for pair in pairs)
    layer += _PULSES_IN_A_LAYER * _typical(device.duration(pulse, [qubit]) for qubit in qubits)
    model = kernels.ErrorModel(
        edges=[site for edge in edges for site in edge],
        quarters=quarters,
        rotations=rotations,
        pulses=pulses,
        readouts=_losses(device.error("measure", [qubit]) for qubit in qubits),
        waits=_losses(_decay(device, qubit, layer) for qubit in qubits),
    )
    totals = [
        (quarter + rotation) / 2 + pulses[a] + pulses[b]
        for (a, b), quarter, rotation in zip(edges, quarters, rotations, strict=True)
    ]
    good = sorted(totals)[int(_GOOD_RANK * len(totals))] if totals else 1
    return Noise(model, len(qubits), {e: t / good for e, t in zip(edges, totals, strict=True)})


def _edge_losses(device: Device, gate: str, pairs: Sequence[Pair]) -> list[float]:
    errors = (device.error(gate, pair) for pair in pairs)
    return [max(loss, _LEAST_ERROR) for loss in _losses(errors, _USUAL_ERROR)]


def _decay(device: Device, qubit: int, seconds: float) -> float | None:
    """The average infidelity of a short wait."""
    t1, t2 = device.lifetimes(qubit)
    return seconds * (1 / (6 * t1) + 1 / (3 * (t2 or 2 * t1))) if t1 else None


def _typical(figures: Iterable[float | None], default: float = 0.0) -> float:
    return median([figure for figure in figures if figure is not None] or [default])


def _losses(errors: Iterable[float | None], default: float = 0.0) -> list[float]:
    """A figure that is missing is taken to be typical, lest it attract the circuit."""
    known = list(errors)
    typical = _typical(known, default)
    return [loss_of(min(typical if error is None else error, _WORST_ERROR)) for error in known]


@lru_cache(maxsize=32)
def _graph(noise: Noise, sites: tuple[int, ...], edges: tuple[Pair, ...]) -> kernels.CouplingGraph:
    number = {site: index for index, site in enumerate(sites)}
    ends = [number[site] for edge in edges for site in edge]
    return kernels.CouplingGraph(len(sites), ends, [noise.tolls[edge] for edge in edges])


@lru_cache(maxsize=32)
def _core(noise: Noise, width: int) -> tuple[tuple[int, ...], tuple[Pair, ...]]:
    """Edges go, worst first, as long as a connected part is left that is wide enough."""
    import networkx as nx

    graph: nx.Graph[int] = nx.empty_graph(noise.size)
    graph.add_edges_from(noise.tolls)
    for edge in sorted(noise.tolls, key=noise.tolls.__getitem__, reverse=True):
        if noise.tolls[edge] <= _HIGHEST_TOLL:
            break
        graph.remove_edge(*edge)
        if not any(len(part) >= width for part in nx.connected_components(graph)):
            graph.add_edge(*edge)
    sites = max(nx.connected_components(graph), key=len)
    return tuple(sorted(sites)), tuple(
        e for e in noise.tolls if e[0] in sites and graph.has_edge(*e)
    )
