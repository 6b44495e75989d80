"""What the compiler hands over. It tells the checker where to look, and none of it is believed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from ketway.ir.circuit import Circuit, Layout
from ketway.ir.gate_run import Columns
from ketway.ir.operations import Block
from ketway.transpile.target.device import Device


class Rule(Enum):
    """How the checker proves what a pass did. docs/verification.md explains each."""

    TRUSTED = auto()
    EQUIVALENCE = auto()
    TOFFOLI_PHASES = auto()
    MATRICES = auto()
    COMMUTATION = auto()
    MERGING = auto()
    PAULI_NETWORK = auto()
    ROUTING = auto()
    FINAL_MOVES = auto()
    BASIS_STATES = auto()


@dataclass(frozen=True, slots=True)
class Step:
    """The circuit that one pass made. Its name is only for messages."""

    name: str
    rule: Rule
    width: int
    starts: Sequence[int]
    """The wire on which each wire of the step before starts. Empty if none has moved."""
    exits: Sequence[int]
    """The wire on which each of the block's qubits ends."""
    log: Columns
    """If not empty, a circuit half way from the step before; at first, each Toffoli's own."""
    rows: Columns


Steps = tuple[Step, ...]


@dataclass(frozen=True, slots=True)
class BlockCertificate:
    """How one block was compiled: as a whole, and then, if it is long, in parts."""

    whole: Steps
    parts: tuple[Steps, ...]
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
class Rewrite:
    """The claim of a pass that has no certificate: that `after` does what `before` does."""

    name: str
    before: Circuit
    after: Circuit
    layout: Layout | None
    inputs: tuple[int, ...]
    """The other qubits start in |0>."""


Claims = tuple[tuple[Claim, Certificate] | Rewrite, ...]


@dataclass(frozen=True, slots=True)
class Proof:
    """What was proved of a compilation. A block in a branch or a loop counts once."""

    steps: int
    error_bound: float
    """On the distance from the source, in operator norm: approximations and rounding together."""
