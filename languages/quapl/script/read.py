"""Runs a script, from right to left, and gives the circuit of the state that it ends with."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, SourceLocation, located, nearest
from ketway.ir.formats.source import Source
from ketway.languages.quapl.script.library import LIBRARY
from ketway.languages.quapl.script.operators import OPERATORS, Operator
from ketway.languages.quapl.script.preparation import state_of
from ketway.languages.quapl.script.primitives import PRIMITIVES, indexed
from ketway.languages.quapl.script.syntax import Node, Statement, number_of, parse
from ketway.languages.quapl.script.values import (
    Function,
    Outcome,
    Value,
    check_nesting,
    either,
    packed,
    simple,
)

MAX_CALLS = 200_000
"""Of functions, beyond one for each character of the script."""

Thing = Value | Function | Operator
Box = ChainMap[str, Thing | None]
_Watch = Callable[[Function, SourceLocation], Function]


class _Word(NamedTuple):
    thing: Thing
    place: SourceLocation


def read_apl(source: Source) -> Circuit:
    value, place = evaluate(source)
    with located(place):
        state = state_of(value.state if isinstance(value, Outcome) else value)
    return replace(state.whole().circuit(state.width), name=source.name)


def evaluate(source: Source) -> tuple[Value, SourceLocation]:
    """The value of the last statement, and its place."""
    interpreter, scope = _Interpreter(MAX_CALLS + len(source.text)), Box()
    place = SourceLocation(source.name)
    try:
        if not (statements := parse(source)):
            raise KetwayError("the script has no statement", place)
        for statement in statements:
            place = statement[0].place
            with np.errstate(all="ignore"):  # What is not finite is refused where it arises.
                last = interpreter.statement(statement, scope)
    except RecursionError:
        raise KetwayError("brackets, calls or arrays are nested too deeply", place) from None
    return _value(_Word(last.thing, place)), place


def _is_value(word: _Word) -> bool:
    return not isinstance(word.thing, Function | Operator)


def _value(word: _Word) -> Value:
    if isinstance(word.thing, Function | Operator):
        hint = "Apply it to an argument on its right."
        raise KetwayError("this is a function, where a value is needed", word.place, hint)
    return word.thing


class _Interpreter:
    def __init__(self, calls: int) -> None:
        self._calls_left = calls

    def statement(self, nodes: Statement, scope: Box) -> _Word:
        waiting, words = list(nodes), list[_Word]()
        while waiting:
            node = waiting.pop()
            if node.kind != "←":
                words.append(_Word(self._node(node, scope), node.place))
                continue
            if not words or not waiting or waiting[-1].kind != "name" or waiting[-1].text in "⍺⍵":
                raise KetwayError("'←' goes between one name and a value", node.place)
            words = [_reduced(words[::-1], self._watched)]
            scope[waiting.pop().text] = words[0].thing
        return _reduced(words[::-1], self._watched)

    def _node(self, node: Node, scope: Box) -> Thing:
        match node.kind:
            case "number":
                return simple(number_of(node))
            case "(" if node.parts:
                return self.statement(node.parts[0], scope).thing
            case "(" | "list":
                return _list([self.statement(part, scope) for part in node.parts], node.place)
            case "index":
                array, *axes = (_value(self.statement(p, scope)) if p else None for p in node.parts)
                assert array is not None
                with located(node.place):
                    return indexed(array, axes)
            case "{":
                thing: Thing = either("{}", partial(self._call, node, scope))
            case "glyph":
                thing = PRIMITIVES.get(node.text) or OPERATORS[node.text]
            case "name" if (own := scope.get(node.text)) is not None:
                return own
            case _:
                thing = _from_library(node, scope)
        return self._watched(thing, node.place) if isinstance(thing, Function) else thing

    def _watched(self, function: Function, place: SourceLocation) -> Function:
        """The function, with its calls counted and its faults put at its place."""

        def call(left: Value | None, right: Value) -> Value:
            with located(place):
                self._calls_left -= 1
                if self._calls_left < 0:
                    raise KetwayError(f"the script makes more than {MAX_CALLS:,} calls, the limit")
                check_nesting(result := function(left, right))
            return result

        return either(function.name, call)

    def _call(self, braces: Node, outer: Box, left: Value | None, right: Value) -> Value:
        """The first statement that assigns nothing gives the result."""
        scope, result = outer.new_child({"⍺": left, "⍵": right}), None
        for nodes in braces.parts:
            result = self.statement(nodes, scope)
            if len(nodes) < 2 or nodes[1].kind != "←":
                break
        if result is None:
            raise KetwayError("this function gives no result")
        return _value(result)


def _from_library(node: Node, scope: Box) -> Thing:
    if (name := node.text) in LIBRARY:
        return LIBRARY[name]
    if name in "⍺⍵":
        hint = "In braces, ⍵ is the right argument, and ⍺ the left one if there is one."
    else:
        hint = nearest(name, [*LIBRARY, *scope])
    raise KetwayError(f"'{name}' has no value", node.place, hint)


def _list(words: Sequence[_Word], place: SourceLocation) -> Value:
    with located(place):
        check_nesting(result := packed([_value(word) for word in words]))
    return result


def _reduced(words: list[_Word], watch: _Watch) -> _Word:
    """Lists bind first, then operators from the left, then functions from the right."""
    if len(words) == 1:
        return words[0]
    words = _with_operators_applied(_with_lists(words), watch)
    if not _is_value(words[-1]):
        return _composed(words)
    start, value = words[0].place, _value(words.pop())
    while words:
        function, place = words.pop()
        if not isinstance(function, Function):
            raise KetwayError("there is no function between this and the value after it", place)
        left = _value(words.pop()) if words and _is_value(words[-1]) else None
        value = function(left, value)
    return _Word(value, start)


def _with_lists(words: list[_Word]) -> list[_Word]:
    """The count of a power is one value, so that `f⍣3 vs` needs no brackets."""
    groups: list[list[_Word]] = []
    is_open = False
    for word in words:
        if is_open and _is_value(word):
            groups[-1].append(word)
        else:
            is_open = _is_value(word) and not (groups and groups[-1][0].thing is OPERATORS["⍣"])
            groups.append([word])
    return [
        _Word(_list(group, group[0].place), group[0].place) if len(group) > 1 else group[0]
        for group in groups
    ]


def _with_operators_applied(words: list[_Word], watch: _Watch) -> list[_Word]:
    done: list[_Word] = []
    remaining = iter(words)
    for word in remaining:
        if not isinstance(operator := word.thing, Operator):
            done.append(word)
            continue
        operands = [done.pop() if done else None]
        operands += [next(remaining, None)] if operator.has_right_operand else []
        things = [operand.thing for operand in operands if operand]
        if len(things) < len(operands) or isinstance(things[-1], Operator):
            raise KetwayError(f"'{operator.name}' lacks an operand", word.place)
        with located(word.place):
            done.append(_Word(watch(operator.derive(*things), word.place), word.place))
    return done


def _composed(words: list[_Word]) -> _Word:
    """A row of functions runs from right to left, as quAPL's paper has it. APL would fork."""
    functions = [word.thing for word in words if isinstance(word.thing, Function)]
    if len(functions) < len(words):
        raise KetwayError("this function has no argument on its right", words[-1].place)
    for function, word in zip(functions[-2:0:-2], words[-2:0:-2], strict=True):
        if function.name in PRIMITIVES or function.name == "kpr":
            hint = "Write it in braces, as in {(f ⍵) + g ⍵}."
            raise KetwayError("this makes a fork, which ketway does not read", word.place, hint)

    def call(left: Value | None, value: Value) -> Value:
        for function in reversed(functions):
            left, value = None, function(left, value)
        return value

    return words[0] if len(words) == 1 else _Word(either("()", call), words[0].place)
