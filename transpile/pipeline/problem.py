"""What the search for a circuit is given, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass

from ketway._native import kernels
from ketway.ir.gate_run import Columns
from ketway.transpile.pipeline.rows import SYMBOL
from ketway.transpile.target.gate_set import GateSet
from ketway.transpile.target.region import Region


@dataclass(frozen=True, slots=True)
class Settings:
    """The options of `ketway.compile`."""

    effort: int
    seed: int
    tolerance: float
    assume_zero: bool
    verify: bool = False


@dataclass(frozen=True, slots=True)
class Problem:
    """Rows on `width` wires, to be written in `gates` on the sites of `region`."""

    rows: Columns
    width: int
    region: Region
    gates: GateSet
    settings: Settings
    allowance: float
    """What the operator norms of approximations may add up to."""
    start: list[int] | None = None
    """A site for each wire. The search may improve on it, unless it is `pinned`."""
    pinned: bool = False
    in_place: bool = False
    """Whether every wire must end on the site where it began."""
    keeps_swaps: bool = False
    """Whether the circuit's own swaps must be made, rather than left to the final layout."""
    measured: tuple[int, ...] = ()
    """Wires that are measured next, so that their phases do not matter."""
    read_last: tuple[int, ...] = ()
    """Wires whose readout errors count at the end."""
    reading_fences: tuple[int, ...] = ()
    """Fences on whose wires they count."""

    @property
    def graph(self) -> kernels.CouplingGraph | None:
        return self.region.graph

    @property
    def relabels(self) -> bool:
        """Whether, before routing, a swap can be left to the layout."""
        return not self.keeps_swaps and not (self.in_place and self.graph is None)

    @property
    def has_symbols(self) -> bool:
        return bool((self.rows[0] == SYMBOL).any())

    @property
    def rotation_price(self) -> int:
        return self.gates.rotation_price


@dataclass(frozen=True, slots=True)
class Solution:
    chunks: list[Columns]
    """Rows of native gates on sites."""
    initial: list[int]
    final: list[int]
    error: float
    price: float
    """Two-qubit gates or, on a calibrated device, the loss."""
    histories: list[kernels.History | None]
    """When verifying, how the circuit was made, and then each of its parts if it has any."""
