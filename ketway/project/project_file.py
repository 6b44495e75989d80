"""Reads ketway.toml."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, get_args

from ketway.backends.catalogue import names_backend
from ketway.formats import SUFFIXES, Format
from ketway.ir.classical import Value
from ketway.ir.errors import KetwayError, suggestion
from ketway.ir.formats.qir.options import Consumer, Profile
from ketway.ir.formats.source import Source
from ketway.ir.formats.toml_source import Entry, parse_toml
from ketway.transpile.target.device import Device

FORMAT_VERSION = 1
BUDGETS = ("two_qubit_gates", "two_qubit_depth", "qubits")

_COMPILER_DEFAULTS = {
    "effort": 2, "seed": 0, "tolerance": 1e-9, "assume_zero": False, "verify": False,
}  # fmt: skip
_WITHOUT_DEFAULTS = ("layout", "avoid", "keep_order", "verbatim")
"""The manifest records these options only where they are set."""
_EXAMPLES = {
    "version": str(FORMAT_VERSION),
    "sources": '["*.qasm", "programs/**/*.qml"]',
    "exclude": '["drafts/**"]',
    "out": '"build"',
    "devices": '["heavy-hex", "grid:5x4", "lab.toml"]',
    "formats": '["qasm3", "qir"]',
    "effort": "2",
    "seed": "0",
    "tolerance": "1e-9",
    "assume_zero": "true",
    "verify": "true",
    "layout": "[4, 5, 6]",
    "avoid": "[3, 7]",
    "keep_order": "true",
    "verbatim": "true",
    "qir_version": "2",
    "qir_consumer": '"portable"',
    "qir_profile": '"base"',
    "budgets": "{ two_qubit_gates = 200, qubits = 20 }",
    "path": '"vqe.py"',
    "entry": '"ansatz"',
    "name": '"vqe-small"',
    "parameters": "{ n = 4, theta = 0.25 }",
}


@dataclass(frozen=True, slots=True)
class Recipe:
    """How to build the files that some patterns match: from `[build]`, or from a `[[source]]`."""

    patterns: list[Entry]
    entry: str | None
    name: Entry | None
    parameters: Mapping[str, Value]
    devices: Mapping[str, Device]
    """By the name that the manifest gives them."""
    formats: list[Format]
    options: Mapping[str, Any]
    """The keywords of `ketway.compile`."""
    budgets: Mapping[str, Entry]


@dataclass(frozen=True, slots=True)
class Project:
    """Its paths are relative to the folder of ketway.toml, which must be the current one."""

    out: Path
    exclude: list[str]
    general: Recipe
    special: list[Recipe]


def read_project(file: str) -> Project:
    source = Source.read(file)
    top = parse_toml(source.text, source.name, _EXAMPLES)
    top.check_version(FORMAT_VERSION)
    _check_table(top, "ketway.toml", ["version", "build", "budgets", "source"])
    if "build" not in top.value:
        raise top.fault("the table [build] is missing", "'ketway build --help' shows a whole file.")
    build = top["build"]
    _check_table(build, "[build]", ["sources", "exclude", "out", *_SETTINGS])
    tables = top["source"].items("tables, each under [[source]]") if "source" in top.value else []
    build.require("devices", *([] if tables else ["sources"]))
    budgets = _budgets(top["budgets"]) if "budgets" in top.value else {}
    settings = _COMPILER_DEFAULTS | {"formats": ["qasm3"], "budgets": budgets}
    settings = _with_settings(settings, build)
    patterns = _filled(build["sources"], needed=not tables) if "sources" in build.value else []
    return Project(
        _out(build["out"]) if "out" in build.value else Path("build"),
        [_relative(item) for item in build["exclude"].items()] if "exclude" in build.value else [],
        _recipe(build, patterns, settings),
        [_special(table, settings) for table in tables],
    )


def _check_table(table: Entry, title: str, keys: Collection[str]) -> None:
    table.expect(isinstance(table.value, dict), "a table")
    for key in table.value:
        if key not in keys:
            hint = f"Move it {_HOMES[key]}." if key in _HOMES else suggestion(key, keys)
            raise table[key].fault(f"{title} has no key '{key}'", hint)


def _special(table: Entry, settings: dict[str, Any]) -> Recipe:
    _check_table(table, "[[source]]", ["path", "entry", "name", "parameters", *_SETTINGS])
    table.require("path")
    return _recipe(table, [table["path"]], _with_settings(settings, table))


def _with_settings(inherited: dict[str, Any], table: Entry) -> dict[str, Any]:
    own = {key: read(table[key]) for key, read in _SETTINGS.items() if key in table.value}
    settings = inherited | own | {"budgets": inherited["budgets"] | own.get("budgets", {})}
    if settings.get("qir_version") == 1 and "qir-bc" in settings["formats"]:
        culprit = table["qir_version" if "qir_version" in own else "formats"]
        raise culprit.fault("QIR 1 is written only as text", 'Use the format "qir".')
    return settings


def _recipe(table: Entry, patterns: list[Entry], settings: dict[str, Any]) -> Recipe:
    name = table["name"] if "name" in table.value else None
    for path in [*patterns, *([name] if name else [])]:
        _relative(path)
    qir = {key: value for key, value in settings.items() if key.startswith("qir_")}
    return Recipe(
        patterns,
        table["entry"].line() if "entry" in table.value else None,
        name,
        _parameters(table["parameters"]) if "parameters" in table.value else {},
        settings["devices"],
        [Format(to, **qir) if to.startswith("qir") else Format(to) for to in settings["formats"]],
        {
            key: settings[key]
            for key in (*_COMPILER_DEFAULTS, *_WITHOUT_DEFAULTS)
            if key in settings
        },
        settings["budgets"],
    )


def _filled(entry: Entry, *, needed: bool = True) -> list[Entry]:
    items = entry.items()
    entry.expect(bool(items) or not needed, "a list of at least one")
    return items


def _relative(entry: Entry) -> str:
    path = entry.line()
    entry.expect("\\" not in path, "written with forward slashes")
    entry.expect(not PureWindowsPath(path).anchor, "relative to the folder of ketway.toml")
    return path


def _out(entry: Entry) -> Path:
    out = Path(_relative(entry))
    entry.expect(not Path.cwd().is_relative_to(os.path.realpath(out)), "a folder of its own")
    return out


def _devices(entry: Entry) -> dict[str, Device]:
    devices: dict[str, Device] = {}
    for item in _filled(entry):
        name = PurePosixPath(item.line()).name.removesuffix(".toml")
        if name in devices:
            raise item.fault(f"two devices are called '{name}'")
        if names_backend(item.value):
            raise item.fault(
                "a build takes no live device, since its description changes from day to day",
                f"Save it with 'ketway devices {item.value} -o FILE.toml', and name that file.",
            )
        try:
            devices[name] = Device.load(item.value)
        except KetwayError as error:
            if error.place and os.path.isfile(error.place.file):
                raise
            about = f"{error.place}: " if error.place else ""
            raise item.fault(about + error.message, error.hint) from None
    return devices


def _formats(entry: Entry) -> list[str]:
    return list(dict.fromkeys(item.choice("format", SUFFIXES) for item in _filled(entry)))


def _whole(entry: Entry, lowest: int = 0, highest: int = 2**63 - 1) -> int:
    bounds = f"from {lowest}" + f" to {highest}" * (highest < 10)
    is_valid = type(entry.value) is int and lowest <= entry.value <= highest
    entry.expect(is_valid, f"a whole number {bounds}")
    return int(entry.value)


def _qubits(entry: Entry) -> list[int]:
    return [_whole(item) for item in entry.items("a list of qubits' numbers")]


def _tolerance(entry: Entry) -> float:
    is_valid = type(entry.value) in (int, float) and 0 <= entry.value < 1
    entry.expect(is_valid, "a number from 0 to under 1")
    return float(entry.value)


def _flag(entry: Entry) -> bool:
    entry.expect(isinstance(entry.value, bool), "true or false")
    return bool(entry.value)


def _budgets(table: Entry) -> dict[str, Entry]:
    _check_table(table, "[budgets]", BUDGETS)
    for key in table.value:
        _whole(table[key])
    return {key: table[key] for key in table.value}


def _parameters(table: Entry) -> dict[str, Value]:
    table.expect(isinstance(table.value, dict), "a table")
    for key, value in table.value.items():
        is_valid = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
        table[key].expect(is_valid, "a number, true or false")
    return dict(sorted(table.value.items()))


_SETTINGS: dict[str, Callable[[Entry], Any]] = {
    "devices": _devices,
    "formats": _formats,
    "effort": lambda entry: _whole(entry, 0, 3),
    "seed": _whole,
    "tolerance": _tolerance,
    "assume_zero": _flag,
    "verify": _flag,
    "layout": _qubits,
    "avoid": _qubits,
    "keep_order": _flag,
    "verbatim": _flag,
    "qir_version": lambda entry: _whole(entry, 1, 2),
    "qir_consumer": lambda entry: entry.choice("consumer", get_args(Consumer)),
    "qir_profile": lambda entry: entry.choice("profile", get_args(Profile)),
    "budgets": _budgets,
}
"""The keys of `[build]` that a `[[source]]` may set for itself."""
_HOMES = (
    {"version": "above the tables"}
    | dict.fromkeys(["sources", "exclude", "out", *_SETTINGS], "under [build]")
    | dict.fromkeys(["path", "entry", "name", "parameters"], "under [[source]]")
    | dict.fromkeys(BUDGETS, "under [budgets]")
)
