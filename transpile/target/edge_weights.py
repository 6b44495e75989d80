"""The error model on a region's qubits and edges, as the tables and graphs that kernels take."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from statistics import median

from ketway._native import kernels
from ketway.transpile.target.device import Device, Pair
from ketway.transpile.target.error_model import ErrorModel
from ketway.transpile.target.gate_set import gate_set_of

_USUAL_ERROR, _LEAST_ERROR = 5e-3, 1e-6
"""For a two-qubit gate, whose count must matter even where the device gives it no error."""
_ONE_QUBIT_GATES_IN_A_LAYER = 1.5
"""Tuned: higher gives shallower circuits on longer-lived qubits, at the cost of gate errors."""
_GOOD_RANK = 0.3
"""Tuned: the share of edges that weigh under 1. Higher gives shorter routes, on noisier edges."""
_HEAVIEST_EDGE = 4
"""Tuned: higher gives shorter routes, at the cost of routing through noisier edges."""


class RegionErrors:
    """Qubit i of the region is the device's `qubits[i]`."""

    def __init__(self, device: Device, qubits: Sequence[int]) -> None:
        model, gates = ErrorModel(device, compares=True), gate_set_of(device)
        single, entangler = gates.inner.name, gates.entangler.name
        number = {qubit: index for index, qubit in enumerate(qubits)}
        pairs = [(a, b) for a, b in device.edges if a in number and b in number]
        edges = [(number[a], number[b]) for a, b in pairs]
        quarters, rotations = (
            [max(model.of_operation(gate, pair, _USUAL_ERROR), _LEAST_ERROR) for pair in pairs]
            for gate in ("cz" if "cz" in device.gates else entangler, entangler)
        )
        singles = [model.of_operation(single, [qubit]) for qubit in qubits]
        layer = median([model.duration(entangler, pair) for pair in pairs] or [0])
        layer += _ONE_QUBIT_GATES_IN_A_LAYER * median(model.duration(single, [q]) for q in qubits)
        self.size = len(qubits)
        self.tables = kernels.ErrorModel(
            edges=[qubit for edge in edges for qubit in edge],
            quarters=quarters,
            rotations=rotations,
            one_qubit_gates=singles,
            readouts=[model.of_operation("measure", [qubit]) for qubit in qubits],
            waits=[model.of_wait(qubit, layer) for qubit in qubits],
        )
        totals = {
            (a, b): (quarter + rotation) / 2 + singles[a] + singles[b]
            for (a, b), quarter, rotation in zip(edges, quarters, rotations, strict=True)
        }
        good = sorted(totals.values())[int(_GOOD_RANK * len(totals))] if totals else 1
        self._weights = {edge: total / good for edge, total in totals.items()}
        self.graph = self._graph(range(self.size), edges) if not device.all_to_all else None
        self.core = cache(self._core)

    def _graph(self, qubits: Sequence[int], edges: Sequence[Pair]) -> kernels.CouplingGraph:
        number = {qubit: index for index, qubit in enumerate(qubits)}
        ends = [number[qubit] for edge in edges for qubit in edge]
        return kernels.CouplingGraph(len(qubits), ends, [self._weights[edge] for edge in edges])

    def _core(self, width: int) -> tuple[list[int], kernels.CouplingGraph]:
        """Qubits and their graph. Heavy edges go, worst first, while `width` qubits stay joined."""
        import networkx as nx

        graph: nx.Graph[int] = nx.empty_graph(self.size)
        graph.add_edges_from(self._weights)
        for edge in sorted(self._weights, key=self._weights.__getitem__, reverse=True):
            if self._weights[edge] <= _HEAVIEST_EDGE:
                break
            graph.remove_edge(*edge)
            if not any(len(part) >= width for part in nx.connected_components(graph)):
                graph.add_edge(*edge)
        qubits = max(nx.connected_components(graph), key=len)
        edges = [edge for edge in self._weights if edge[0] in qubits and graph.has_edge(*edge)]
        return sorted(qubits), self._graph(sorted(qubits), edges)
