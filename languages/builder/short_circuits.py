"""Rewrites `and`, `or`, `not`, `a if c else b`, `a < b < c` and `is`, which no class can define."""

from __future__ import annotations

import ast
import inspect
import linecache
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from types import FunctionType
from typing import Any

from ketway.languages.builder.logic import Number

Choose = Callable[[Any, Callable[[Any], Any], Callable[[Any], Any]], Any]
"""Takes a condition, and what to do with it where it is true and where it is false."""

_CHOOSE, _NOT, _TESTED = "_ketway_choose", "_ketway_not", "_ketway_tested"
_IS = "_ketway_is"


def with_choices(
    function: Callable[..., Any], choose: Choose, negate: Callable[[Any], Any]
) -> Callable[..., Any]:
    """The function with those forms as calls, or as it is if its source cannot be found."""
    if not isinstance(function, FunctionType) or (node := _source_of(function)) is None:
        return function
    code = function.__code__
    if any(isinstance(n, ast.NamedExpr | ast.Nonlocal | ast.Global) for n in ast.walk(node)):
        return function
    node = _Rewriter().visit(node)
    node.args.defaults, node.args.kw_defaults = [], [None] * len(node.args.kwonlyargs)
    for argument in (n for n in ast.walk(node.args) if isinstance(n, ast.arg)):
        argument.annotation = None
    if isinstance(node, ast.FunctionDef):
        node.decorator_list, node.returns, node.name = [], None, "_ketway_function"
        statement: ast.stmt = node
    else:
        statement = ast.Assign([ast.Name("_ketway_function", ast.Store())], node)
    module = ast.fix_missing_locations(ast.Module([ast.copy_location(statement, node)], []))
    names = {**function.__globals__, **inspect.getclosurevars(function).nonlocals}
    names |= {_CHOOSE: choose, _NOT: negate, _IS: _is}
    exec(compile(module, code.co_filename, "exec"), names)
    rewritten: FunctionType = names["_ketway_function"]
    rewritten.__defaults__, rewritten.__kwdefaults__ = (
        function.__defaults__,
        function.__kwdefaults__,
    )
    return rewritten


def _source_of(function: FunctionType) -> ast.FunctionDef | ast.Lambda | None:
    """The definition that starts on the function's first line, if there is only one."""
    code = function.__code__
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return None
    found = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and min(n.lineno for n in [node, *getattr(node, "decorator_list", [])])
        == code.co_firstlineno
    ]
    return found[0] if len(found) == 1 else None


def _call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _choice(condition: ast.expr, then: ast.expr | None, otherwise: ast.expr | None) -> ast.expr:
    """A branch that is left out gives the condition itself."""
    signature = ast.arguments([], [ast.arg(_TESTED)], None, [], [], None, [])
    branches = (branch or ast.Name(_TESTED, ast.Load()) for branch in (then, otherwise))
    return _call(_CHOOSE, condition, *(ast.Lambda(signature, branch) for branch in branches))


def _both(left: ast.expr, right: ast.expr) -> ast.expr:
    return _choice(left, right, None)


def _comparison(left: ast.expr, op: ast.cmpop, right: ast.expr) -> ast.expr:
    if not isinstance(op, ast.Is | ast.IsNot):
        return ast.Compare(left, [op], [right])
    same = _call(_IS, left, right)
    return same if isinstance(op, ast.Is) else _call(_NOT, same)


def _is(left: object, right: object) -> object:
    """Booleans are the same where they are equal, also those that are held in qubits."""
    sides = left, right
    are_booleans = all(s.is_boolean if isinstance(s, Number) else type(s) is bool for s in sides)
    return left == right if are_booleans else left is right


class _Rewriter(ast.NodeTransformer):
    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        self.generic_visit(node)
        join = _both if isinstance(node.op, ast.And) else lambda a, b: _choice(a, None, b)
        return ast.copy_location(reduce(join, node.values), node)

    def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
        self.generic_visit(node)
        return ast.copy_location(_choice(node.test, node.body, node.orelse), node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        is_not = isinstance(node.op, ast.Not)
        return ast.copy_location(_call(_NOT, node.operand), node) if is_not else node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        pairs = zip(node.ops, pairwise([node.left, *node.comparators]), strict=True)
        links = [_comparison(left, op, right) for op, (left, right) in pairs]
        return ast.copy_location(reduce(_both, links), node)
