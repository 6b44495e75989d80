"""QML's typing rules: every qubit is accounted for, and quantum control measures nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import hypot
from typing import TypeVar

from ketway.ir.errors import KetwayError, nearest
from ketway.languages.qml.orthogonality import prove
from ketway.languages.qml.terms import (
    MAX_QUBITS,
    TOLERANCE,
    Amplitude,
    Application,
    Conditional,
    Constant,
    Definition,
    Let,
    Name,
    Pair,
    Scaled,
    Term,
    Type,
    Variable,
    Weakened,
    constant,
    unscaled,
)

Checked = TypeVar("Checked", bound=Term)


def check(
    definition: Definition, earlier: Mapping[str, Definition], later: Iterable[str]
) -> Definition:
    """The definition with every term typed, and with sums and factors of constants worked out."""
    checker = _Checker(definition.name.text, earlier, later)
    for name, type in definition.parameters:
        checker.bind(name, type)
    try:
        body = checker.term(definition.body)
    except RecursionError:
        raise KetwayError("this definition is nested too deeply", definition.name.place) from None
    for name, _ in definition.parameters:
        checker.release(name, body)
    if body.type.width != definition.type.width:
        raise KetwayError(
            f"'{definition.name.text}' is declared as {definition.type}, but this is {body.type}",
            body.place,
            f"Declare it as {body.type}, or change the term.",
        )
    return replace(definition, body=body)


class _Checker:
    def __init__(self, name: str, earlier: Mapping[str, Definition], later: Iterable[str]) -> None:
        self._name = name
        self._earlier = earlier
        self._later = later
        self._scope: dict[str, Type] = {}

    def bind(self, name: Name, type: Type) -> None:
        if name.text in self._scope:
            hint = f"Give this one a name of its own, such as {name.text}'."
            raise KetwayError(f"'{name.text}' is already bound", name.place, hint)
        self._scope[name.text] = type

    def release(self, name: Name, body: Term) -> None:
        if self._scope.pop(name.text).width and name.text not in body.uses:
            raise KetwayError(
                f"'{name.text}' is never used, and QML does not discard qubits silently",
                name.place,
                _how_to_discard(name.text, body),
            )

    def term(self, term: Term) -> Term:
        match term:
            case Variable():
                type = self._lookup(Name(term.name, term.place))
                return replace(term, type=type, uses=frozenset([term.name] if type.width else []))
            case Weakened():
                return self._weakened(term)
            case Pair():
                left, right = self.term(term.left), self.term(term.right)
                pair = replace(term, left=left, right=right)
                return _made_of(pair, left.type * right.type, left, right)
            case Let():
                return self._let(term)
            case Application():
                return self._application(term)
            case Conditional():
                return self._conditional(term)
            case Scaled():
                return _scaled(term, self.term(term.term))
        return term

    def _lookup(self, name: Name) -> Type:
        if name.text not in self._scope:
            hint = nearest(name.text, [*self._scope, *self._earlier, "qtrue", "qfalse"])
            hint = hint or "Make it a parameter, or bind it with 'let'."
            raise KetwayError(f"'{name.text}' is not bound", name.place, hint)
        return self._scope[name.text]

    def _weakened(self, term: Weakened) -> Term:
        kept = self.term(term.term)
        uses, loss = set(kept.uses), None
        for name in term.discarded:
            if name.text in uses:
                how = "both used and discarded" if name.text in kept.uses else "discarded twice"
                raise KetwayError(f"'{name.text}' is {how}", name.place, "Take it off this list.")
            if self._lookup(name).width:
                uses.add(name.text)
                loss = loss or Name(f"this discards '{name.text}'", name.place)
        if not loss:
            return kept
        return replace(term, term=kept, type=kept.type, uses=frozenset(uses), loss=loss)

    def _let(self, term: Term) -> Term:
        chain: list[Let] = []
        while isinstance(term, Let):
            value = self.term(term.value)
            types = value.type.parts if len(term.names) == 2 else (value.type,)
            if types is None:
                raise KetwayError(
                    f"only a pair can be split, and this is {value.type}",
                    value.place,
                    f"Bind it to one name, as in 'let {term.names[0].text} = ...'.",
                )
            for name, type in zip(term.names, types, strict=True):
                self.bind(name, type)
            chain.append(replace(term, value=value))
            term = term.body
        body = self.term(term)
        for let in reversed(chain):
            for name in let.names:
                self.release(name, body)
            let = _made_of(replace(let, body=body), body.type, let.value, body)
            body = replace(let, uses=let.uses - {name.text for name in let.names})
        return body

    def _application(self, term: Application) -> Term:
        function = self._function(term)
        wanted, given = len(function.parameters), len(term.arguments)
        if wanted != given:
            listed = " ".join(f"({name.text},{type})" for name, type in function.parameters)
            raise KetwayError(
                f"'{term.function}' takes {wanted} argument{'s' * (wanted != 1)}, not {given}",
                term.place,
                f"Its parameters are {listed}." if listed else "",
            )
        arguments = [self.term(argument) for argument in term.arguments]
        for (name, type), argument in zip(function.parameters, arguments, strict=True):
            if argument.type.width != type.width:
                raise KetwayError(
                    f"'{term.function}' takes {type} for '{name.text}', "
                    f"but this is {argument.type}",
                    argument.place,
                )
        typed = _made_of(replace(term, arguments=tuple(arguments)), function.type, *arguments)
        if function.body.loss and not typed.loss:
            loss = Name(f"'{term.function}' measures or discards a qubit", term.place)
            return replace(typed, loss=loss)
        return typed

    def _function(self, term: Application) -> Definition:
        name = term.function
        if name in self._earlier:
            return self._earlier[name]
        if name == self._name:
            raise KetwayError(f"'{name}' calls itself, and QML has no recursion", term.place)
        if name in self._later:
            hint = f"Move '{name}' above '{self._name}'."
            raise KetwayError(f"'{name}' is called before it is defined", term.place, hint)
        raise KetwayError(f"'{name}' is not defined", term.place, nearest(name, self._earlier))

    def _conditional(self, term: Conditional) -> Term:
        condition = _normalised(term.condition) if term.keyword == "+" else term.condition
        parts = condition, then, otherwise = [
            self.term(part) for part in (condition, term.then, term.otherwise)
        ]
        if condition.type.width != 1:
            raise KetwayError(
                f"a condition is one qubit, but this is {condition.type}",
                condition.place,
                "Split it with 'let', and branch on each qubit in turn.",
            )
        term = replace(term, condition=condition, then=then, otherwise=otherwise)
        term = _made_of(term, then.type, *parts)
        _check_branches_agree(term)
        if term.keyword == "if":
            return replace(term, loss=Name("this 'if' measures its condition", term.place))
        _check_is_quantum(term)
        return _folded(term)


def _made_of(term: Checked, type: Type, *parts: Term) -> Checked:
    if type.width > MAX_QUBITS:
        raise KetwayError(f"this has more than {MAX_QUBITS:,} qubits, the limit", term.place)
    uses = frozenset[str]().union(*(part.uses for part in parts))
    loss = next((part.loss for part in parts if part.loss), None)
    return replace(term, type=type, uses=uses, loss=loss)


def _how_to_discard(name: str, body: Term) -> str:
    """Shows the brackets on the leftmost variable of the result, if it has one."""
    while isinstance(body, Let | Pair):
        body = body.body if isinstance(body, Let) else body.left
    if isinstance(body, Variable):
        return f"To measure and discard it, write '{body.name} [{name}]'."
    return f"To measure and discard it, write '[{name}]' after a variable or a constant."


def _normalised(amplitudes: Term) -> Term:
    assert isinstance(amplitudes, Constant)
    false, true = amplitudes.false.value, amplitudes.true.value
    norm = hypot(false.real, false.imag, true.real, true.imag)
    if abs(norm * norm - 1) > TOLERANCE:
        raise KetwayError(
            f"the squared moduli of this sum's amplitudes add up to {norm * norm:.10g}, not 1",
            amplitudes.place,
            f"Divide both by sqrt({norm * norm:.12g}). For 1/sqrt(2), write hF." if norm else "",
        )
    return constant(false / norm, true / norm, amplitudes.place)


def _scaled(term: Scaled, inner: Term) -> Term:
    size = hypot(term.factor.value.real, term.factor.value.imag)
    if abs(size - 1) > TOLERANCE:
        raise KetwayError(
            f"a factor on its own must have modulus 1, not {size:.10g}",
            term.place,
            "Add a second term, as in '0.6 * qtrue + 0.8 * qfalse'.",
        )
    earlier, inner = unscaled(inner)
    factor = earlier * term.factor.value / size
    if isinstance(inner, Constant):
        return constant(factor * inner.false.value, factor * inner.true.value, term.place)
    return _made_of(replace(term, factor=Amplitude(factor), term=inner), inner.type, inner)


def _check_branches_agree(term: Conditional) -> None:
    then, otherwise = term.then, term.otherwise
    noun = "term of the sum" if term.keyword == "+" else "branch"
    if not then.type.matches(otherwise.type):
        message = f"this {noun} is {otherwise.type}, but the other is {then.type}"
        raise KetwayError(message, otherwise.place, "Give both as many qubits, grouped alike.")
    for one, other in (then, otherwise), (otherwise, then):
        if name := min(other.uses - one.uses, default=None):
            raise KetwayError(
                f"this {noun} does not use '{name}', but the other does",
                one.place,
                _how_to_discard(name, one) if term.keyword == "if" else f"Use '{name}' in both.",
            )


def _check_is_quantum(term: Conditional) -> None:
    is_sum = term.keyword == "+"
    if term.loss:
        raise KetwayError(
            f"every part of {'a sum' if is_sum else 'an ifo'} must be strict, but {term.loss.text}",
            term.loss.place,
            "Measure outside it with 'let', or branch with 'if'.",
        )
    if not prove(term.then, term.otherwise):
        parts = "terms of this sum" if is_sum else "branches of this ifo"
        hint = "Pair one with qtrue and the other with qfalse, as in (qtrue,t) and (qfalse,u)."
        if term.then == term.otherwise and not is_sum:
            hint = f"They are the same, which would erase the condition. {hint}"
        hint += "" if is_sum else " To measure the condition, use 'if'."
        raise KetwayError(f"cannot prove that the {parts} are orthogonal", term.place, hint)


def _folded(term: Conditional) -> Term:
    """A sum with its terms' factors among its amplitudes, or one constant if it can be."""
    if not isinstance(term.condition, Constant):
        return term
    (true, then), (false, otherwise) = unscaled(term.then), unscaled(term.otherwise)
    true, false = true * term.condition.true.value, false * term.condition.false.value
    if isinstance(then, Constant) and isinstance(otherwise, Constant):
        zero = true * then.false.value + false * otherwise.false.value
        one = true * then.true.value + false * otherwise.true.value
        norm = hypot(abs(zero), abs(one))
        return constant(zero / norm, one / norm, term.place)
    amplitudes = constant(false, true, term.condition.place)
    return replace(term, condition=amplitudes, then=then, otherwise=otherwise)
