from collections.abc import Sequence

from numpy import float64, int32, uint8
from numpy.typing import NDArray

_Rows = tuple[NDArray[uint8], NDArray[int32], NDArray[float64]]
_Wires = Sequence[int]

ROWS: dict[str, tuple[int, int, int]]
"""By name, a row's code and the entries that it takes of the columns of qubits and angles."""

class Circuit:
    width: int
    exits: list[int]
    def __len__(self) -> int: ...
    def record(self) -> tuple[_Rows, _Rows]:
        """Gives up its log, with its rows, and asks the kernels that take it to keep a log."""

class Prices:
    def __init__(self, rotation: int, /) -> None: ...

class Budget:
    spent: float
    def __init__(self, tolerance: float, allowance: float, /) -> None: ...

class CouplingGraph:
    def __init__(self, size: int, edges: _Wires, weights: Sequence[float] = ...) -> None: ...
    def is_connected(self) -> bool: ...

class ErrorModel:
    def __init__(
        self,
        *,
        edges: _Wires,
        quarters: Sequence[float],
        rotations: Sequence[float],
        one_qubit_gates: Sequence[float],
        readouts: Sequence[float],
        waits: Sequence[float],
    ) -> None: ...

class Readouts:
    def __init__(self, last: _Wires, fences: Sequence[int], /) -> None: ...

class Usage:
    def __init__(self, circuit: Circuit, prices: Prices, readouts: Readouts, /) -> None: ...
    def log_infidelity(self, errors: ErrorModel, /) -> float: ...

class NativeSet:
    def __init__(
        self,
        *,
        entangler: int,
        has_cz: bool,
        positive: bool,
        has_swap: bool,
        has_free_rx: bool,
        outer: int,
        inner: int,
        quarters: bool,
        has_flip: bool,
    ) -> None: ...

def cost(circuit: Circuit, prices: Prices, /) -> tuple[int, int]: ...
def advance_clocks(
    sizes: NDArray[uint8], wires: NDArray[int32], clocks: list[int], /
) -> list[int]: ...
def split(circuit: Circuit, size: int, /) -> list[Circuit]: ...
def move(circuit: Circuit, width: int, qubits: _Wires, /) -> Circuit: ...
def lower(
    rows: _Rows,
    width: int,
    pair_toffolis: bool = True,
    assume_zero: bool = False,
    variant: int = 0,
    wants_log: bool = False,
    kept: Sequence[int] = (),
    has_free_rx: bool = True,
) -> tuple[Circuit, _Rows]: ...
def synthesize_pauli_network(
    circuit: Circuit, prices: Prices, relabel: bool, work: int, seed: int, /
) -> Circuit: ...
def find_perfect_layout(
    circuit: Circuit, graph: CouplingGraph, steps: int, seed: int, /
) -> list[int] | None: ...
def find_low_error_layout(
    usage: Usage, errors: ErrorModel, work: int, seed: int, /
) -> list[int]: ...
def move_to_better_readout(
    circuit: Circuit, errors: ErrorModel, readouts: Readouts, /
) -> Circuit: ...
def route(
    drafts: Sequence[Circuit],
    graph: CouplingGraph,
    prices: Prices,
    start: _Wires | None,
    pinned: bool,
    work: int,
    seed: int,
    in_order: bool = False,
) -> list[tuple[int, Circuit, list[int]]]: ...
def restore_layout(circuit: Circuit, graph: CouplingGraph, /) -> Circuit: ...
def cancel(circuit: Circuit, /) -> Circuit: ...
def drop_small_rotations(circuit: Circuit, budget: Budget, /) -> Circuit | None: ...
def resynthesize_two_qubit_blocks(
    circuit: Circuit, prices: Prices, relabel: bool, budget: Budget, /
) -> Circuit: ...
def propagate_zeros(circuit: Circuit, /) -> Circuit: ...
def reorder_for_depth(circuit: Circuit, prices: Prices, sweeps: int, /) -> Circuit: ...
def drop_before_measurement(circuit: Circuit, measured: _Wires, /) -> Circuit: ...
def resynthesize_windows(
    circuit: Circuit,
    graph: CouplingGraph | None,
    prices: Prices,
    free_start: bool,
    free_end: bool,
    work: int,
    seed: int,
    reach: int = 0,
) -> tuple[Circuit, list[int]]: ...
def decompose_symbolic_rotations(circuit: Circuit, /) -> Circuit | None: ...
def write_native(
    circuit: Circuit,
    gates: NativeSet,
    one_way: _Wires,
    measured: _Wires,
    source: _Rows | None = None,
) -> _Rows: ...
