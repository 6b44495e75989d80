"""The Adaptive profile has no memory, so variables live in results and in SSA values."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

from ketway.ir.circuit import Circuit
from ketway.ir.classical import (
    BIT,
    Angle,
    Binary,
    Bit,
    Cast,
    Const,
    Expr,
    Function,
    Unary,
    Variable,
    bits_of,
    reads,
    variable_of,
)
from ketway.ir.conditions import without_widening
from ketway.ir.formats.qir.write_arithmetic import Arithmetic, Operand, constant
from ketway.ir.formats.qir.write_module import Module
from ketway.ir.formats.qir.write_output import recorded
from ketway.ir.operations import (
    Assign,
    Block,
    If,
    Measure,
    Operation,
    Switch,
    SymbolicGate,
    While,
    blocks_of,
    walk,
    writes,
)

Cell = Bit | Variable
"""What one SSA value holds: a bit of a `bit` variable, or the whole of any other."""
Values = dict[Cell, Operand]

_POWERS = range(65)
"""The exponents that are written out as products."""


def cells_of(item: Variable | Bit) -> list[Cell]:
    variable = variable_of(item)
    if variable.type.kind != "bit":
        return [variable]
    return [item] if isinstance(item, Bit) else [*bits_of(item)]


class Variables:
    """The value of each variable at the point that the module has reached.

    A bit that is only ever measured, and always before it is read, just stays in its result. That
    covers most programs, which then need no classical instruction at all.
    """

    def __init__(self, module: Module, circuit: Circuit) -> None:
        self.values: Values = {}
        self.arithmetic = Arithmetic(module)
        self._module = module
        self._results: dict[Bit | None, int] = {}
        self._computed: set[Cell] = set()
        measured: set[Cell] = set()
        self._find_computed(circuit.body, measured)
        self._computed |= {cell for v in recorded(circuit) for cell in cells_of(v)} - measured
        self._read_at_once: set[Cell] = set()
        if module.consumer == "quantinuum":
            # Its compiler ties a result to the last measurement, and the first read, in the text.
            nested = (inner for op in circuit.body for inner in blocks_of(op))
            self._computed |= {cell for block in nested for cell in _cells_written(block)}
            self._read_at_once = {cell for op in walk(circuit.body) for cell in _cells_read(op)}

    def result_holding(self, cell: Cell) -> int | None:
        return None if isinstance(cell, Variable) or cell in self._computed else self._result(cell)

    def changed_by(self, block: Block) -> list[Cell]:
        """The SSA cells that a block may write."""
        cells = dict.fromkeys(_cells_written(block))
        return [cell for cell in cells if self.result_holding(cell) is None]

    def measure(self, qubit: int, bit: Bit | None) -> None:
        self._module.measure(qubit, self._result(bit))
        if bit and self.result_holding(cells_of(bit)[0]) is None:
            self._store(bit, Operand(self._module.read(self._result(bit)), BIT))
        elif bit in self._read_at_once:
            self._module.read(self._result(bit))

    def assign(self, target: Variable | Bit, value: Expr) -> None:
        if isinstance(target, Variable) and target.type.kind == "bit":
            self.values.update(zip(bits_of(target), self._bits(value), strict=True))
        else:
            self._store(target, self.value(value))

    def value(self, expr: Expr) -> Operand:
        arithmetic = self.arithmetic
        match expr:
            case Const():
                return constant(expr.value, expr.type)
            case Variable() if expr.type.kind == "bit":
                return arithmetic.join(self._bits(expr), expr.type)
            case Bit() if expr.variable.type.kind != "bit":
                return arithmetic.bit(self._load(expr.variable), expr.index)
            case Variable() | Bit():
                return self._load(expr)
            case Unary():
                return arithmetic.unary(expr.operator, self.value(expr.operand), expr.type)
            case Cast():
                return arithmetic.cast(self.value(expr.operand), expr.type)
            case Binary():
                return self._binary(expr)
            case Function("mod" | "pow" as name, (left, right)):
                return self._binary(Binary("%" if name == "mod" else "**", left, right, expr.type))
            case Function():
                return arithmetic.function(expr.name, [*map(self.value, expr.arguments)], expr.type)

    def _binary(self, expr: Binary) -> Operand:
        left, type = self.value(expr.left), expr.type
        exponent = without_widening(expr.right)
        if expr.operator == "**" and isinstance(exponent, Const) and exponent.value in _POWERS:
            factors = [left] * int(exponent.value) or [constant(1, type)]
            return reduce(lambda a, b: self.arithmetic.binary("*", a, b, type), factors)
        operator = {"&&": "&", "||": "|"}.get(expr.operator, expr.operator)
        return self.arithmetic.binary(operator, left, self.value(expr.right), type)

    def _bits(self, expr: Expr) -> list[Operand]:
        """Constants and copies go bit by bit, and so may be of any width."""
        if isinstance(expr, Const):
            return [constant(int(expr.value) >> i & 1, BIT) for i in range(expr.type.bits)]
        if isinstance(expr, Variable):
            return [self._load(bit) for bit in bits_of(expr)]
        return self.arithmetic.split(self.value(expr))

    def _result(self, bit: Bit | None) -> int:
        if bit not in self._results:
            self._results[bit] = self._module.new_result()
        return self._results[bit]

    def _load(self, cell: Cell) -> Operand:
        if (result := self.result_holding(cell)) is not None:
            return Operand(self._module.read(result), BIT)
        return value_in(self.values, cell)

    def _store(self, target: Variable | Bit, value: Operand) -> None:
        (cell,) = cells_of(target)
        if isinstance(target, Bit) and cell != target:
            value = self.arithmetic.with_bit(self._load(cell), target.index, value)
        self.values[cell] = value

    def _find_computed(self, block: Block, measured: set[Cell]) -> None:
        """Adds to `measured` what every way through the block measures."""
        for op in block:
            self._computed |= set(_cells_read(op)) - measured
            cells = {cell for item in writes(op) for cell in cells_of(item)}
            (measured if isinstance(op, Measure) else self._computed).update(cells)
            ways = [measured.copy() for _ in blocks_of(op)]
            for inner, way in zip(blocks_of(op), ways, strict=True):
                self._find_computed(inner, way)
            if isinstance(op, If | Switch):
                measured |= set.intersection(*ways)


def value_in(values: Values, cell: Cell) -> Operand:
    return values.get(cell) or constant(0, cell.type)


def _cells_written(block: Block) -> Iterator[Cell]:
    return (cell for op in walk(block) for item in writes(op) for cell in cells_of(item))


def _cells_read(op: Operation) -> Iterator[Cell]:
    expressions: tuple[Angle, ...] = ()
    match op:
        case If() | While():
            expressions = (op.condition,)
        case Assign() | Switch():
            expressions = (op.value,)
        case SymbolicGate():
            expressions = op.angles
    return (cell for expr in expressions for item in reads(expr) for cell in cells_of(item))
