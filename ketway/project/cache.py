"""Keeps each artefact under a hash of everything that it was made from.

Which files a program reads is known only once it has been read. So, as in ccache, a hash of the
source leads to the paths that it read, and a hash that covers those leads to the artefact.
"""

from __future__ import annotations

import hashlib
import json
import os
import time
import zlib
from collections.abc import Mapping, Set
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ketway.ir.formats.destination import Destination
from ketway.project.inputs import Inputs, fingerprint, installed_code
from ketway.project.plan import Artefact, Program
from ketway.project.tasks import Product

FORMAT_VERSION = 1
_SECONDS_KEPT_UNUSED = 30 * 24 * 3600


class Cache:
    """For one build. An entry that is damaged counts as missing."""

    def __init__(self, folder: Path, *, read_only: bool) -> None:
        self._folder = folder / f"v{FORMAT_VERSION}"
        self._read_only = read_only
        self._code = installed_code()
        self._fingerprint = cache(fingerprint)
        self._hashes: dict[int, str] = {}

    def get(self, artefact: Artefact) -> Product | None:
        program = artefact.program
        paths = self._read(self._program_key(program, self._fingerprint(program.path)))
        if paths is None:
            return None
        inputs = {path: self._fingerprint(path) for path in json.loads(paths)}
        entry = self._read(self._artefact_key(artefact, inputs))
        if entry is None:
            return None
        head, _, content = entry.partition(b"\n")
        sha256, figures, warnings = json.loads(head)
        return Product(content, sha256, figures, warnings, inputs)

    def put(self, artefact: Artefact, product: Product) -> None:
        """Raises `KetwayError` or `OSError` if the folder cannot be written."""
        if self._read_only:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        program, inputs = artefact.program, product.inputs
        head = json.dumps([product.sha256, product.figures, product.warnings]).encode()
        self._write(self._artefact_key(artefact, inputs), head + b"\n" + product.content)
        paths = json.dumps(list(inputs)).encode()
        self._write(self._program_key(program, inputs[program.path]), paths)

    def prune(self) -> None:
        """Removes what no build has used for a month."""
        for file in [] if self._read_only else self._folder.glob("*"):
            with suppress(OSError):
                if file.stat().st_mtime < time.time() - _SECONDS_KEPT_UNUSED:
                    file.unlink()

    def _program_key(self, program: Program, source: str | None) -> str:
        recipe = program.recipe
        return _key(self._code, program.path, source, program.entry, self._hash(recipe.parameters))

    def _artefact_key(self, artefact: Artefact, inputs: Inputs) -> str:
        program, recipe = artefact.program, artefact.program.recipe
        parts = recipe.devices[artefact.device], recipe.options, artefact.format
        # From another checkout, the same program may reach other files outside the project.
        checkout = os.getcwd() if any(map(os.path.isabs, inputs)) else None
        program_key = self._program_key(program, inputs[program.path])
        return _key(program_key, inputs, checkout, *map(self._hash, parts))

    def _hash(self, part: object) -> str:
        """Of a part of a recipe, which many artefacts share."""
        if id(part) not in self._hashes:
            self._hashes[id(part)] = _key(_spelt(part))
        return self._hashes[id(part)]

    def _read(self, key: str) -> bytes | None:
        try:
            checksum, _, body = (self._folder / key).read_bytes().partition(b"\n")
        except OSError:
            return None
        if not self._read_only:
            with suppress(OSError):
                os.utime(self._folder / key)
        return body if checksum == _checksum(body) else None

    def _write(self, key: str, body: bytes) -> None:
        with Destination(str(self._folder / key)) as file:
            file.write([_checksum(body), "\n", body])


def _checksum(data: bytes) -> bytes:
    return b"%08x" % zlib.crc32(data)


def _key(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _spelt(value: Any) -> str:
    """The same text for the same value, whatever the order in which its parts were made."""
    if is_dataclass(value):
        value = {f.name: getattr(value, f.name) for f in fields(value) if f.compare}
    if isinstance(value, Mapping | Set):
        members = value.items() if isinstance(value, Mapping) else value
        return f"{{{','.join(sorted(map(_spelt, members)))}}}"
    if isinstance(value, tuple | list):
        return f"({','.join(map(_spelt, value))})"
    return ascii(value)
