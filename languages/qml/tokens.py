"""Splits QML into tokens. The paper's symbols become those of the file form."""

from __future__ import annotations

import re
from typing import NamedTuple

from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.source import Source, stray_character

_TOKEN = re.compile(
    r"""(?P<space>\s+|--.*)
      | (?P<number>(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<symbol>if[°◦∘º]|\|-|->|::|:\+|[-−+*×/()\[\]{},;:=^∈⊸→⊗⊕⊢√])
      | (?P<word>[^\W\d][\w'′]*)""",
    re.VERBOSE,
)
_SPELLINGS = {
    "if°": "ifo", "if◦": "ifo", "if∘": "ifo", "ifº": "ifo", "−": "-", "×": "*", "⊗": "*",
    "⊢": "|-", "∈": ":", "π": "pi", "->": "⊸", "→": "⊸",
}  # fmt: skip
_KEYWORDS = frozenset(
    ["let", "in", "if", "ifo", "then", "else", "qtrue", "qfalse", "pi", "hF", "exp", "sqrt"]
)
_WITHDRAWN = frozenset(["inl", "inr", "case", "⊕"])


class Token(NamedTuple):
    kind: str
    """"number", "function", "variable", "end", or the keyword or symbol itself."""
    text: str
    place: SourceLocation


class Tokens:
    """A cursor. In the paper's form, a line that is not indented has a ";" put before it."""

    def __init__(self, source: Source) -> None:
        tokens = _scan(source)
        self.is_paper_form = not any(token.kind in ("|-", "::") for token in tokens)
        self._tokens: list[Token] = []
        for token in tokens:
            if self.is_paper_form and self._tokens and token.place.column <= tokens[0].place.column:
                self._tokens.append(Token(";", "", _after(self._tokens[-1])))
            self._tokens.append(token)
        self._tokens.append(
            Token("end", "", _after(tokens[-1]) if tokens else SourceLocation(source.name))
        )
        self._at = 0

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._at + ahead, len(self._tokens) - 1)]

    def are_next(self, *kinds: str) -> bool:
        return all(self.peek(ahead).kind == kind for ahead, kind in enumerate(kinds))

    def take(self) -> Token:
        self._at += 1
        return self.peek(-1)

    def skip(self, kind: str) -> bool:
        found = self.are_next(kind)
        self._at += found
        return found

    def expect(self, kind: str, wanted: str = "", hint: str = "") -> Token:
        if not self.are_next(kind):
            raise self.unexpected(wanted or f"'{kind}'", hint)
        return self.take()

    def unexpected(self, wanted: str, hint: str = "") -> KetwayError:
        token = self.peek()
        if token.kind == ";" and not token.text:
            hint = hint or "Indent the lines that go on with a definition."
        ending = "the end of the file" if token.kind == "end" else "the end of the definition"
        found = f"'{token.text}'" if token.text else ending
        return KetwayError(f"expected {wanted}, but found {found}", token.place, hint)


def _after(token: Token) -> SourceLocation:
    place = token.place
    return SourceLocation(place.file, place.line, place.column + len(token.text), place.source)


def _scan(source: Source) -> list[Token]:
    tokens, line, line_start, offset = [], 1, 0, 0
    while offset < len(source.text):
        place = SourceLocation(source.name, line, offset - line_start + 1, source.text)
        if not (match := _TOKEN.match(source.text, offset)):
            raise stray_character(source.text[offset], place)
        text = match[0]
        if text in _WITHDRAWN:
            raise KetwayError(
                f"'{text}' belongs to QML's sum types, which were withdrawn because "
                "they leak information",
                place,
                "Use a pair of a qubit and a value, and branch on the qubit with 'if' or 'ifo'.",
            )
        if match.lastgroup != "space":
            tokens.append(Token(_kind(text, match.lastgroup), text, place))
        elif "\n" in text:
            line, line_start = line + text.count("\n"), offset + text.rindex("\n") + 1
        offset = match.end()
    return tokens


def _kind(text: str, group: str | None) -> str:
    if group == "number":
        return "number"
    if group == "symbol" or text in _KEYWORDS or text in _SPELLINGS:
        return _SPELLINGS.get(text, text)
    return "function" if text[0].isupper() or text == "main" else "variable"
