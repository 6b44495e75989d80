"""The words in a drawing: safe to show, and short enough to fit."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from rich.cells import cell_len, chop_cells

from ketway.ir.classical import Angle, Cast, Const, Expr, reads, variable_of
from ketway.ir.formats.qasm.write_expressions import ExpressionWriter

_IN_ASCII = str.maketrans(
    {"π": "pi", "†": "^-1", "√": "sqrt", "⟩": ">", "⟨": "<", "→": "->", "×": "x", "…": "..."}
)
_LONGEST = 48


def visible(text: str) -> str:
    """The text with escapes such as `\\n` for what a terminal would obey, or XML refuse."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


class Captions:
    """Spells the texts of one drawing. One that is too long is cut, and kept whole in a note."""

    def __init__(self, width: int, *, is_ascii: bool = False) -> None:
        self.width = width
        self._is_ascii = is_ascii
        self.notes: dict[str, int] = {}

    def spell(self, text: str) -> str:
        if not self._is_ascii:
            return visible(text)
        return visible(text).translate(_IN_ASCII).encode("ascii", "backslashreplace").decode()

    def fits(self, text: str, share: int = 2) -> bool:
        return cell_len(self.spell(text)) <= self._room(share)

    def short(self, text: str, share: int = 2) -> str:
        """The text in no more than the drawing's width divided by `share`."""
        whole = self.spell(text)
        if self.fits(text, share):
            return whole
        tail = self.spell(f"…[{self.notes.setdefault(whole, len(self.notes) + 1)}]")
        return chop_cells(whole, max(2, self._room(share) - len(tail)))[0] + tail

    def lines(self, text: str) -> list[str]:
        """The text in lines of the drawing's width, broken after spaces where it has them."""
        lines = [""]
        for word in self.spell(text).split(" "):
            for piece in chop_cells(word, self.width) or [""]:
                if cell_len(lines[-1] + piece) > self.width:
                    lines.append("")
                lines[-1] += f"{piece} "
        return [line.rstrip() for line in lines]

    def _room(self, share: int) -> int:
        return min(_LONGEST, self.width // share)


def angle_text(angle: Angle) -> str:
    """A simple multiple of π as such, and any other number to four digits."""
    if isinstance(angle, Expr):
        return _writer(angle).angle(angle)
    turns = angle / math.pi
    if 1e-7 < abs(turns) < 100:
        for near in Fraction(turns).limit_denominator(64), Fraction(round(turns * 2**20), 2**20):
            is_simple = near.denominator <= 64 or abs(near.numerator) < 64
            if is_simple and math.isclose(near, turns, rel_tol=1e-9):
                factor = {1: "", -1: "-"}.get(near.numerator, near.numerator)
                return f"{factor}π" + (f"/{near.denominator}" if near.denominator > 1 else "")
    return "0" if abs(angle) < 1e-15 else f"{angle:.4g}"


def angles_text(angles: Iterable[Angle]) -> str:
    return ", ".join(map(angle_text, angles))


def value_text(value: Expr) -> str:
    return _writer(value).text(value)


def condition_text(condition: Expr) -> str:
    return _writer(condition).condition(condition)


def _bare(expr: Expr) -> Expr:
    """The expression without outer conversions that change only a width, or a bit to a truth."""
    while isinstance(expr, Cast):
        kinds = {expr.type.kind, expr.operand.type.kind}
        if len(kinds) > 1 and kinds not in ({"bit", "bool"}, {"angle", "float"}):
            break
        expr = expr.operand
    return expr


def _writer(expr: Expr) -> ExpressionWriter:
    return _Readable({name: name for name in (variable_of(part).name for part in reads(expr))})


class _Readable(ExpressionWriter):
    """OpenQASM for people: numbers are rounded and have no types."""

    def text(self, expr: Expr) -> str:
        match expr := _bare(expr):
            case Const(value, type) if type.kind == "float":
                return angle_text(value)
            case Const(value, type) if type.kind in ("int", "uint") or type.width is None:
                return str(int(value))
        return super().text(expr)

    def operand(self, expr: Expr) -> str:
        return super().operand(_bare(expr))
