from collections.abc import Sequence
from enum import Enum

from numpy import float64, int32, uint8
from numpy.typing import NDArray

_Rows = tuple[NDArray[uint8], NDArray[int32], NDArray[float64]]
_Names = tuple[NDArray[int32], NDArray[float64], NDArray[int32]]

class Method(Enum):
    MATRICES = 0
    COMMUTATION = 1
    PAULIS = 2

class Circuit:
    @property
    def width(self) -> int: ...
    @property
    def fences(self) -> dict[int, list[int]]: ...
    @property
    def error(self) -> float: ...

def read(rows: _Rows, width: int, names: _Names | None = None, exact: bool = True) -> Circuit: ...
def read_substituted(rows: _Rows, width: int, substitutes: _Rows, assume_zero: bool) -> Circuit: ...
def fold_basis_states(circuit: Circuit, zeros: Sequence[int]) -> Circuit: ...
def fold_moves(circuit: Circuit, zeros: Sequence[int]) -> Circuit: ...
def compare(
    before: Circuit,
    after: Circuit,
    starts: Sequence[int],
    origins: Sequence[int],
    phase_free: Sequence[bool],
    method: Method,
    noise: float,
) -> float: ...
