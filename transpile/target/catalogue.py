"""Finds the device that a user names: a built-in one, a shape made on the spot, or a file."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from importlib import resources
from itertools import pairwise
from os import PathLike
from pathlib import Path

from ketway.ir.errors import KetwayError, suggestion
from ketway.ir.formats.source import Source
from ketway.transpile.target.device import Device, Pair
from ketway.transpile.target.device_file import MAX_QUBITS, parse_device

SHAPE_GATES = frozenset({"cz", "rz", "sx", "x"})


def builtin_names() -> list[str]:
    """The devices in configs/, where ketway.toml is the sample for `ketway build`."""
    names = {file.name for file in resources.files("ketway.configs").iterdir()} - {"ketway.toml"}
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def example_names() -> list[str]:
    """The built-in devices, and one shape of each kind."""
    return [*builtin_names(), *(example for example, _ in SHAPES.values())]


def find_device(name_or_path: str | PathLike[str]) -> Device:
    """A string is first tried as a name, so `./full` is the way to a file called `full`."""
    path = Path(name_or_path)
    if isinstance(name_or_path, str):
        name = name_or_path
        if name in builtin_names():
            file = resources.files("ketway.configs") / f"{name}.toml"
            return parse_device(file.read_text(encoding="utf-8"), file.name)
        if name.partition(":")[0] in SHAPES and (":" in name or not _is_file(path)):
            return _shape(name)
        if path.name == name and not path.suffix and not _is_file(path):
            raise KetwayError(f"there is no device named '{name}'", hint=_way_out(name))
    source = Source.read(name_or_path)
    return parse_device(source.text, source.name)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _way_out(name: str) -> str:
    return f"{suggestion(name, example_names())} A path to a TOML file works too."


def _line(size: int) -> Iterable[Pair]:
    return pairwise(range(size))


def _ring(size: int) -> Iterable[Pair]:
    return pairwise([*range(size), 0]) if size > 2 else _line(size)


def _grid(rows: int, columns: int) -> Iterable[Pair]:
    size = rows * columns
    yield from ((q, q + 1) for q in range(size) if (q + 1) % columns)
    yield from ((q, q + columns) for q in range(size - columns))


SHAPES: dict[str, tuple[str, Callable[..., Iterable[Pair]] | None]] = {
    "line": ("line:20", _line),
    "ring": ("ring:12", _ring),
    "grid": ("grid:5x4", _grid),
    "full": ("full:30", None),
}


def _shape(name: str) -> Device:
    kind, _, size = name.partition(":")
    example, couple = SHAPES[kind]
    number = r"0*([1-9][0-9]{0,17})"
    match = re.fullmatch(f"{number}[xX×]{number}" if kind == "grid" else number, size)
    if not match:
        message = f"the device '{name}' needs a size of at least 1"
        raise KetwayError(message, hint=f"Write it like '{example}'.")
    sides = [int(side) for side in match.groups()]
    if math.prod(sides) > MAX_QUBITS:
        raise KetwayError(f"the device '{name}' has more than the limit of {MAX_QUBITS:,} qubits")
    couplers = frozenset(couple(*sides)) if couple else None
    return Device(name, math.prod(sides), SHAPE_GATES, couplers)
