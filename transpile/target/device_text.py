"""Writes a device as the TOML that device_file.py reads."""

from __future__ import annotations

from typing import Any

from ketway.ir.gates import GATES
from ketway.transpile.target.device import Calibration, Device
from ketway.transpile.target.device_file import FORMAT_VERSION

_WIDTH = 100


def device_text(device: Device) -> str:
    import tomlkit

    top: dict[str, Any] = {
        "version": FORMAT_VERSION,
        "name": device.name,
        "qubits": device.num_qubits,
        "gates": sorted(device.gates & GATES.keys()),
        "edges": "all" if device.couplers is None else sorted(device.couplers),
    }
    if opaque := device.gates - GATES.keys():
        top["opaque"] = sorted(opaque)
    for key in ("one_way", "dead", "labels", "lacks", "restricted"):
        if items := getattr(device, key):
            top[key] = list(items) if key == "labels" else sorted(items)
    for key in ("errors", "durations", "coherence"):
        if table := getattr(device, key):
            top[key] = _figures(table)
    return tomlkit.dumps({key: _wrapped(key, value) for key, value in top.items()})


def _figures(table: Calibration) -> dict[str, Any]:
    rows: dict[str, Any] = {}
    for (name, qubits), figure in sorted(table.items()):
        rows.setdefault(name, []).append([*qubits, float(figure)] if qubits else float(figure))
    for name, items in rows.items():
        is_single = len(items) == 1 and isinstance(items[0], float)
        rows[name] = items[0] if is_single else _wrapped(name, items)
    return rows


def _wrapped(key: str, value: Any) -> Any:
    """A long list with its lines filled. Left alone, tomlkit writes it as one line."""
    from tomlkit import array, ws

    if not isinstance(value, list) or len(f"{key} = {value}") <= _WIDTH:
        return value
    parts, column = [], _WIDTH
    for item in value:
        size = len(repr(item)) + 2
        fits = column + size <= _WIDTH
        parts += [ws(" " if fits else "\n  "), item, ws(",")]
        column = (column if fits else 1) + size
    # One call for all the lines, because each call goes through the whole array.
    (lines := array()).add_line(*parts, ws("\n"), indent="", newline=False, add_comma=False)
    return lines
