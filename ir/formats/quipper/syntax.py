"""The lines of a Quipper file, as records. Nothing here knows which wires are alive."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NoReturn

from ketway.ir.errors import KetwayError, SourceLocation, suggestion
from ketway.ir.formats.source import Source, stray_character

Wires = tuple[int, ...]
Arity = tuple[tuple[int, str], ...]
"""Wires, each with "Qbit" or "Cbit"."""
Key = tuple[str, str]
"""A subroutine's name and shape."""

_STRING = re.compile(r'"((?:[^"\\]|\\.)*)"')
_INTEGER = re.compile(r"[0-9]{1,1000}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORD = re.compile(r"[A-Za-z]+[01]?")
_BLANKS = re.compile(r"\s*")
_ESCAPE = re.compile(r"\\([0-9]{1,7}|.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "&": ""}
_OLD_SPELLINGS = {"QNot": "not", "QMultinot": "multinot", "QHad": "H", "QSwap": "swap", "QW": "W"}
_WITH_VALUES = [kind + v for kind in ("QInit", "QTerm", "CInit", "CTerm", "DTerm") for v in "01"]
_ON_ONE_WIRE = [*_WITH_VALUES, "QPrep", "QUnprep", "QMeas", "QDiscard", "CDiscard"]
_OTHERS = ["QGate", "QRot", "GPhase", "CNot", "CSwap", "CGate", "Subroutine", "Comment"]
_PARTNERS = {"QInit": "QTerm", "CInit": "CTerm", "QPrep": "QUnprep"}
_PARTNERS |= {b: a for a, b in _PARTNERS.items()}


@dataclass(frozen=True, slots=True)
class Control:
    wire: int
    state: bool
    is_marked_classical: bool


@dataclass(slots=True)
class Line:
    kind: str
    place: SourceLocation
    name: str = ""
    shape: str = ""
    number: float | None = None
    value: bool = False
    is_inverse: bool = False
    wires: Wires = ()
    others: Wires = ()
    """The wires that a gate only reads, or those that a subroutine gives."""
    labels: tuple[str, ...] = ()
    controls: tuple[Control, ...] = ()
    nocontrol: bool = False
    repeats: int = 1

    def inverse(self) -> Line:
        if self.kind in ("QMeas", "QDiscard", "CDiscard", "DTerm"):
            raise KetwayError(
                f"{self.kind} cannot be reversed, and a call with '*' needs it", self.place
            )
        if self.kind == "Subroutine":
            return replace(
                self, is_inverse=not self.is_inverse, wires=self.others, others=self.wires
            )
        return replace(
            self, kind=_PARTNERS.get(self.kind, self.kind), is_inverse=not self.is_inverse
        )


@dataclass(eq=False, slots=True)
class Definition:
    name: str
    place: SourceLocation
    controllable: str = "no"
    inputs: Arity = ()
    lines: list[Line] = field(default_factory=list)
    outputs: Arity = ()
    end: SourceLocation | None = None


def quoted(text: str) -> str:
    """A string as Haskell shows it."""
    plain = (c if " " <= c <= "~" else f"\\{ord(c)}\\&" for c in re.sub(r'(["\\])', r"\\\1", text))
    return f'"{"".join(plain)}"'


def parse(source: Source) -> tuple[Definition, dict[Key, Definition]]:
    """The main circuit, and the subroutines."""
    lines = (
        _Scanner(text, number, source)
        for number, text in enumerate(source.text.split("\n"), 1)
        if text.strip() and not text.lstrip().startswith("#")
    )

    def following(word: str) -> _Scanner:
        if (scanner := next(lines, None)) is None:
            raise KetwayError(f"the file ends before '{word}'", source.place(len(source.text)))
        scanner.expect(word)
        return scanner

    def circuit(definition: Definition) -> Definition:
        definition.inputs = following("Inputs:").arity()
        for scanner in lines:
            if scanner.accept("Outputs:"):
                definition.end, definition.outputs = scanner.start, scanner.arity()
                return definition
            definition.lines.append(scanner.line())
        raise KetwayError("the file ends before 'Outputs:'", source.place(len(source.text)))

    main, subroutines = (
        circuit(Definition("", SourceLocation(source.name))),
        dict[Key, Definition](),
    )
    for head in lines:
        head.expect("Subroutine:")
        key = head.last_string(), following("Shape:").last_string()
        if key in subroutines:
            head.fail(f"the subroutine '{key[0]}' is defined twice with this shape", head.start)
        controllable = following("Controllable:").last_word(["yes", "no", "classically"])
        subroutines[key] = circuit(Definition(key[0], head.start, controllable))
    return main, subroutines


class _Scanner:
    def __init__(self, text: str, number: int, source: Source) -> None:
        self._text, self._at = text, 0
        self._skip(0)
        self.start = SourceLocation(source.name, number, self._at + 1, source.text)

    def fail(self, message: str, place: SourceLocation | None = None, hint: str = "") -> NoReturn:
        here = replace(self.start, column=self._at + 1)
        if place is None and not (character := self._text[self._at : self._at + 1]).isascii():
            raise stray_character(character, here)
        raise KetwayError(message, place or here, hint)

    def accept(self, word: str) -> bool:
        if found := self._text.startswith(word, self._at):
            self._skip(self._at + len(word))
        return found

    def expect(self, *words: str) -> None:
        for word in words:
            if not self.accept(word):
                self.fail(f"expected '{word}'")

    def arity(self) -> Arity:
        wires: list[tuple[int, str]] = []
        while not (not wires and self.accept("none")):
            wire = self._wire()
            self.expect(":")
            wires.append((wire, self._word(["Qbit", "Cbit"])))
            if not self.accept(","):
                break
        self._finish()
        return tuple(wires)

    def last_string(self) -> str:
        text = self._string()
        self._finish()
        return text

    def last_word(self, choices: list[str]) -> str:
        word = self._word(choices)
        self._finish()
        return word

    def line(self) -> Line:
        word = self._word([*_ON_ONE_WIRE, *_OTHERS, *_OLD_SPELLINGS])
        line = Line(word.rstrip("01"), self.start, value=word.endswith("1"))
        if word in _OLD_SPELLINGS:
            line.kind, line.name = "QGate", _OLD_SPELLINGS[word]
        elif word in ("QGate", "QRot", "CGate", "Subroutine", "Comment"):
            self._bracket(line)
        self._operands(line)
        self._modifiers(line)
        self._finish()
        return line

    def _bracket(self, line: Line) -> None:
        if line.kind == "Subroutine" and self.accept("(x"):
            line.repeats = int(self._take(_INTEGER, "a number of repeats")[0])
            self.expect(")")
        self.expect("[")
        line.name = self._string()
        if line.kind == "QRot":
            self.expect(",")
            line.number = self._number()
        elif line.kind == "Subroutine":
            self.expect(",", "shape")
            line.shape = self._string()
        self.expect("]")
        line.is_inverse = self.accept("*")

    def _operands(self, line: Line) -> None:
        self.expect("(")
        if line.kind == "Comment":
            pairs = [(self._wire(), self._label()) for _ in self._items(")")]
            line.wires, line.labels = tuple(w for w, _ in pairs), tuple(text for _, text in pairs)
            return
        line.wires = self._wires(")")
        wanted = {"GPhase": 0, "CNot": 1, "CSwap": 2}.get(
            line.kind, None if line.kind in _OTHERS else 1
        )
        if wanted is not None and len(line.wires) != wanted:
            self.fail(f"{line.kind} takes {wanted} wires, not {len(line.wires)}", self.start)
        if line.kind == "Subroutine":
            self.accept("->")
            self.expect("(")
            line.others = self._wires(")")
        elif line.kind == "GPhase":
            self.expect("with", "t", "=")
            line.number = self._number()
        elif line.kind in ("QGate", "QRot") and self.accept(";"):
            self.expect("[")
            line.others = self._wires("]")

    def _modifiers(self, line: Line) -> None:
        while self.accept("with"):
            if self.accept("nocontrol"):
                line.nocontrol = True
            elif line.kind == "GPhase" and self.accept("anchors"):
                self.expect("=", "[")
                self._wires("]")
            elif line.kind in _OTHERS and line.kind != "CGate" and not line.controls:
                self.expect("controls", "=", "[")
                line.controls = tuple(self._control() for _ in self._items("]"))
            else:
                self.fail(f"{line.kind} cannot take controls here")

    def _control(self) -> Control:
        state = self.accept("+")
        if not state and not self.accept("-"):
            self.fail("expected '+' or '-' before a control")
        return Control(self._wire(), state, self.accept("c"))

    def _items(self, end: str) -> Iterator[None]:
        """Pauses before each item of a list with commas."""
        if not self.accept(end):
            yield
            while self.accept(","):
                yield
            self.expect(end)

    def _wires(self, end: str) -> Wires:
        return tuple(self._wire() for _ in self._items(end))

    def _wire(self) -> int:
        return int(self._take(_INTEGER, "a wire")[0])

    def _label(self) -> str:
        self.expect(":")
        return self._string()

    def _number(self) -> float:
        if not math.isfinite(number := float(self._take(_NUMBER, "a number")[0])):
            self.fail("the number here is too large", self.start)
        return number

    def _string(self) -> str:
        def unescaped(match: re.Match[str]) -> str:
            if not (match[1].isascii() and match[1].isdigit()):
                return _ESCAPED.get(match[1], match[1])
            code = int(match[1])
            return chr(code) if code < 0x110000 and not 0xD800 <= code < 0xE000 else "\ufffd"

        return _ESCAPE.sub(unescaped, self._take(_STRING, "a string in double quotes")[1])

    def _word(self, choices: list[str]) -> str:
        start = self._at
        if (word := self._take(_WORD, "a word")[0]) not in choices:
            self._at = start
            self.fail(f"'{word}' has no meaning here", hint=suggestion(word, choices))
        return word

    def _take(self, pattern: re.Pattern[str], what: str) -> re.Match[str]:
        if (match := pattern.match(self._text, self._at)) is None:
            self.fail(f"expected {what}")
        self._skip(match.end())
        return match

    def _skip(self, start: int) -> None:
        blanks = _BLANKS.match(self._text, start)
        self._at = blanks.end() if blanks else start

    def _finish(self) -> None:
        if self._at < len(self._text):
            self.fail("expected the end of the line")
