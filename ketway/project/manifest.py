"""The list of an output folder's artefacts. It holds no time and no absolute path."""

from __future__ import annotations

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.source import Source

FILE_NAME = "manifest.json"
FORMAT_VERSION = 1

Record = dict[str, Any]
"""What the manifest says of one artefact. docs/ci.md lists the keys."""

_CONFLICT = re.compile(
    r"^<{7}.*?\n(.*?)^(?:\|{7}.*?^)?={7}\n(.*?)^>{7}.*?\n", re.MULTILINE | re.DOTALL
)


@dataclass(frozen=True)
class Manifest:
    ketway: str
    records: dict[str, Record]
    """By path in the output folder."""
    has_conflicts: bool = False

    def same_as(self, other: Manifest) -> bool:
        """As JSON, in which 1 is not `true`, and a tuple is a list."""
        return json.dumps(vars(self), sort_keys=True) == json.dumps(vars(other), sort_keys=True)

    def text(self) -> str:
        artefacts = dict(sorted(self.records.items()))
        whole = {"version": FORMAT_VERSION, "ketway": self.ketway, "artefacts": artefacts}
        spread = json.dumps(whole, indent=2)
        # A layout reads better on one line. No string holds a line break, so none is touched.
        return re.sub(r"\[\n[\d,\s]*\]", lambda m: json.dumps(json.loads(m[0])), spread) + "\n"


def read_manifest(folder: Path) -> Manifest | None:
    """Of one that git left with conflicts, both sides are read, so that a build can mend it."""
    file = folder / FILE_NAME
    if not file.exists():
        return None
    text = Source.read(file).text
    if "\n<<<<<<<" not in text:
        return _parse(text, str(file))
    ours, theirs = (_parse(_CONFLICT.sub(side, text), str(file)) for side in (r"\1", r"\2"))
    return Manifest(ours.ketway, theirs.records | ours.records, has_conflicts=True)


def _parse(text: str, file: str) -> Manifest:
    try:
        whole = json.loads(text)
        ketway, version = str(whole["ketway"]), whole["version"]
        if version > FORMAT_VERSION:
            message = (
                f"this file has format version {version}, and ketway reads up to {FORMAT_VERSION}"
            )
            raise KetwayError(message, SourceLocation(file), "Upgrade ketway.")
        if all(
            _is_inside(path) and record["sha256"] for path, record in whole["artefacts"].items()
        ):
            return Manifest(ketway, whole["artefacts"])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise KetwayError(
        "this is not a manifest that ketway wrote",
        SourceLocation(file),
        "Move it away, or choose another 'out'.",
    )


def _is_inside(path: str) -> bool:
    return not PureWindowsPath(path).anchor and ".." not in path.split("/")


def is_output_folder(folder: Path) -> bool:
    try:
        return read_manifest(folder) is not None
    except KetwayError:
        return False


def without_crlf(content: bytes) -> bytes:
    """Undoes what git may do to a text file that it checks out on Windows."""
    return content.replace(b"\r\n", b"\n") if b"\r" in content and b"\0" not in content else content


def sha256(content: bytes) -> str:
    return hashlib.sha256(without_crlf(content)).hexdigest()
