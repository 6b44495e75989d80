"""The units of time."""

from math import lcm
from typing import Any, Literal

Unit = Literal["dt", "ns", "us", "ms", "s"]
"""Those that a `Duration` may have. "dt" is a device's own tick, so the tables leave it out."""

PICOSECONDS: dict[str, int] = {"ps": 1, "ns": 10**3, "us": 10**6, "ms": 10**9, "s": 10**12}
"""Whole numbers, so that the ratio of two units is exact. Only Qiskit has "ps"."""

SECONDS: dict[str, float] = {unit: size / PICOSECONDS["s"] for unit, size in PICOSECONDS.items()}


def grid_of(target: Any) -> int:
    """The ticks that a delay must be a multiple of, to meet a Qiskit `Target`'s every alignment."""
    return lcm(target.granularity, target.pulse_alignment, target.acquire_alignment) or 1


def on_grid(length: float, unit: str, dt: float, grid: int) -> int:
    """The nearest multiple of `grid` ticks, where a tick lasts `dt` seconds."""
    ticks = length if unit == "dt" else length * SECONDS[unit] / dt
    return round(ticks / grid) * grid
