"""Reads and computes the complex numbers that scale QML's terms."""

from __future__ import annotations

import cmath
import math

from ketway.ir.errors import KetwayError
from ketway.languages.qml.tokens import Tokens

_CONSTANTS = {"pi": math.pi, "hF": math.sqrt(0.5)}
_FUNCTIONS = {"exp": cmath.exp, "sqrt": cmath.sqrt, "√": cmath.sqrt}
_STARTS = frozenset(["number", *_CONSTANTS, *_FUNCTIONS])
_INSIDE = _STARTS | {"+", "-", "*", "/", ":+", "(", ")"}


def is_amplitude(tokens: Tokens, ahead: int = 0) -> bool:
    """Whether an amplitude starts here. A bracket holds one if it holds nothing of a term."""
    while tokens.peek(ahead).kind == "-":
        ahead += 1
    depth, has_number = 0, False
    while (kind := tokens.peek(ahead).kind) in _INSIDE:
        has_number |= kind in _STARTS
        depth += (kind == "(") - (kind == ")")
        if depth <= 0:
            return has_number
        ahead += 1
    return False


def amplitude(tokens: Tokens) -> complex:
    """Stops at the `*` that a term follows."""
    place = tokens.peek().place
    try:
        if cmath.isfinite(value := _sum(tokens)):
            return value
    except (ArithmeticError, ValueError):
        pass
    raise KetwayError("this amplitude is not a finite number", place)


def _sum(tokens: Tokens) -> complex:
    value = _product(tokens)
    while tokens.peek().kind in ("+", "-") and is_amplitude(tokens, 1):
        value += _product(tokens) if tokens.take().kind == "+" else -_product(tokens)
    return value


def _product(tokens: Tokens) -> complex:
    value = _complex(tokens)
    while tokens.are_next("/") or (tokens.are_next("*") and is_amplitude(tokens, 1)):
        value = value * _complex(tokens) if tokens.take().kind == "*" else value / _complex(tokens)
    return value


def _complex(tokens: Tokens) -> complex:
    real = _atom(tokens)
    return real + 1j * _atom(tokens) if tokens.skip(":+") else real


def _atom(tokens: Tokens) -> complex:
    kind = tokens.peek().kind
    if kind not in _STARTS and kind not in ("-", "("):
        raise tokens.unexpected("a number")
    text = tokens.take().text
    if kind == "-":
        return 0 - _atom(tokens)
    if kind == "(":
        value = _sum(tokens)
        tokens.expect(")")
        return value
    if kind in _FUNCTIONS:
        # A negative zero in the imaginary part would choose the other square root.
        return _FUNCTIONS[kind](_atom(tokens) + 0j)
    return complex(_CONSTANTS[kind] if kind in _CONSTANTS else float(text))
