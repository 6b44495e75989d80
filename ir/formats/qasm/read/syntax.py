"""The syntax tree that the native parser makes, and its errors in words.

Each kind of node, as `kind "text" (children)`. A part that was left out is a `none`.

    name, integer, real, imaginary, timing, string, boolean, physical "as written"
    unary "-" (operand)               chain (first, link "+" (operand), ...)
    index "q[0]" (base, item, ...)    with a text only if it is a name and a literal
    range (start, step, stop)         set (item, ...)
    cast (type, operand)              call "name" (argument, ...)     measure (operand)
    type "int" (width)                type "complex" ([type])
    type "array" | "readonly" | "mutable" (element, size, ... | rank (count))

    block (statement, ...)            version, include, pragma, annotation "as written"
    calls (name, ...)                 a stretch of plain gate calls, and the names they use
    gate_call "name" (list of modifier "ctrl" ([argument]), list of angles, list of operands)
    reset, barrier (operand, ...)     delay (duration, operand, ...)  box (duration, block)
    qubits "name" (size)              variable, constant, input, output "name" (type, value)
    alias "name" (value)              assignment "+=" (target, value) expression (value)
    conditional (branch "(condition)" (condition, block), ..., [block])
    selection (value, branch "case" | "default" (list of labels, block), ...)
    while_loop "(condition)" (condition, block)               for_loop "name" (type, values, block)
    jump "break" | "continue" | "end" | "return" ([value])
    gate "name" (list of angles, list of qubits, block)       opaque "name" (list, list)
    subroutine "name" (list of parameter "name" (type), type, block)          external "name"
    pulse "keyword" ([name])          broken "the name it would have declared"
"""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from ketway._native import reader
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.source import Source, check_size, stray_character

_VERSION = re.compile(r"(?:\s|//[^\n]*|/\*.*?\*/)*+OPENQASM\s+(\d)", re.DOTALL)
_SIGN_OF_VERSION = re.compile(
    r"""//[^\n]*|/\*.*?(?:\*/|\Z)|(qelib1\.inc|\bqreg\b|\bopaque\b)|(stdgates\.inc|\bqubit\b|\$)""",
    re.DOTALL,
)
_LETTERS = frozenset(["Lu", "Ll", "Lt", "Lm", "Lo", "Nl", "Mn", "Mc"])
_SPACES = frozenset(["Zs", "Zl", "Zp"])
_INVISIBLE_SPACES = "\u200b\u2060\ufeff"
_LONGEST_TOKEN_SHOWN = 40


class Node(NamedTuple):
    kind: str
    text: str
    children: tuple[Node, ...]
    offset: int
    end: int
    file: QasmFile

    def __repr__(self) -> str:
        return f"Node({self.kind!r}, {self.text!r}, {self.children})"

    @property
    def place(self) -> SourceLocation:
        return self.file.place(self.offset)

    @property
    def key(self) -> tuple[QasmFile, int, str]:
        """Tells this node from all others."""
        return self.file, self.offset, self.kind

    def fault(self, message: str, hint: str = "") -> KetwayError:
        return KetwayError(message, self.place, hint)

    def calls(self) -> list[Node]:
        """The `gate_call` nodes that a `calls` node stands for."""
        return self.file.native.parse_calls(self.offset, self.end, Node, self.file)

    def walk(self) -> list[Node]:
        nodes = [self]
        for node in nodes:
            nodes += node.children
        return nodes


class QasmFile:
    """A source, read as one version of the language. Offsets count its bytes in UTF-8."""

    def __init__(self, source: Source, version: int) -> None:
        self.source = source
        self.version = version
        letters, spaces = [], []
        for character in [] if source.text.isascii() else sorted(set(source.text)):
            category = unicodedata.category(character)
            if category in _LETTERS:
                letters.append(ord(character))
            elif category in _SPACES or character in _INVISIBLE_SPACES:
                spaces.append(ord(character))
        check_size(len(source.text), source.name)
        self.native = reader.File(source.text.encode(errors="replace"), version, letters, spaces)

    def place(self, offset: int) -> SourceLocation:
        line, column = self.native.locate(offset)
        return SourceLocation(self.source.name, line, column, self.source.text)

    def call_at(self, offset: int) -> Node:
        return self.native.parse_calls(offset, offset + 1, Node, self)[0]

    def parse(self) -> tuple[Node, list[KetwayError]]:
        """The program's block, with a `broken` node for each statement that has an error."""
        root, errors = self.native.parse(Node, self)
        return root or Node("block", "", (), 0, 0, self), [self._worded(*e) for e in errors]

    def _worded(self, offset: int, message: str, found: str) -> KetwayError:
        place = self.place(offset)
        if not message:
            return stray_character(found, place)
        if "closing quote" in message:
            curly = next((c for c in found if c in "“”‘’"), None)
            return stray_character(curly, place) if curly else KetwayError(message, place)
        if len(found) > _LONGEST_TOKEN_SHOWN:
            found = found[:_LONGEST_TOKEN_SHOWN] + "..."
        hint = ""
        if message == "expected a name" and found.isalpha():
            hint = f"'{found}' is a reserved word: choose another name."
        elif self.version == 2 and found in ("[", "@", "=", "{"):
            hint = "This file is read as OpenQASM 2. For version 3, start it with 'OPENQASM 3.0;'."
        return KetwayError(f"{message}, but found '{found}'" if found else message, place, hint)


def parse_program(source: Source) -> tuple[Node, list[KetwayError]]:
    """Parses a main file. With no version line, it is OpenQASM 2 if it looks and parses so."""
    if not source.text or source.text.isspace():
        root, _ = QasmFile(source, 3).parse()
        return root, [KetwayError("the program is empty", SourceLocation(source.name, 1, 1))]
    if stated := _VERSION.match(source.text):
        return QasmFile(source, 2 if stated[1] == "2" else 3).parse()
    sign = next((m.lastindex for m in _SIGN_OF_VERSION.finditer(source.text) if m.lastindex), None)
    if sign != 1:
        return QasmFile(source, 3).parse()
    old = QasmFile(source, 2).parse()
    if not old[1]:
        return old
    new = QasmFile(source, 3).parse()
    return new if len(new[1]) < len(old[1]) else old
