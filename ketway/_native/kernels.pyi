from collections.abc import Sequence

from numpy import float64, int32, uint8
from numpy.typing import NDArray

_Rows = tuple[NDArray[uint8], NDArray[int32], NDArray[float64]]

class History:
    @property
    def name(self) -> str: ...
    @property
    def earlier(self) -> History | None: ...
    @property
    def width(self) -> int: ...
    @property
    def starts(self) -> list[int]: ...
    @property
    def exits(self) -> list[int]: ...
    def log(self) -> _Rows: ...
    def rows(self) -> _Rows: ...

class Circuit:
    @property
    def history(self) -> History | None: ...
    @property
    def width(self) -> int: ...
    @property
    def exits(self) -> list[int]: ...
    def __len__(self) -> int: ...

class CouplingGraph:
    def __init__(self, size: int, edges: Sequence[int], tolls: Sequence[float] = ...) -> None: ...
    def is_connected(self) -> bool: ...

class ErrorModel:
    def __init__(
        self,
        *,
        edges: Sequence[int],
        quarters: Sequence[float],
        rotations: Sequence[float],
        pulses: Sequence[float],
        readouts: Sequence[float],
        waits: Sequence[float],
    ) -> None: ...

class Readouts:
    def __init__(self, last: Sequence[int], fences: Sequence[int]) -> None: ...

class Usage:
    def __init__(self, circuit: Circuit, rotation_price: int, readouts: Readouts) -> None: ...
    def loss(self, noise: ErrorModel) -> float: ...

class NativeSet:
    def __init__(
        self,
        *,
        entangler: int,
        has_cz: bool,
        positive: bool,
        outer: int,
        inner: int,
        quarters: bool,
        has_flip: bool,
    ) -> None: ...

def cost(circuit: Circuit, rotation_price: int) -> tuple[int, int]: ...
def split(circuit: Circuit, size: int) -> list[Circuit]: ...
def lower(
    rows: _Rows,
    width: int,
    pair_toffolis: bool = True,
    assume_zero: bool = False,
    variant: int = 0,
    record: bool = False,
) -> Circuit: ...
def write_native(
    circuit: Circuit,
    gates: NativeSet,
    one_way: Sequence[int],
    measured: Sequence[int],
) -> _Rows: ...
def advance_clocks(rows: _Rows, clocks: Sequence[int]) -> list[int]: ...
def simplify(
    circuit: Circuit,
    rotation_price: int,
    relabel: bool,
    tolerance: float = 0,
    allowance: float = 0,
) -> tuple[Circuit, float]: ...
def drop_before_measurement(circuit: Circuit, measured: Sequence[int]) -> Circuit: ...
def reorder_for_depth(circuit: Circuit, rotation_price: int, passes: int) -> Circuit: ...
def resynthesize_windows(
    circuit: Circuit,
    graph: CouplingGraph | None,
    rotation_price: int,
    free_start: bool,
    free_end: bool,
    work: int,
    seed: int,
    reach: int = 0,
) -> tuple[Circuit, list[int]]: ...
def synthesize_pauli_network(
    circuit: Circuit, rotation_price: int, relabel: bool, work: int, seed: int
) -> Circuit: ...
def propagate_zeros(circuit: Circuit) -> Circuit: ...
def spell_out_symbols(circuit: Circuit) -> Circuit: ...
def find_perfect_layout(
    circuit: Circuit, graph: CouplingGraph, steps: int, seed: int
) -> list[int] | None: ...
def route(
    drafts: Sequence[Circuit],
    graph: CouplingGraph,
    rotation_price: int,
    start: Sequence[int] | None,
    pinned: bool,
    work: int,
    seed: int,
) -> list[tuple[int, Circuit, list[int]]]: ...
def restore_layout(circuit: Circuit, graph: CouplingGraph) -> Circuit: ...
def find_low_error_layout(load: Usage, noise: ErrorModel, work: int, seed: int) -> list[int]: ...
def move(circuit: Circuit, width: int, sites: Sequence[int]) -> Circuit: ...
def move_to_better_readout(circuit: Circuit, noise: ErrorModel, readouts: Readouts) -> Circuit: ...
