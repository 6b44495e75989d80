"""Quipper's named gates. Those that the table lacks are boxes that count as one gate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from math import pi, tau

from ketway.ir.errors import KetwayError
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate, Step
from ketway.ir.operations import Subroutine
from ketway.ir.steps import on, turn, within

IN_TABLE = {
    "X": "x", "not": "x", "Y": "y", "Z": "z", "H": "h", "S": "s", "T": "t", "V": "sxdg",
    "swap": "swap",
}  # fmt: skip
_ROTATIONS: dict[str, tuple[str, Callable[[float], float]]] = {
    "exp(-i%Z)": ("rz", lambda t: 2 * t),
    "R(2pi/%)": ("p", lambda t: tau / t),
    "Rz(%)": ("rz", lambda t: t),
    "T(%)": ("p", lambda t: -t),
    "G(%)": ("gphase", lambda t: -t),
    "exp(% pi i)": ("gphase", lambda t: pi * t),
}
_PRIMITIVES: dict[str, list[Step]] = {
    "E": [on("sdg", 0), on("h", 0), turn("gphase", 3 * pi / 4)],
    "omega": [on("id", 0), turn("gphase", pi / 4)],
    "iX": [on("x", 0), turn("gphase", pi / 2)],
    "YY": [turn("rx", -pi / 2, 0)],
    "W": within([on("cx", 0, 1)], [on("ch", 1, 0)]),
}


@dataclass(frozen=True, eq=False, slots=True)
class NamedGate(Subroutine):
    """A gate that is written back by its name. An unknown one has no body."""

    num_read: int = 0
    """How many of the last wires stand after the semicolon."""


def gate_named(
    name: str, number: float | None, width: int, num_read: int
) -> tuple[Gate | NamedGate, tuple[float, ...]]:
    """The gate of a `QGate` line, or of a `QRot` line with its number, and its angles."""
    if number is not None and name in _ROTATIONS:
        row, angle = _ROTATIONS[name]
        if name == "R(2pi/%)" and abs(number) < 1e-300:
            raise KetwayError("this rotation divides by zero")
        known: Gate | NamedGate = GATES[row]
        angles: tuple[float, ...] = (angle(number),)
    elif number is None and (name in IN_TABLE or name in _PRIMITIVES or name == "multinot"):
        known, angles = GATES[IN_TABLE[name]] if name in IN_TABLE else _primitive(name, width), ()
    else:
        return _opaque(name, width, num_read), () if number is None else (number,)
    if known.num_qubits != width and known is not GATES["gphase"]:
        raise KetwayError(f"the gate '{name}' takes {known.num_qubits} wires, not {width}")
    return known, angles


@cache
def _primitive(name: str, width: int) -> NamedGate:
    if name == "multinot":
        steps = [on("x", wire) for wire in range(width)]
    else:
        steps, width = _PRIMITIVES[name], 2 if name == "W" else 1
    return NamedGate(name, width, (), (GateRun.of(steps),), "primitive")


@lru_cache(maxsize=1 << 10)
def _opaque(name: str, width: int, num_read: int) -> NamedGate:
    return NamedGate(name, width + num_read, (), None, "primitive", num_read)
