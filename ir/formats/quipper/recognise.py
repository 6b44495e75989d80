"""Tells Quipper's format from others, without loading its reader."""

from __future__ import annotations

from ketway.ir.formats.source import Source


def is_quipper(content: str | bytes, name: str) -> bool:
    lines = (line.strip() for line in Source.of(content[:4096], name).text.split("\n"))
    first = next((line for line in lines if line and not line.startswith("#")), "")
    return name.lower().endswith(".quip") or first.startswith("Inputs:")
