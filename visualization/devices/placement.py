"""What a map says of a compiled program."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.errors import plural
from ketway.ir.gate_run import QUBITS_BY_CODE, GateRun, starts
from ketway.ir.operations import Barrier, SymbolicGate, blocks_of, qubits_of, walk
from ketway.transpile.compilation import Compilation
from ketway.transpile.target.device import Pair
from ketway.visualization.captions import visible
from ketway.visualization.circuits.wires import qubit_names
from ketway.visualization.picture import INK, PAPER, Pen, Rectangle, Shape, Text, text_width

_LONGEST_NAME = 10
_SIZE = 11
TAG_HEIGHT = 15


@dataclass(frozen=True)
class Placement:
    """The names of the program's qubits by the device's, and what the program uses."""

    starts: dict[int, str]
    ends: dict[int, str]
    qubits: set[int]
    pairs: set[Pair]
    summary: str


def placement_of(result: Compilation, source: Circuit | None = None) -> Placement:
    indices = range(len(result.initial_layout))
    names = [visible(name) for name in qubit_names(source, indices)] if source else []
    if not names or max(map(len, names)) > _LONGEST_NAME:
        names = [f"q{index}" for index in indices]
    sides = result.initial_layout, result.final_layout
    first, last = (dict(zip(side, names, strict=True)) for side in sides)
    ops = [op for op in walk(result.circuit.body) if not blocks_of(op)]
    used = qubits_of(op for op in ops if not isinstance(op, Barrier)).union(*sides)
    pairs = {op.qubits for op in ops if isinstance(op, SymbolicGate) and len(op.qubits) == 2}
    for run in (op for op in ops if isinstance(op, GateRun)):
        widths = QUBITS_BY_CODE[run.codes]
        at = starts(widths)[:-1][widths == 2]
        both = np.unique(np.column_stack([run.qubits[at], run.qubits[at + 1]]), axis=0)
        pairs.update(map(tuple, both.tolist()))
    return Placement(first, last, used, {(min(p), max(p)) for p in pairs}, headline(result))


def headline(result: Compilation) -> str:
    figures = (
        f"{plural(result.two_qubit_gates, 'two-qubit gate')} at depth {result.two_qubit_depth:,}"
    )
    fidelity = result.estimated_fidelity
    return figures if fidelity is None else f"{figures}, estimated fidelity {fidelity:.3g}"


def tag_width(name: str) -> int:
    return text_width(name, _SIZE) + 6


def tag(x: float, y: float, name: str, *, is_start: bool) -> list[Shape]:
    """A name on a plate whose left edge has its middle at (x, y). A start's plate is dark."""
    fill, ink = (INK, PAPER) if is_start else (PAPER, INK)
    plate = Rectangle(x, y - TAG_HEIGHT / 2, tag_width(name), TAG_HEIGHT, fill, Pen(INK, 1), 3)
    return [plate, Text(x + 3, y, name, _SIZE, colour=ink)]
