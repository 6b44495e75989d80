from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ketway.ir.gate_run import Columns

_Node = TypeVar("_Node", bound=tuple[object, ...])

MAX_NESTING: int

class File:
    def __init__(
        self, utf8: bytes, version: int, letters: Sequence[int], spaces: Sequence[int], /
    ) -> None: ...
    def locate(self, offset: int, /) -> tuple[int, int]: ...
    def parse(
        self, node: type[_Node], owner: object, /
    ) -> tuple[_Node | None, list[tuple[int, str, str]]]:
        """The tree, unless it is too large, and each error's offset, message and token."""
    def parse_calls(
        self, begin: int, end: int, node: type[_Node], owner: object, /
    ) -> list[_Node]: ...

class Qubits:
    def __init__(
        self, start: int, size: int, is_single: bool, listed: Sequence[int], /
    ) -> None: ...

Meaning = Qubits | float | tuple[int, int]
"""An integer comes with the largest value of its type."""

class GateSet:
    def copy(self) -> GateSet: ...
    def find(self, name: str, horizon: int, /) -> int: ...
    def add_table_gate(self, name: str, code: int, qubits: int, angles: int, /) -> int: ...
    def add_unknown(self, name: str, /) -> int: ...
    def define(
        self,
        name: str,
        angles: Sequence[str],
        qubits: Sequence[str],
        file: File,
        begin: int,
        end: int,
        constants: dict[str, Meaning],
        is_marked: bool,
        /,
    ) -> tuple[bool, float, bool, bool]:
        """Whether the body compiled, its size, and whether it is rational and is marked."""
    def expand(
        self,
        file: File,
        begin: int,
        end: int,
        meanings: dict[str, Meaning],
        horizon: int,
        room: float,
        physical_qubits: int,
        sweep: tuple[str, int, int, int, int] | None,
        /,
    ) -> tuple[Columns, NDArray[np.uint32], list[tuple[int, int, int, int]], float, int]:
        """The fields of `Expansion` in native/ir/formats/qasm/gate_set.h."""
