"""All that an artefact's bytes depend on beyond ketway.toml: files, and the installed code."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_OWN_PACKAGES = ("project", "ir", "languages", "simulation", "transpile")
_OWN_KERNELS = ("checker", "kernels", "reader", "writer")

Inputs = dict[str, str | None]
"""The `fingerprint` of each path."""


def fingerprint(path: str | Path) -> str | None:
    """The hash of a file's content or of a folder's names. None for anything else, or nothing."""
    with suppress(OSError, ValueError):
        if os.path.isdir(path):
            return _hash(sorted(os.listdir(path)))
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


class Watcher:
    """Notes what this process opens, lists and imports from now on, but for installed code.

    So it serves every language, and Python programs that read data. Python cannot take an audit
    hook away, so this is for a process that reads one program and ends.
    """

    def __init__(self, source: str) -> None:
        self.inputs: Inputs = {source: fingerprint(source)}
        self._root = os.getcwd()
        self._beside_source = os.path.dirname(os.path.abspath(source))
        folders: list[str | Path] = [
            *_installed_folders(),
            sysconfig.get_path("stdlib"),
            "/proc",
            "/sys",
        ]
        folders += map(_folder, ["ketway", *(f"ketway.{name}" for name in _OWN_PACKAGES)])
        self._ignored = tuple(os.path.join(os.path.realpath(folder), "") for folder in folders)
        self._is_busy = False
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if self._is_busy:
            return
        if event == "open":
            self._note(arguments[0])
        elif event == "import":
            self._note_import(*arguments[:2])
        elif event in ("os.listdir", "os.scandir"):
            # Importing lists folders too, but depends only on the names that it looks for.
            caller = sys._getframe(1).f_code.co_filename
            if not caller.startswith("<frozen importlib"):
                self._note(arguments[0] or ".")

    def _note_import(self, module: str, extension: str | None) -> None:
        """A file that is put beside the program later would be imported in the module's place."""
        if "." not in module:
            self._note(os.path.join(self._beside_source, f"{module}.py"))
            self._note(os.path.join(self._beside_source, module, "__init__.py"))
        self._note(extension)

    def _note(self, path: object) -> None:
        if not isinstance(path, str | bytes | os.PathLike):
            return
        self._is_busy = True
        try:
            name = os.path.join(os.getcwd(), os.fsdecode(path))
            with suppress(ValueError):
                name = importlib.util.source_from_cache(name) if name.endswith(".pyc") else name
            if not os.path.join(os.path.realpath(name), "").startswith(self._ignored):
                name = Path(name.removeprefix(os.path.join(self._root, ""))).as_posix()
                if name not in self.inputs:
                    self.inputs[name] = fingerprint(os.path.join(self._root, name))
        finally:
            self._is_busy = False


@cache
def own_version() -> str:
    """ketway's version and a hash of its Python code, since a checkout changes between versions."""
    files = sorted(_folder("ketway").glob("*.py"))
    for name in _OWN_PACKAGES:
        files += sorted(_folder(f"ketway.{name}").rglob("*.py"))
    return f"{version()} ({_hash(map(fingerprint, files))[:12]})"


@cache
def version() -> str:
    from importlib import metadata

    try:
        return metadata.version("ketway")
    except metadata.PackageNotFoundError:
        return "unknown"


def installed_code() -> str:
    """A hash of ketway, and of the versions of Python and of every installed package."""
    kernels = [fingerprint(_origin(f"ketway._native.{name}")) for name in _OWN_KERNELS]
    packages = sorted(info.name for f in _installed_folders() for info in f.glob("*.*-info"))
    return _hash([own_version(), sys.version, os.environ.get("PYTHONPATH"), *kernels, *packages])


def _installed_folders() -> list[Path]:
    return [p for p in map(Path, sys.path) if p.name in ("site-packages", "dist-packages")]


def _origin(module: str) -> Path:
    spec = importlib.util.find_spec(module)
    return Path(str(spec and spec.origin))


def _folder(package: str) -> Path:
    return _origin(package).parent


def _hash(values: Iterable[object]) -> str:
    return hashlib.sha256(ascii(list(values)).encode()).hexdigest()
