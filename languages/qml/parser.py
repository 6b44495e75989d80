"""Parses QML as its files spell it (`F (x,qb) |- x :: qb;`) and as its paper does (`F x = x`)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import sqrt
from typing import TypeVar

from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.source import Source
from ketway.languages.qml.amplitudes import amplitude, is_amplitude
from ketway.languages.qml.terms import (
    QUBIT,
    UNIT,
    Amplitude,
    Application,
    Conditional,
    Definition,
    Let,
    Name,
    Pair,
    Scaled,
    Term,
    Type,
    Unit,
    Variable,
    Weakened,
    constant,
)
from ketway.languages.qml.tokens import Tokens

Item = TypeVar("Item")

_TYPES = {"qb": QUBIT, "Q2": QUBIT, "Q₂": QUBIT, "Q1": UNIT, "Q₁": UNIT}
_ATOM_STARTS = frozenset(["variable", "function", "qtrue", "qfalse", "("])


def parse(source: Source) -> Iterator[Definition | KetwayError]:
    """The definitions in order, with an error in the place of each that cannot be read."""
    return _Parser(Tokens(source)).program()


class _Parser:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._signatures: dict[str, tuple[Name, list[Type]]] = {}

    def program(self) -> Iterator[Definition | KetwayError]:
        tokens, is_sound = self._tokens, True
        while not tokens.are_next("end"):
            if tokens.skip(";"):
                continue
            place = tokens.peek().place
            try:
                definition = self._declaration() if tokens.is_paper_form else self._definition()
                if not tokens.are_next("end"):
                    ending = "the end of the definition" if tokens.is_paper_form else "';'"
                    tokens.expect(";", ending)
            except (KetwayError, RecursionError) as error:
                is_sound = False
                too_deep = KetwayError("this definition is nested too deeply", place)
                yield error if isinstance(error, KetwayError) else too_deep
                while tokens.peek().kind not in (";", "end"):
                    tokens.take()
            else:
                yield from [definition] if definition else []
        for name, _ in self._signatures.values() if is_sound else ():
            yield KetwayError(f"'{name.text}' has a signature but no equation", name.place)

    def _definition(self) -> Definition:
        name, parameters = self._function_name(), []
        while self._tokens.skip("("):
            parameter = self._variable_name()
            self._tokens.expect(",", hint="A parameter has a type, as in (x,qb).")
            parameters.append((parameter, self._type()))
            self._tokens.expect(")")
        self._tokens.expect("|-")
        body = self._term()
        self._tokens.expect("::", hint="A definition ends with its type, as in ':: qb'.")
        return Definition(name, tuple(parameters), body, self._type())

    def _declaration(self) -> Definition | None:
        """A signature or an equation of the paper's form."""
        names = self._separated(self._function_name, ",")
        if len(names) == 1 and not self._tokens.are_next(":"):
            return self._equation(names[0])
        self._tokens.expect(":", "'∈'")
        types = self._separated(self._type, "⊸")
        for name in names:
            if name.text in self._signatures:
                raise KetwayError(f"'{name.text}' has two signatures", name.place)
            self._signatures[name.text] = name, types
        return None

    def _equation(self, name: Name) -> Definition:
        parameters = self._variable_names()
        self._tokens.expect("=", hint="Write either 'F x = x' or 'F (x,qb) |- x :: qb'.")
        if name.text not in self._signatures:
            example = " ⊸ ".join(["Q2"] * (len(parameters) + 1))
            hint = f"Put one such as '{name.text} ∈ {example}' before it."
            raise KetwayError(f"this equation of '{name.text}' has no signature", name.place, hint)
        _, (*types, result) = self._signatures.pop(name.text)
        if len(types) != len(parameters):
            raise KetwayError(
                f"the signature of '{name.text}' has {len(types)} parameters, "
                f"but its equation has {len(parameters)}",
                name.place,
            )
        return Definition(name, tuple(zip(parameters, types, strict=True)), self._term(), result)

    def _type(self) -> Type:
        product, *factors = self._separated(self._factor_type, "*")
        for factor in factors:
            product = replace(product * factor, is_declared=True)
        return product

    def _factor_type(self) -> Type:
        if self._tokens.skip("("):
            inner = UNIT if self._tokens.are_next(")") else self._type()
            self._tokens.expect(")")
            return inner
        if self._tokens.peek().text not in _TYPES:
            raise self._tokens.unexpected("a type", "Types are made of qb and *, or Q1, Q2 and ⊗.")
        return _TYPES[self._tokens.take().text]

    def _term(self) -> Term:
        tokens, place = self._tokens, self._tokens.peek().place
        sign, factor, left = self._summand()
        if tokens.peek().kind not in ("+", "-"):
            factor = sign if factor is None else factor
            return left if factor == 1 else Scaled(Amplitude(factor), left, place=place)
        joint = 1 if tokens.take().kind == "+" else -1
        other_sign, other_factor, right = self._summand()
        if tokens.peek().kind in ("+", "-"):
            hint = "Bracket it into pairs, as in 'a * s + b * (c * t + d * u)'."
            raise KetwayError("a sum has exactly two terms", tokens.peek().place, hint)
        default = sqrt(0.5) if factor is None and other_factor is None else 1
        true = sign * default if factor is None else factor
        false = joint * (other_sign * default if other_factor is None else other_factor)
        return Conditional("+", constant(false, true, place), left, right, place=place)

    def _summand(self) -> tuple[int, complex | None, Term]:
        """The sign, the whole factor if one is written, and what they scale."""
        factor, sign = None, 1
        if is_amplitude(self._tokens):
            factor = amplitude(self._tokens)
            self._tokens.expect("*", "'*' and a term after the amplitude")
        while self._tokens.skip("-"):
            sign = -sign
        return sign, factor and sign * factor, self._operand()

    def _operand(self) -> Term:
        tokens, token = self._tokens, self._tokens.peek()
        if token.kind == "let":
            return self._let()
        if token.kind in ("if", "ifo"):
            tokens.take()
            condition = self._term()
            tokens.expect("then")
            then = self._term()
            tokens.expect("else")
            return Conditional(token.kind, condition, then, self._term(), place=token.place)
        if token.kind == "function":
            tokens.take()
            return Application(token.text, tuple(self._arguments()), place=token.place)
        return self._atom()

    def _arguments(self) -> list[Term]:
        tokens, arguments = self._tokens, []
        if tokens.is_paper_form:
            while tokens.peek().kind in _ATOM_STARTS and not self._binding_is_next():
                arguments.append(self._atom())
        elif tokens.skip("("):
            arguments = [] if tokens.are_next(")") else self._separated(self._term, ",")
            tokens.expect(")")
        elif tokens.peek().kind in _ATOM_STARTS:
            raise tokens.unexpected("'('", "Arguments go in brackets, as in F (x,y).")
        return arguments

    def _let(self) -> Term:
        """A whole chain of bindings, so that a long one takes no depth."""
        tokens = self._tokens
        bindings: list[tuple[SourceLocation, tuple[Name, ...], Term]] = []
        while tokens.skip("let"):
            while True:
                place, names = tokens.peek().place, self._pattern()
                tokens.expect("=")
                bindings.append((place, names, self._term()))
                if not self._binding_is_next():
                    break
            tokens.expect("in")
        body = self._term()
        for place, names, value in reversed(bindings):
            body = Let(names, value, body, place=place)
        return body

    def _pattern(self) -> tuple[Name, ...]:
        if not self._tokens.skip("("):
            return (self._variable_name(),)
        left = self._variable_name()
        self._tokens.expect(",")
        right = self._variable_name()
        self._tokens.expect(")", hint="A 'let' splits one pair. Split its halves with another.")
        return left, right

    def _binding_is_next(self) -> bool:
        are_next = self._tokens.are_next
        return are_next("variable", "=") or are_next("(", "variable", ",", "variable", ")", "=")

    def _atom(self) -> Term:
        tokens = self._tokens
        if tokens.peek().kind not in _ATOM_STARTS:
            raise tokens.unexpected("a term")
        kind, text, place = tokens.take()
        if kind == "function":
            return Application(text, (), place=place)
        if kind == "variable":
            if not tokens.is_paper_form and tokens.are_next("("):
                hint = "The name of a function starts with a capital."
                raise KetwayError(f"'{text}' is a variable, and cannot be called", place, hint)
            return self._weakened(Variable(text, place=place))
        if kind != "(":
            return self._weakened(constant(kind == "qfalse", kind == "qtrue", place))
        if tokens.skip(")"):
            return self._weakened(Unit(place=place))
        term = self._term()
        if tokens.skip(","):
            term = Pair(term, self._term(), place=place)
        is_longer = tokens.are_next(",")
        tokens.expect(")", hint="Nest pairs for more parts, as in (x,(y,z))." if is_longer else "")
        return term

    def _weakened(self, term: Term) -> Term:
        tokens = self._tokens
        if tokens.are_next("^", "variable"):
            tokens.take()
            return Weakened(term, (self._variable_name(),), place=term.place)
        if not (tokens.skip("[") or tokens.skip("^")):
            return term
        closing = "]" if tokens.peek(-1).kind == "[" else "}"
        if closing == "}":
            tokens.expect("{", "a variable or '{'")
        names = self._variable_names()
        while tokens.skip(","):
            names += self._variable_names()
        tokens.expect(closing)
        return Weakened(term, tuple(names), place=term.place)

    def _separated(self, item: Callable[[], Item], separator: str) -> list[Item]:
        items = [item()]
        while self._tokens.skip(separator):
            items.append(item())
        return items

    def _function_name(self) -> Name:
        hint = "The name of a function starts with a capital letter."
        return Name(*self._tokens.expect("function", "the name of a function", hint)[1:])

    def _variable_name(self) -> Name:
        hint = "A variable is not a keyword, and does not start with a capital letter."
        return Name(*self._tokens.expect("variable", "a variable", hint)[1:])

    def _variable_names(self) -> list[Name]:
        names = []
        while self._tokens.are_next("variable"):
            names.append(self._variable_name())
        return names
