"""What the compiler hands over. It tells the checker where to look, and none of it is believed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ketway._native import kernels
from ketway.ir.circuit import Circuit, Layout
from ketway.ir.gate_run import Columns
from ketway.ir.operations import Block, Note
from ketway.transpile.target.device import Device


@dataclass(frozen=True, slots=True)
class Stage:
    """The circuit that one pass made."""

    name: str
    width: int
    starts: Sequence[int]
    """The wire on which each wire of the stage before starts. Empty if none has moved."""
    exits: Sequence[int]
    """The wire on which each of the block's qubits ends."""
    log: Columns
    """If not empty, a circuit half way from the stage before; for `lower`, each Toffoli's own."""
    rows: Columns


Stages = tuple[Stage, ...]


@dataclass(frozen=True, slots=True)
class BlockCertificate:
    """How one block was compiled: as a whole, and then, if it is long, in parts."""

    whole: Stages
    parts: tuple[Stages, ...]
    real_fences: Sequence[bool]
    """Whether each fence stands for an operation that does something."""


@dataclass(frozen=True, slots=True)
class Certificate:
    qubits: Sequence[int]
    """The device qubit that each wire stands for."""
    body: Block
    ending: Block
    """With `body`, the program in an order that has its last measurements at the end."""
    blocks: tuple[BlockCertificate, ...]
    """Each block comes before those inside it."""


@dataclass(frozen=True, slots=True)
class Claim:
    """That `compiled` does what `source` does, but for approximations of a stated size."""

    source: Circuit
    compiled: Circuit
    device: Device | None
    layout: Layout
    approximation_error: float
    assume_zero: bool


@dataclass(frozen=True, slots=True)
class Proof:
    """What was proved of a compilation. A block in a branch or a loop counts once."""

    steps: int
    error_bound: float
    """On the distance from the source, in operator norm: approximations and rounding together."""


def evidence_of(
    histories: Sequence[kernels.History | None], fences: Iterable[Block]
) -> BlockCertificate:
    """From the history of a block, then those of its parts, and what its fences stand for."""
    whole, *parts = map(_stages_of, histories)
    real = [not all(isinstance(op, Note) for op in operations) for operations in fences]
    return BlockCertificate(whole, tuple(parts), real)


def _stages_of(history: kernels.History | None) -> Stages:
    stages = []
    while history:
        places = history.width, history.starts, history.exits
        stages.append(Stage(history.name, *places, history.log(), history.rows()))
        history = history.earlier
    return tuple(reversed(stages))
