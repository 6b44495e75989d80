"""Finds a project's sources, and names what is to be made of them."""

from __future__ import annotations

import glob
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePath, PurePosixPath

from ketway.formats import SUFFIXES, Format
from ketway.ir.errors import KetwayError
from ketway.ir.formats.toml_source import Entry
from ketway.loading import script_named
from ketway.project.manifest import is_output_folder
from ketway.project.project_file import Project, Recipe


@dataclass(frozen=True, eq=False, slots=True)
class Program:
    """A source file, with the definition to take from it."""

    path: str
    entry: str | None
    recipe: Recipe


@dataclass(frozen=True, slots=True)
class Artefact:
    """A file to be made."""

    file: str
    """Its path inside the output folder."""
    program: Program
    device: str
    format: Format


def plan(project: Project) -> tuple[list[Artefact], list[KetwayError]]:
    """The artefacts in the order of their paths, and a fault for each pattern that matches nothing.

    Raises:
        KetwayError: If two artefacts would share a path, on any file system.
    """
    artefacts: dict[str, Artefact] = {}
    faults: list[KetwayError] = []
    for program, pattern in _programs(project, faults):
        for artefact in _artefacts(program):
            folded = unicodedata.normalize("NFC", artefact.file).casefold()
            if (other := artefacts.setdefault(folded, artefact)) is not artefact:
                raise (program.recipe.name or pattern).fault(
                    f"{other.program.path} for {other.device} and {program.path} for "
                    f"{artefact.device} would both be written to {project.out / artefact.file}",
                    "Give one of them another 'name', in a [[source]] table of its own.",
                )
    return sorted(artefacts.values(), key=lambda artefact: artefact.file), faults


def _programs(project: Project, faults: list[KetwayError]) -> Iterator[tuple[Program, Entry]]:
    """A `[[source]]` takes its files from `[build]`, but for other functions named there."""
    out = Path(os.path.realpath(project.out))
    excluded = {Path(path) for pattern in project.exclude for path in _matches(pattern)}
    holds_artefacts = cache(is_output_folder)

    def is_source(path: Path) -> bool:
        return (
            path.is_file()
            and not Path(os.path.realpath(path)).is_relative_to(out)
            and not any(map(holds_artefacts, path.parents))
        )

    taken: set[tuple[str, str | None]] = set()
    for recipe in [*project.special, project.general]:
        for pattern in recipe.patterns:
            files, function = script_named(pattern.value) or (pattern.value, None)
            paths = list(filter(is_source, map(Path, _matches(files))))
            if not paths:
                hint = f"Patterns start at the folder of {pattern.file}, and skip {project.out}/."
                faults.append(pattern.fault(f"no file matches '{files}'", hint))
            for path in paths:
                name, entry = path.as_posix(), recipe.entry or function
                is_excluded = not excluded.isdisjoint([path, *path.parents])
                if recipe is project.general and (is_excluded or (name, function) in taken):
                    continue
                taken |= {(name, entry), *([(name, None)] * (recipe is not project.general))}
                yield Program(name, entry, recipe), pattern


def _matches(pattern: str) -> list[str]:
    paths = [pattern] if os.path.exists(pattern) else glob.glob(pattern, recursive=True)
    return sorted({PurePath(os.path.normpath(path)).as_posix() for path in paths})


def _artefacts(program: Program) -> Iterator[Artefact]:
    """Only `.qasm` is dropped from a source's name, so bell.qasm and bell.qml stay apart."""
    recipe = program.recipe
    stem = program.path.removesuffix(".qasm") + (
        f".{_plain(program.entry)}" if program.entry else ""
    )
    parts = PurePosixPath(recipe.name.value if recipe.name else stem).parts
    inside = "/".join("__" if part == ".." else part for part in parts)
    for device in recipe.devices:
        for form in recipe.formats:
            yield Artefact(f"{_plain(device)}/{inside}{SUFFIXES[form.name]}", program, device, form)


def _plain(name: str) -> str:
    """As a part of a path, on any system."""
    return re.sub(r"[^\w.-]|^\.|^$", "-", name)
