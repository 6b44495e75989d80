"""The one description of a target machine that every pass consults."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from os import PathLike
from typing import TYPE_CHECKING, Literal

from ketway.ir.errors import SourceLocation

if TYPE_CHECKING:
    import networkx as nx

Pair = tuple[int, int]
Feature = Literal["reset", "mid-circuit-measurement", "feed-forward"]
Calibration = Mapping[tuple[str, tuple[int, ...]], float]
"""A figure for each operation on given qubits. With no qubits, it holds wherever no other does."""


@dataclass(frozen=True, repr=False)
class Device:
    """A machine to compile for. Get one from `Device.load`; docs/devices.md describes the files."""

    name: str
    num_qubits: int
    gates: frozenset[str]
    couplers: frozenset[Pair] | None = None
    """The coupled pairs, in either order, those of dead qubits included. None couples them all."""
    one_way: frozenset[Pair] = frozenset()
    """The (control, target) pairs that work only that way round."""
    dead: frozenset[int] = frozenset()
    lacks: frozenset[Feature] = frozenset()
    restricted: frozenset[str] = frozenset()
    """Gates that take only some angles: `rx` ±π/2 and ±π, and an entangler 0 to π/2."""
    labels: tuple[str, ...] = ()
    """The vendor's name for each qubit, or none."""
    errors: Calibration = field(default_factory=dict, hash=False)
    durations: Calibration = field(default_factory=dict, hash=False)
    coherence: Calibration = field(default_factory=dict, hash=False)
    """The seconds of "t1" and "t2"."""
    place: SourceLocation | None = field(default=None, compare=False)
    """The device's list of gates in its file, for messages."""

    @staticmethod
    def load(name_or_path: str | PathLike[str]) -> Device:
        """A built-in device, a shape such as `line:20` or `grid:5x4`, a file or `VENDOR:NAME`."""
        from ketway.backends.machines import load_device

        return load_device(name_or_path)

    def __repr__(self) -> str:
        return f"<Device {self.name} of {self.num_qubits} qubits>"

    def _repr_svg_(self) -> str:
        from ketway.visualization.devices.device_map import device_map
        from ketway.visualization.formats import as_svg

        return as_svg(device_map(self))

    @property
    def all_to_all(self) -> bool:
        """Whether every two live qubits are coupled."""
        live = len(self.live)
        whole = self.couplers is None and not self._broken
        return whole or len(self.edges) == live * (live - 1) // 2

    @cached_property
    def live(self) -> tuple[int, ...]:
        return tuple(q for q in range(self.num_qubits) if q not in self.dead)

    @cached_property
    def edges(self) -> tuple[Pair, ...]:
        """The working pairs of live qubits, sorted, each with its lower qubit first."""
        pairs = combinations(self.live, 2) if self.couplers is None else self.couplers
        working = {(min(pair), max(pair)) for pair in pairs if self.dead.isdisjoint(pair)}
        return tuple(sorted(working - self._broken))

    @cached_property
    def _broken(self) -> set[Pair]:
        """The pairs on which a gate has an error of 1, as vendors mark a dead coupler."""
        failing = (qubits for (_, qubits), error in self.errors.items() if error >= 1)
        return {(min(qubits), max(qubits)) for qubits in failing if len(qubits) == 2}

    @cached_property
    def graph(self) -> nx.Graph[int]:
        """The live qubits and their edges, as a frozen networkx graph."""
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(self.live)
        graph.add_edges_from(self.edges)
        nx.freeze(graph)
        return graph

    def error(self, operation: str, qubits: Sequence[int]) -> float | None:
        """The chance that a gate, "measure" or "reset" goes wrong on these qubits, if known."""
        return _look_up(self.errors, operation, tuple(qubits))

    def duration(self, operation: str, qubits: Sequence[int]) -> float | None:
        """The seconds that a gate, "measure" or "reset" takes on these qubits, if known."""
        return _look_up(self.durations, operation, tuple(qubits))

    def lifetimes(self, qubit: int) -> tuple[float | None, float | None]:
        """A qubit's T1 and T2 in seconds, where they are known."""
        return _look_up(self.coherence, "t1", (qubit,)), _look_up(self.coherence, "t2", (qubit,))


def _look_up(table: Calibration, operation: str, qubits: tuple[int, ...]) -> float | None:
    keys = ((operation, where) for where in (qubits, qubits[::-1], ()))
    return next((table[key] for key in keys if key in table), None)
