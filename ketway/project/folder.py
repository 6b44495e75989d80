"""Compares the output folder with what a build made, or brings it up to date."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path, PurePath

from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.destination import Destination
from ketway.project.inputs import version
from ketway.project.manifest import (
    FILE_NAME,
    Manifest,
    Record,
    read_manifest,
    sha256,
    without_crlf,
)
from ketway.project.plan import Artefact
from ketway.project.produce import Outcome
from ketway.project.project_file import BUDGETS
from ketway.project.tasks import Product

_REBUILD = "Run 'ketway build'."


class OutputFolder:
    """A file in it is ketway's own only if the manifest lists it.

    What an earlier build made of a source that now fails is kept, with its record. Unless
    `is_plan_whole`, so is all else, since it may belong to a pattern that is misspelt.
    """

    def __init__(self, path: Path, *, is_plan_whole: bool) -> None:
        self._path, self._is_plan_whole = path, is_plan_whole
        self._before = read_manifest(path)
        self._listed = self._before.records if self._before else {}
        self._hash_of_input = cache(_hash_of)

    def check(self, outcomes: Mapping[Artefact, Outcome]) -> list[KetwayError]:
        """A fault for each thing that `update` would change."""
        records = self._records(outcomes)
        faults = [
            self._fault(a.file, self._staleness(a.file, records[a.file]), _REBUILD)
            for a, product in _products(outcomes)
            if not _has_content(self._path / a.file, product.content)
        ]
        faults += [
            self._fault(file, "this artefact is stale: nothing builds it any more", _REBUILD)
            for file in self._orphans(outcomes)
            if self._is_as_written(file)
        ]
        if not faults and not self._holds(self._manifest(outcomes, records)):
            reason = "missing" if not self._before else "stale"
            if self._before and self._before.ketway != version():
                reason += f": ketway {self._before.ketway} wrote it, and this is {version()}"
            faults.append(self._fault(FILE_NAME, f"the manifest is {reason}", _REBUILD))
        return faults

    def remove_orphans(self, outcomes: Mapping[Artefact, Outcome]) -> tuple[int, list[str]]:
        """Removes what nothing builds any more. Gives how many, and a warning for each kept."""
        removed, warnings = 0, []
        for file in self._orphans(outcomes):
            if not self._is_as_written(file):
                reason = "nothing builds this any more, but it has been changed, so it is kept"
                warnings.append(f"{self._path / file}: warning: {reason}")
                continue
            (self._path / file).unlink()
            removed += 1
            with suppress(OSError):
                for folder in PurePath(file).parents[:-1]:
                    (self._path / folder).rmdir()
        return removed, warnings

    def update(self, outcomes: Mapping[Artefact, Outcome]) -> tuple[int, list[KetwayError]]:
        """How many artefacts were written, and a fault for each file that was in the way of one."""
        records = self._records(outcomes)
        contents: dict[str, str | bytes] = {}
        faults = []
        for artefact, product in _products(outcomes):
            file, path = artefact.file, self._path / artefact.file
            if _has_content(path, product.content):
                continue
            is_ours = file in self._listed and path.is_file() and not path.is_symlink()
            if is_ours or not os.path.lexists(path):
                contents[file] = product.content
                continue
            del records[file]
            message = "this is in the way of an artefact, and ketway did not write it"
            faults.append(self._fault(file, message, "Move it away, or choose another 'out'."))
        written = len(contents)
        if not self._holds(manifest := self._manifest(outcomes, records)):
            contents[FILE_NAME] = manifest.text()
        # Nothing is renamed into place until all is written. The manifest then goes first, so
        # that even a kill cannot leave an artefact that it does not list.
        with ExitStack() as drafts:
            for file, content in contents.items():
                (self._path / file).parent.mkdir(parents=True, exist_ok=True)
                drafts.enter_context(Destination(str(self._path / file))).write([content])
        return written, faults

    def _records(self, outcomes: Mapping[Artefact, Outcome]) -> dict[str, Record]:
        return {a.file: self._record(a, product) for a, product in _products(outcomes)}

    def _record(self, artefact: Artefact, product: Product) -> Record:
        program, form = artefact.program, artefact.format
        # Where a file outside the project lies differs from machine to machine.
        paths = sorted(path for path in product.inputs if not os.path.isabs(path))
        return {
            "sha256": product.sha256,
            "source": program.path,
            "entry": program.entry,
            "parameters": program.recipe.parameters,
            "inputs": {path: found for path in paths if (found := self._hash_of_input(path))},
            "device": artefact.device,
            "format": form.name,
            "options": program.recipe.options,
            **product.figures,
        }

    def _manifest(self, outcomes: Mapping[Artefact, Outcome], made: dict[str, Record]) -> Manifest:
        failed = {a.file for a, outcome in outcomes.items() if isinstance(outcome, KetwayError)}
        kept = failed & self._listed.keys() if self._is_plan_whole else self._listed
        return Manifest(version(), {file: self._listed[file] for file in kept} | made)

    def _holds(self, manifest: Manifest) -> bool:
        return manifest.same_as(self._before) if self._before else not manifest.records

    def _orphans(self, outcomes: Mapping[Artefact, Outcome]) -> list[str]:
        if not self._is_plan_whole:
            return []
        files = self._listed.keys() - {artefact.file for artefact in outcomes}
        return sorted(file for file in files if os.path.lexists(self._path / file))

    def _is_as_written(self, file: str) -> bool:
        path = self._path / file
        is_linked = path.resolve() != self._path.resolve() / file
        return not is_linked and _hash_of(path) == self._listed[file]["sha256"]

    def _staleness(self, file: str, record: Record) -> str:
        if not (self._path / file).exists():
            return "this artefact is missing"
        old = self._listed.get(file, {})
        changes = [
            f"{key} would go from {old[key]} to {record[key]}"
            for key in BUDGETS
            if old.get(key, record[key]) != record[key]
        ]
        reason = ", ".join(changes) or f"it is not what {record['source']} compiles to"
        return f"this artefact is stale: {reason}"

    def _fault(self, file: str, message: str, hint: str) -> KetwayError:
        return KetwayError(message, SourceLocation(str(self._path / file)), hint)


def _products(outcomes: Mapping[Artefact, Outcome]) -> Iterator[tuple[Artefact, Product]]:
    return ((a, outcome) for a, outcome in outcomes.items() if isinstance(outcome, Product))


def _has_content(path: Path, content: bytes) -> bool:
    return path.is_file() and without_crlf(path.read_bytes()) == without_crlf(content)


def _hash_of(path: str | Path) -> str | None:
    return sha256(Path(path).read_bytes()) if os.path.isfile(path) else None
