"""Checks a device's TOML description, as docs/devices.md defines it, and builds the `Device`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, get_args

from ketway.ir.errors import suggestion
from ketway.ir.formats.toml_source import Entry, parse_toml
from ketway.ir.gates import GATES
from ketway.transpile.target.device import Calibration, Device, Feature, Pair

FORMAT_VERSION = 1
MAX_QUBITS = 10_000

_REQUIRED = {
    "name": '"my-device"',
    "qubits": "5",
    "gates": '["cz", "rz", "sx", "x"]',
    "edges": "[[0, 1], [1, 2]]",
}
_OPTIONAL = {
    "version": str(FORMAT_VERSION),
    "opaque": '["my_gate"]',
    "one_way": "[[0, 1]]",
    "dead": "[3, 7]",
    "labels": '["QB1", "QB2"]',
    "lacks": '["reset", "feed-forward"]',
    "restricted": '["rx", "rzz"]',
    "errors": "{ cz = 0.003 }",
    "durations": "{ cz = 68e-9 }",
    "coherence": "{ t1 = 2e-4, t2 = 1e-4 }",
}
_EXAMPLES = _REQUIRED | _OPTIONAL
_NOT_GATES = ("measure", "reset", "barrier", "delay")
_RESTRICTABLE = {"rx", "rzz", "zz", "ms"}


def parse_device(text: str, file: str) -> Device:
    """The device that `text` describes. `file` names it in errors."""
    top = parse_toml(text, file, _EXAMPLES)
    _check_keys(top)
    size = top["qubits"]
    size.expect(
        type(size.value) is int and 0 < size.value <= MAX_QUBITS, f"from 1 to {MAX_QUBITS:,}"
    )
    gates = _choices(top["gates"], "gate", [*GATES, *_NOT_GATES]).difference(_NOT_GATES)
    top["gates"].expect(bool(gates), "a list of at least one gate")
    device = Device(
        top["name"].line(),
        size.value,
        gates,
        _couplers(top["edges"], size.value),
        place=top["gates"].place,
    )
    if "opaque" in top.value:
        device = replace(device, gates=gates.union(map(_opaque, top["opaque"].items())))
    for key, read in _READERS.items():
        if key in top.value:
            device = replace(device, **{key: read(top[key], device)})
    return device


def _check_keys(top: Entry) -> None:
    top.check_version(FORMAT_VERSION)
    for key in top.value:
        if key not in _EXAMPLES:
            raise top[key].fault(f"a device has no key '{key}'", suggestion(key, _EXAMPLES))
    top.require(*_REQUIRED)


def _choices(entry: Entry, noun: str, known: Collection[str]) -> frozenset[str]:
    return frozenset(item.choice(noun, known) for item in entry.items())


def _opaque(entry: Entry) -> str:
    if entry.line() in GATES:
        raise entry.fault(f"'{entry.value}' is a gate that ketway knows", "List it in 'gates'.")
    return entry.line()


def _qubit(entry: Entry, size: int) -> int:
    entry.expect(type(entry.value) is int, "a qubit's number")
    if not 0 <= entry.value < size:
        hint = f"With 'qubits = {size}', they are numbered from 0 to {size - 1}."
        raise entry.fault(f"the device has no qubit {entry.value}", hint)
    return int(entry.value)


def _pair(entry: Entry, size: int) -> Pair:
    entry.expect(isinstance(entry.value, list) and len(entry.value) == 2, "a pair of qubits")
    first, second = _qubit(entry[0], size), _qubit(entry[1], size)
    if first == second:
        raise entry.fault(f"qubit {first} cannot be coupled to itself")
    return first, second


def _couplers(entry: Entry, size: int) -> frozenset[Pair] | None:
    if entry.value == "all":
        return None
    return frozenset(_pair(item, size) for item in entry.items('a list of pairs, or "all"'))


def _check_coupled(entry: Entry, qubits: tuple[int, ...], device: Device) -> None:
    if device.couplers is not None and device.couplers.isdisjoint([qubits, qubits[::-1]]):
        raise entry.fault(
            f"qubits {qubits[0]} and {qubits[1]} are not coupled", "Add them to 'edges'."
        )


def _one_way(entry: Entry, device: Device) -> frozenset[Pair]:
    if entry.value is False:
        return frozenset()
    if entry.value is True and device.couplers is not None:
        return frozenset((a, b) for a, b in device.couplers if (b, a) not in device.couplers)
    pairs: set[Pair] = set()
    for item in entry.items("a list of pairs" + ", or true" * (device.couplers is not None)):
        control, target = _pair(item, device.num_qubits)
        _check_coupled(item, (control, target), device)
        if (target, control) in pairs:
            hint = "Leave a pair that works both ways out of 'one_way'."
            raise item.fault(f"qubits {control} and {target} are listed both ways round", hint)
        pairs.add((control, target))
    return frozenset(pairs)


def _dead(entry: Entry, device: Device) -> frozenset[int]:
    dead = frozenset(_qubit(item, device.num_qubits) for item in entry.items())
    if len(dead) == device.num_qubits:
        raise entry.fault("every qubit of the device is dead")
    return dead


def _labels(entry: Entry, device: Device) -> tuple[str, ...]:
    seen: set[str] = set()
    for item in entry.items():
        if item.line() in seen:
            raise item.fault(f"two qubits have the label '{item.value}'")
        seen.add(item.value)
    if len(seen) != device.num_qubits:
        raise entry.fault(
            f"the device has {device.num_qubits} qubits, but 'labels' names {len(seen)}"
        )
    return tuple(entry.value)


def _lacks(entry: Entry, device: Device) -> frozenset[str]:
    return _choices(entry, "feature", get_args(Feature))


def _restricted(entry: Entry, device: Device) -> frozenset[str]:
    return _choices(entry, "gate to restrict named", device.gates & _RESTRICTABLE)


def _calibration(entry: Entry, device: Device) -> Calibration:
    entry.expect(isinstance(entry.value, dict), "a table")
    noun, widths = (
        "operation",
        {name: GATES[name].num_qubits for name in device.gates & GATES.keys()},
    )
    widths |= {"measure": 1, "reset": 1}
    if entry.key == "coherence":
        noun, widths = "coherence time", {"t1": 1, "t2": 1}
    table: dict[tuple[str, tuple[int, ...]], float] = {}
    for name in entry.value:
        if name not in widths:
            above = f"Move '{name}' above [{entry.key}]." if name in _EXAMPLES else ""
            hint = above or suggestion(name, widths)
            raise entry[name].fault(f"the device has no {noun} '{name}'", hint)
        rows = entry[name].items() if isinstance(entry[name].value, list) else [entry[name]]
        for row in rows:
            qubits, figure = _calibration_row(row, widths[name], device)
            if (name, qubits) in table:
                raise row.fault(f"'{row.key}' has two figures for the same qubits")
            table[name, qubits] = figure
    return table


def _calibration_row(row: Entry, width: int, device: Device) -> tuple[tuple[int, ...], float]:
    if not isinstance(row.value, list):
        return (), _figure(row)
    row.expect(len(row.value) == width + 1, f"[{'qubit, ' * width}figure]")
    qubits = tuple(_qubit(row[index], device.num_qubits) for index in range(width))
    if width == 2:
        _check_coupled(row, qubits, device)
    return qubits, _figure(row[width])


def _figure(entry: Entry) -> float:
    is_chance = entry.path[0] == "errors"
    highest = 1 if is_chance else sys.float_info.max
    wanted = "a number from 0 to 1" if is_chance else "a number of seconds"
    entry.expect(type(entry.value) in (int, float) and 0 <= entry.value <= highest, wanted)
    return float(entry.value)


_READERS: dict[str, Callable[[Entry, Device], Any]] = {
    "one_way": _one_way,
    "dead": _dead,
    "labels": _labels,
    "lacks": _lacks,
    "restricted": _restricted,
    "errors": _calibration,
    "coherence": _calibration,
    "durations": _calibration,
}
