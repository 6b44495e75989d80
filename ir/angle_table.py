"""Works out all of a circuit's angles at once, with NumPy, for one set of inputs after another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ketway.ir.classical import FLOAT, Angle, Binary, Const, Expr, Unary, Value, Variable
from ketway.ir.evaluate import evaluate

_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


class AngleTable:
    """A cell for each input, number and distinct part of an expression, as in a spreadsheet.

    The results are those of `evaluate`, bit for bit. All cells are added before any is filled.
    """

    def __init__(self, inputs: Sequence[Variable]) -> None:
        """`inputs` have the type `FLOAT`, and take the first cells."""
        self._start = [0.0] * len(inputs)
        self._known: dict[Expr, tuple[int, int]] = {v: (cell, 0) for cell, v in enumerate(inputs)}
        """The cell, and how many steps of arithmetic lead to it."""
        self._steps: dict[tuple[int, str], list[tuple[int, int, int]]] = {}
        """By depth and operator, the cells of each result and of its two operands."""
        self.irregular: dict[int, Expr] = {}
        """What is not plain arithmetic, and is evaluated on its own."""

    def numbers(self, numbers: Sequence[float]) -> range:
        """New cells that hold them."""
        self._start += numbers
        return range(len(self._start) - len(numbers), len(self._start))

    def cell(self, angle: Angle) -> int:
        return self._entry(angle)[0] if isinstance(angle, Expr) else self.numbers([angle])[0]

    def filled(
        self, inputs: Sequence[float], named: Mapping[Variable, Value]
    ) -> NDArray[np.float64]:
        """Every cell, finite or not. `named` has the inputs that the irregular cells read."""
        start, steps = self._columns
        cells = start.copy()
        cells[: len(inputs)] = inputs
        for cell, expr in self.irregular.items():
            cells[cell] = evaluate(expr, named)
        with np.errstate(all="ignore"):
            for symbol, (results, left, right) in steps:
                cells[results] = _OPERATORS[symbol](cells[left], cells[right])
        return cells

    @cached_property
    def _columns(self) -> tuple[NDArray[np.float64], list[tuple[str, list[NDArray[np.intp]]]]]:
        steps = sorted(self._steps.items())
        return np.array(self._start), [
            (op, list(np.array(rows).T.copy())) for (_, op), rows in steps
        ]

    def _entry(self, expr: Expr) -> tuple[int, int]:
        if entry := self._known.get(expr):
            return entry
        (cell,), depth = self.numbers([0.0]), 0
        match expr:
            case Const():
                self._start[cell] = float(expr.value)
            case Unary("-", operand) if expr.type == FLOAT:
                depth = self._step(cell, "*", operand, Const(-1.0, FLOAT))
            case Binary(symbol, left, right) if symbol in _OPERATORS and expr.type == FLOAT:
                depth = self._step(cell, symbol, left, right)
            case _:
                self.irregular[cell] = expr
        self._known[expr] = cell, depth
        return cell, depth

    def _step(self, cell: int, symbol: str, left: Expr, right: Expr) -> int:
        (first, first_depth), (second, second_depth) = self._entry(left), self._entry(right)
        depth = 1 + max(first_depth, second_depth)
        self._steps.setdefault((depth, symbol), []).append((cell, first, second))
        return depth
