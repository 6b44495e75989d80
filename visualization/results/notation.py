"""States in ket notation, and matrices as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ketway.ir.gates import Matrix

_DIGITS = 6


def number(value: complex) -> str:
    """Such as `0`, `-0.707107`, `0.5i` or `0.5-0.5i`."""
    real, imaginary = (round(part, _DIGITS) + 0.0 for part in (value.real, value.imag))
    if not imaginary:
        return _decimal(real)
    sign = "-" if imaginary < 0 else "+" if real else ""
    size = "" if abs(imaginary) == 1 else _decimal(abs(imaginary))
    return f"{_decimal(real) if real else ''}{sign}{size}i"


def _decimal(value: float) -> str:
    return f"{value:.{_DIGITS}f}".rstrip("0").rstrip(".")


def basis_labels(count: int) -> list[str]:
    """The bits of each basis state, qubit 0 leftmost."""
    return [_bits(index, count) for index in range(count)]


def _bits(index: int, count: int) -> str:
    return f"{count + index:b}"[1:]


def visible(amplitudes: Matrix) -> list[int]:
    """The indices of the amplitudes that do not print as 0."""
    indices: list[int] = np.flatnonzero(np.round(amplitudes, _DIGITS)).tolist()
    return indices


def ket_terms(amplitudes: Matrix) -> Iterator[str]:
    """The terms of a sum such as `0.6|00>`, `- 0.8i|11>`."""
    for position, index in enumerate(visible(amplitudes)):
        text = number(complex(amplitudes[index]))
        is_sum = any(sign in text[1:] for sign in "+-")
        sign = "-" if text.startswith("-") and not is_sum else "+"
        factor = f"({text})" if is_sum else text.removeprefix("-")
        lead = f"{sign} " if position else sign.strip("+")
        yield f"{lead}{'' if factor == '1' else factor}|{_bits(index, len(amplitudes))}>"


def matrix_rows(matrix: Matrix, rows: Sequence[str], columns: Sequence[str]) -> list[list[str]]:
    """A table with a heading for each row and each column."""
    entries = ([*map(number, row)] for row in matrix.tolist())
    return [["", *columns], *([label, *row] for label, row in zip(rows, entries, strict=True))]
