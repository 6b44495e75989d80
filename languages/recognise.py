"""Tells QML and quAPL from other formats."""

from __future__ import annotations

import re
from os.path import splitext
from typing import Literal

from ketway.ir.formats.source import Source

_OPENINGS: dict[Literal["qml", "apl"], re.Pattern[str]] = {
    "qml": re.compile(r"\s*(?:--|[A-Z][\w\s',*()]*(?:\|-|⊢|∈|:[\s(]*Q[12]))"),
    "apl": re.compile(r"\s*(?:⍝|[^\n;/]*(?:←|⊥|\bthread_reg\b))"),
}
_ENOUGH = 1024


def language_of(content: str | bytes, name: str) -> Literal["qml", "apl"] | None:
    """By the file's name, or else by how it starts."""
    suffix = splitext(name)[1].lower()[1:]
    if suffix in ("qasm", "inc", "ll", "bc", "quip"):
        return None
    start = Source.of(content[:_ENOUGH], name).text
    named = (language for language in _OPENINGS if language == suffix)
    recognised = (language for language, opening in _OPENINGS.items() if opening.match(start))
    return next(named, None) or next(recognised, None)
