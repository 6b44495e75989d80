"""Writes a device as the TOML that device_file.py reads."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any

from ketway.transpile.target.device import Calibration, Device
from ketway.transpile.target.device_file import FORMAT_VERSION

_WIDTH = 100


def device_text(device: Device) -> str:
    lines = [
        f"version = {FORMAT_VERSION}",
        f"name = {_value(device.name)}",
        f"qubits = {device.num_qubits}",
        _array("gates", sorted(device.gates)),
        'edges = "all"' if device.couplers is None else _array("edges", sorted(device.couplers)),
    ]
    optional: dict[str, list[Any]] = {
        "one_way": sorted(device.one_way),
        "dead": sorted(device.dead),
        "labels": list(device.labels),
        "lacks": sorted(device.lacks),
        "restricted": sorted(device.restricted),
    }
    lines += (_array(key, items) for key, items in optional.items() if items)
    for key in ("errors", "durations", "coherence"):
        if table := getattr(device, key):
            lines += ["", f"[{key}]", *_figures(table)]
    return "\n".join(lines) + "\n"


def _figures(table: Calibration) -> Iterator[str]:
    rows: dict[str, list[Any]] = {}
    for (name, qubits), figure in sorted(table.items()):
        rows.setdefault(name, []).append([*qubits, float(figure)] if qubits else float(figure))
    for name, items in rows.items():
        is_single = len(items) == 1 and isinstance(items[0], float)
        yield f"{name} = {_value(items[0])}" if is_single else _array(name, items)


def _value(value: Any) -> str:
    """JSON's numbers, arrays and strings of printable text are TOML's too."""
    return json.dumps(value, ensure_ascii=False)


def _array(key: str, items: Iterable[Any]) -> str:
    texts = [_value(item) for item in items]
    if len(line := f"{key} = [{', '.join(texts)}]") <= _WIDTH:
        return line
    lines = [" "]
    for text in texts:
        if len(lines[-1]) + len(text) + 2 > _WIDTH:
            lines.append(" ")
        lines[-1] += f" {text},"
    return "\n".join([f"{key} = [", *lines, "]"])
