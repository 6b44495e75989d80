"""Tells QIR from other formats, without loading LLVM."""

from __future__ import annotations

import re

from ketway.ir.formats.source import Source

_BITCODE_MARKS = (b"BC\xc0\xde", b"\xde\xc0\x17\x0b")
_OPENING = re.compile(
    r"""\s*(?: ;[ \t]*[^\s;] | (?:source_filename | [%@!](?:[-\w.$]+ | "[^"]*")) \s*=
           | target\ (?:triple|datalayout) | (?:define|declare)\ [^\n;]*@ )""",
    re.VERBOSE,
)
_ENOUGH = 1024


def has_bitcode_mark(content: str | bytes) -> bool:
    return isinstance(content, bytes) and content.startswith(_BITCODE_MARKS)


def is_qir(content: str | bytes, name: str) -> bool:
    """By the file's name, or else by how it starts."""
    if has_bitcode_mark(content) or name.lower().endswith((".ll", ".bc")):
        return True
    is_named = name.lower().endswith(".qasm")
    return not is_named and bool(_OPENING.match(Source.of(content[:_ENOUGH], name).text))
