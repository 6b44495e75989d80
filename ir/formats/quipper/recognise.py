"""Tells Quipper's format from others, without loading its reader."""

from __future__ import annotations

import re

from ketway.ir.formats.source import Source

_OPENING = re.compile(r"(?:\s|#.*\n)*Inputs:")


def is_quipper(content: str | bytes, name: str) -> bool:
    start = Source.of(content[:4096], name).text
    return name.lower().endswith(".quip") or bool(_OPENING.match(start))
