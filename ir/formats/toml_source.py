"""Reads TOML so that a fault in any value can be shown at its line and column.

tomllib does the parsing but keeps no positions, so the text is scanned again once a fault is found.
"""

from __future__ import annotations

import json
import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ketway.ir.errors import KetwayError, SourceLocation, suggestion
from ketway.ir.formats.source import Source

KeyPath = tuple[str | int, ...]

_TOKEN = re.compile(
    r"""\#.*|"{3}(?:\\.|.|\n)*?"{3,5}|'{3}(?:.|\n)*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'"""
    r"""|[^\s\[\]{},=#"']+|[\[\]{},=\n]"""
)


@dataclass(frozen=True, slots=True)
class Entry:
    """A value of a TOML document that knows where it stands."""

    value: Any
    path: KeyPath
    file: str
    text: str
    examples: Mapping[str, str]
    """A good value for each key of the format, for hints."""

    def __getitem__(self, key: str | int) -> Entry:
        return Entry(self.value[key], (*self.path, key), self.file, self.text, self.examples)

    @property
    def key(self) -> str:
        return ".".join(part for part in self.path if isinstance(part, str))

    @property
    def place(self) -> SourceLocation:
        """The start of a list's item, or of the key of any other value."""
        offset = next((at for path, at in _positions(self.text) if path == self.path), None)
        return (
            SourceLocation(self.file)
            if offset is None
            else Source(self.file, self.text).place(offset)
        )

    def fault(self, message: str, hint: str = "") -> KetwayError:
        return KetwayError(message, self.place, hint)

    def expect(self, holds: bool, wanted: str) -> None:
        if holds:
            return
        shown = json.dumps(self.value, default=str, ensure_ascii=False)
        shown = shown if len(shown) <= 40 else f"{shown[:37]}..."
        subject = "an item of " * isinstance(self.path[-1], int) + f"'{self.key}'"
        key = next((part for part in self.path if part in self.examples), None)
        hint = f"For example: {key} = {self.examples[key]}" if isinstance(key, str) else ""
        raise self.fault(f"{subject} must be {wanted}, not {shown}", hint)

    def items(self, wanted: str = "a list") -> list[Entry]:
        self.expect(isinstance(self.value, list), wanted)
        return [self[index] for index in range(len(self.value))]

    def line(self) -> str:
        text = self.value
        self.expect(isinstance(text, str) and text.isprintable() and bool(text), "a line of text")
        return str(text)

    def choice(self, noun: str, known: Collection[str]) -> str:
        if (word := self.line()) not in known:
            raise self.fault(f"there is no {noun} '{word}'", suggestion(word, known))
        return word

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self.value:
                where = "" if self.path else ", above any [table]"
                hint = f"Add a line such as '{key} = {self.examples[key]}'{where}."
                raise self.fault(f"the key '{key}' is missing", hint)

    def check_version(self, newest: int) -> None:
        """A document's `version` is optional."""
        if "version" not in self.value:
            return
        version = self["version"]
        version.expect(type(version.value) is int and version.value > 0, "a whole number from 1")
        if version.value > newest:
            message = f"this file has format version {version.value}"
            raise version.fault(f"{message}, and ketway reads up to {newest}", "Upgrade ketway.")


def parse_toml(text: str, file: str, examples: Mapping[str, str]) -> Entry:
    try:
        return Entry(tomllib.loads(text), (), file, text, examples)
    except ValueError as error:
        raise _syntax_error(str(error), text, file) from None
    except RecursionError:
        raise KetwayError("lists or tables are nested too deeply", SourceLocation(file)) from None


def _syntax_error(report: str, text: str, file: str) -> KetwayError:
    message, _, where = report.partition(" (at ")
    lines = text.rstrip().split("\n")
    numbers = [int(number) for number in re.findall(r"\d+", where)]
    line, column = numbers or (len(lines), len(lines[-1]) + 1)
    found = "".join(lines[line - 1 : line])[column - 1 : column]
    hint = ""
    if not found.isascii():
        hint = f"'{found}' is {unicodedata.name(found, 'not ASCII')}: type it in plain ASCII."
    elif message == "Invalid value" and found.isalpha():
        hint = 'Text needs double quotes, as in "all".'
    message = f"this is not valid TOML: {message[0].lower()}{message[1:]}"
    return KetwayError(message, SourceLocation(file, line, column, text), hint)


def _positions(text: str) -> Iterator[tuple[KeyPath, int]]:
    """The offset of each key and each item of a list, in a document known to be valid."""
    tokens = (token for token in _TOKEN.finditer(text) if not token[0].startswith("#"))
    table: KeyPath = ()
    repeats: Counter[KeyPath] = Counter()
    for token in tokens:
        if token[0] == "[":
            names, table = _key(token, tokens, until="\n"), ()
            for depth, name in enumerate(names, 1):
                table += (name,)
                repeats[table] += depth == len(names) and text.startswith("[[", token.start())
                table += (repeats[table] - 1,) if repeats[table] else ()
            yield from ((table[:depth], token.start()) for depth in range(1, len(table) + 1))
        elif token[0] != "\n":
            yield from _pair(table, token, tokens)


def _key(first: re.Match[str], tokens: Iterator[re.Match[str]], until: str) -> KeyPath:
    parts: list[str] = []
    token: re.Match[str] | None = first
    while token and token[0] != until:
        word = token[0]
        parts += [word[1:-1]] if word[0] in "\"'" else word.strip("[]").split(".")
        token = next(tokens, None)
    return tuple(filter(None, parts))


def _pair(
    table: KeyPath, first: re.Match[str], tokens: Iterator[re.Match[str]]
) -> Iterator[tuple[KeyPath, int]]:
    key = _key(first, tokens, until="=")
    yield from ((table + key[:depth], first.start()) for depth in range(1, len(key) + 1))
    yield from _inside(table + key, next(tokens, first), tokens)


def _inside(
    path: KeyPath, opening: re.Match[str], tokens: Iterator[re.Match[str]]
) -> Iterator[tuple[KeyPath, int]]:
    if opening[0] not in ("[", "{"):
        return
    index = 0
    for token in tokens:
        if token[0] in ("]", "}"):
            return
        if token[0] in (",", "\n"):
            index += token[0] == ","
        elif opening[0] == "{":
            yield from _pair(path, token, tokens)
        else:
            yield (*path, index), token.start()
            yield from _inside((*path, index), token, tokens)
