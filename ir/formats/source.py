"""The text of a file, whichever encoding and line ends it was saved with."""

from __future__ import annotations

import codecs
import os
import unicodedata
from dataclasses import dataclass, field
from typing import BinaryIO

from ketway.ir.errors import KetwayError, SourceLocation

MAX_FILE_BYTES = 512 * 2**20

_CHUNK_BYTES = 2**20
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOK_ALIKES = {
    "“”„‟″«»": '"',
    "‘’‚‛′": "'",
    "−–—‐‑‒": "-",
    "×·⋅∗": "*",
    "÷∕⁄": "/",
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
}


@dataclass(frozen=True, slots=True)
class Source:
    """A text whose lines end in line feeds, and the name that messages give it."""

    name: str
    text: str = field(repr=False)

    @staticmethod
    def of(content: str | bytes, name: str) -> Source:
        text = content if isinstance(content, str) else decode(content)
        # MS-DOS editors end a file with Ctrl-Z.
        text = text.lstrip("\ufeff").removesuffix("\x1a")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return Source(name, text)

    @staticmethod
    def read(path: str | os.PathLike[str]) -> Source:
        return Source.of(read_bytes(path), os.fspath(path))

    def place(self, offset: int) -> SourceLocation:
        """The place of `text[offset]`."""
        column = offset - self.text.rfind("\n", 0, offset)
        return SourceLocation(self.name, self.text.count("\n", 0, offset) + 1, column, self.text)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A file's content, or a `KetwayError` that says why it cannot be had."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as stream:
            check_size(os.fstat(stream.fileno()).st_size, name)
            return read_stream(stream, name)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise KetwayError(f"cannot read the file: {reason.lower()}", SourceLocation(name)) from None


def read_stream(stream: BinaryIO, name: str) -> bytes:
    """All that a stream holds. One that never ends is refused at the limit for files."""
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK_BYTES):
        chunks.append(chunk)
        size += len(chunk)
        check_size(size, name)
    return b"".join(chunks)


def check_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        limit = MAX_FILE_BYTES // 2**20
        raise KetwayError(f"the file is larger than the limit of {limit} MiB", SourceLocation(name))


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32. In UTF-8, a byte that fits no character is read as Windows-1252."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # Without a mark, UTF-16 shows in the zero byte of each ASCII character.
    even, odd = data[0:256:2].count(0), data[1:256:2].count(0)
    if abs(even - odd) > min(len(data), 256) // 8:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        legacy = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
        return data.decode(errors="surrogateescape").translate(legacy)


def stray_character(character: str, place: SourceLocation) -> KetwayError:
    """The error for a character that a language has no use for, with what to type instead."""
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    shown = f"'{character}' ({name})" if character.isprintable() else name
    plain = next((ascii for odd, ascii in _LOOK_ALIKES.items() if character in odd), None)
    plain = plain or unicodedata.normalize("NFKC", character)
    hint = ""
    if plain != character and plain.isascii() and not plain.isalnum():
        hint = f"Type a plain {plain.strip() or 'space'} in its place."
    elif character == "\x1b":
        hint = "The text seems to hold a terminal's colour codes."
    elif character == "\0":
        hint = "This does not seem to be a text file."
    return KetwayError(f"unexpected character {shown}", place, hint)
