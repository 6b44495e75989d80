"""Groups a script's tokens by their brackets. What the names are is known only when it runs."""

from __future__ import annotations

import cmath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.source import Source, stray_character

FUNCTIONS = "+-×÷*⍟○⌊⍳⍴,⊂⊃⌽↑↓⌷⊥≡"
OPERATORS = "∘⍣¨⍨/"

_REAL = r"¯?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee]¯?[0-9]+)?"
_NAME = r"(?:[^\W\d]|[∆⍙])[\w∆⍙]*"
_TOKEN = re.compile(
    rf"""(?P<space>[^\S\n]+|⍝.*)
      | (?P<number>{_REAL}(?:[Jj]{_REAL})?)(?!\.)
      | (?:\#+\.|{_NAME}\.)+(?P<library>{_NAME})
      | (?P<name>{_NAME}|⍺(?!⍺)|⍵(?!⍵))
      | (?P<glyph>[{re.escape(FUNCTIONS + OPERATORS)}])
      | (?P<mark>[\n⋄←;()\[\]{{}}])""",
    re.VERBOSE,
)
_FOREIGN = re.compile(r"[:⎕][A-Za-z]+|⍺⍺|⍵⍵|(?![−∗∕⋅])[!-~⌀-⏿∀-⋿→]")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_SUBSET = f"It reads the functions {' '.join(FUNCTIONS)} and the operators {' '.join(OPERATORS)}."


@dataclass(frozen=True, slots=True)
class Node:
    kind: str
    """"number", "name", "library", "glyph", "←", "index", "list", or an opening bracket."""
    text: str
    place: SourceLocation
    parts: tuple[Statement, ...] = ()
    """What the brackets hold. An "index" has what is indexed, then an index for each axis."""


Statement = tuple[Node, ...]


def parse(source: Source) -> list[Statement]:
    tokens = list(_scan(source))
    for first, second in pairwise(tokens):
        if (glyphs := first.text + second.text) in ("//", "∘¨"):
            raise KetwayError(
                f"'{glyphs}' is only proposed as an extension of APL, and ketway does not read it",
                first.place,
                "To run a list of stages, last item first, write ⊃stage/stages,⊂vs",
            )
    return [statement for statement in _statements(iter(tokens), None) if statement]


def number_of(node: Node) -> complex:
    parts = map(float, node.text.replace("¯", "-").upper().split("J"))
    if not cmath.isfinite(number := complex(*parts)):
        raise KetwayError("this number is too large", node.place)
    return number


def _scan(source: Source) -> Iterator[Node]:
    text, line, line_start, offset = source.text, 1, 0, 0
    while offset < len(text):
        place = SourceLocation(source.name, line, offset - line_start + 1, text)
        if not (match := _TOKEN.match(text, offset)):
            if foreign := _FOREIGN.match(text, offset):
                message = f"'{foreign[0]}' is not in the part of APL that ketway reads"
                raise KetwayError(message, place, _SUBSET)
            raise stray_character(text[offset], place)
        kind, offset = match.lastgroup or "", match.end()
        if kind != "space":
            yield Node(match[0] if kind == "mark" else kind, match[kind], place)
        if match[0] == "\n":
            line, line_start = line + 1, offset


def _statements(tokens: Iterator[Node], opening: Node | None) -> list[Statement]:
    """Up to the bracket that closes `opening`. Empty statements are kept."""
    statements: list[list[Node]] = [[]]
    separators = (";",) if opening and opening.kind == "[" else ("\n", "⋄")
    for token in tokens:
        if opening and token.kind == _CLOSING[opening.kind]:
            return [tuple(statement) for statement in statements]
        if token.kind in separators:
            statements.append([])
        elif token.kind in _CLOSING:
            _append_group(statements[-1], token, _statements(tokens, token))
        elif token.kind in ("\n", "⋄", ";", *_CLOSING.values()):
            found = "end of the line" if token.kind == "\n" else f"'{token.kind}'"
            hint = f"The '{opening.kind}' at {opening.place} is still open." if opening else ""
            raise KetwayError(f"unexpected {found}", token.place, hint)
        else:
            statements[-1].append(token)
    if opening:
        raise KetwayError(f"this '{opening.kind}' is never closed", opening.place)
    return [tuple(statement) for statement in statements]


def _append_group(statement: list[Node], opening: Node, parts: list[Statement]) -> None:
    if opening.kind != "[":
        kind = "list" if opening.kind == "(" and len(parts) > 1 else opening.kind
        statement.append(Node(kind, opening.text, opening.place, tuple(filter(None, parts))))
        return
    if not statement or statement[-1].kind in ("glyph", "←"):
        raise KetwayError("'[' must follow an array: ketway reads no axes", opening.place)
    # An index binds more tightly than a list does, but numbers in a row are one array.
    indexed = [statement.pop()]
    while statement and statement[-1].kind == indexed[0].kind == "number":
        indexed.append(statement.pop())
    statement.append(Node("index", "[", opening.place, (tuple(indexed[::-1]), *parts)))
