"""The units of time."""

from typing import Literal

Unit = Literal["dt", "ns", "us", "ms", "s"]
"""Those that a `Duration` may have. "dt" is a device's own tick, so the tables leave it out."""

PICOSECONDS: dict[str, int] = {"ps": 1, "ns": 10**3, "us": 10**6, "ms": 10**9, "s": 10**12}
"""Whole numbers, so that the ratio of two units is exact. Only Qiskit has "ps"."""

SECONDS: dict[str, float] = {unit: size / PICOSECONDS["s"] for unit, size in PICOSECONDS.items()}
