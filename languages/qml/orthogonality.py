"""Proves that two strict terms are orthogonal, whatever their variables hold.

A proof of t ⊥ u also tells the compiler how to turn the control of `ifo c then t else u` into a
part of the result: it is the ψ for which t = ψ(l ⊗ |1>) and u = ψ(r ⊗ |0>).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ketway.ir.gates import Matrix
from ketway.languages.qml.terms import (
    TOLERANCE,
    Conditional,
    Constant,
    Pair,
    Scaled,
    Term,
    unscaled,
)


@dataclass(frozen=True, slots=True)
class Itself:
    """Rule 1: the control is the result."""


@dataclass(frozen=True, slots=True)
class Turned:
    """A gate on the control, and then `inner`."""

    matrix: Matrix
    inner: Proof


@dataclass(frozen=True, slots=True)
class Beside:
    """Rule 2: `inner` sets one half of two pairs apart, and the other halves are any terms."""

    inner: Proof
    inner_is_left: bool
    then: Term
    otherwise: Term


@dataclass(frozen=True, slots=True)
class Shared:
    """Rule 3: both terms are sums of these two, between which the control chooses."""

    then: Term
    otherwise: Term


@dataclass(frozen=True, slots=True)
class ByCases:
    """Rule 4, which gives no ψ."""


Proof = Itself | Turned | Beside | Shared | ByCases


def prove(t: Term, u: Term) -> Proof | None:
    """The terms must have been checked."""
    return _Prover().prove(t, u)


def factored(term: Term) -> Term:
    """The same value, with `ifo c then (k,t) else (k,u)` as `(k, ifo c then t else u)`.

    Rule 2 then often serves where rule 4 was needed, and its circuit is far smaller.
    """
    match term:
        case Pair():
            return replace(term, left=factored(term.left), right=factored(term.right))
        case Scaled():
            return replace(term, term=factored(term.term))
        case Conditional():
            return _pulled_out(term, factored(term.then), factored(term.otherwise))
    return term


def _pulled_out(term: Conditional, t: Term, u: Term) -> Term:
    if not isinstance(t, Pair) or not isinstance(u, Pair):
        return term
    is_left_common = t.left == u.left
    a, b = (t.right, u.right) if is_left_common else (t.left, u.left)
    if not (is_left_common or t.right == u.right) or a.uses != b.uses or not prove(a, b):
        return term
    choice = replace(term, then=a, otherwise=b, type=a.type, uses=term.condition.uses | a.uses)
    rest, t = _pulled_out(choice, a, b), replace(t, uses=term.uses)
    return replace(t, right=rest) if is_left_common else replace(t, left=rest)


class _Prover:
    def __init__(self) -> None:
        self._known: dict[tuple[int, int], Proof | None] = {}

    def prove(self, t: Term, u: Term) -> Proof | None:
        if (key := (id(t), id(u))) not in self._known:
            self._known[key] = self._search(t, u) if t.type.width == u.type.width else None
        return self._known[key]

    def _search(self, t: Term, u: Term) -> Proof | None:
        if isinstance(t, Scaled) or isinstance(u, Scaled):
            (true, t), (false, u) = unscaled(t), unscaled(u)
            proof = self.prove(t, u)
            if proof is None or isinstance(proof, ByCases):
                return proof
            return Turned(np.diag(np.array([false, true], np.complex128)), proof)
        if isinstance(t, Constant) and isinstance(u, Constant):
            return _turned(_vector(t), _vector(u), Itself())
        if isinstance(t, Pair) and isinstance(u, Pair):
            return self._pairs(t, u)
        return _sums(t, u) or self._cases(t, u) or self._cases(u, t)

    def _pairs(self, t: Pair, u: Pair) -> Proof | None:
        left = self.prove(t.left, u.left)
        if left and not isinstance(left, ByCases):
            return Beside(left, True, t.right, u.right)
        right = self.prove(t.right, u.right)
        if right and not isinstance(right, ByCases):
            return Beside(right, False, t.left, u.left)
        return left or right

    def _cases(self, t: Term, u: Term) -> Proof | None:
        if isinstance(u, Conditional) and self.prove(t, u.then) and self.prove(t, u.otherwise):
            return ByCases()
        return None


def _sums(t: Term, u: Term) -> Proof | None:
    match t, u:
        case Conditional(_, Constant() as first, a, b), Conditional(_, Constant() as second, c, d):
            if (a, b) == (c, d):
                return _turned(_vector(first), _vector(second), Shared(a, b))
            if (a, b) == (d, c):
                return _turned(_vector(first), _vector(second)[::-1], Shared(a, b))
    return None


def _vector(qubit: Constant) -> Matrix:
    return np.array([qubit.false.value, qubit.true.value], np.complex128)


def _turned(true: Matrix, false: Matrix, inner: Proof) -> Proof | None:
    if abs(overlap := np.vdot(true, false)) > TOLERANCE:
        return None
    return Turned(np.column_stack([false - overlap * true, true]), inner)
