"""Takes out of a drafted program the variables, resets and empty branches that it can spare."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice

from ketway.ir.classical import (
    BIT,
    Binary,
    Bit,
    Cast,
    Const,
    Expr,
    Unary,
    Variable,
    negated,
    reads,
    variable_of,
)
from ketway.ir.operations import (
    Assign,
    Block,
    If,
    Jump,
    Measure,
    Operation,
    Reset,
    Switch,
    SymbolicGate,
    While,
    blocks_of,
    map_blocks,
    qubits_of,
    tidy,
    walk,
    writes,
)

_LONGEST_INLINED = 16
"""Terms and operators."""

Renaming = Mapping[Variable, Variable | Bit]


def simplified(block: Block) -> Block:
    block = _Inliner(block).block(_without_last_resets(block))
    block = _measured_in_place(block)
    return _without_unread(block, _needed(block))


def variables_in(block: Block) -> list[Variable]:
    found = (variable for op in walk(block) for variable in (*_written(op), *_read(op)))
    return list(dict.fromkeys(found))


def renamed(block: Block, names: Renaming) -> Block:
    """Every use and target replaced. A lone bit may become one bit of a register."""

    def target(old: Variable | Bit) -> Variable | Bit:
        new = names.get(variable_of(old), old)
        return Bit(new, old.index) if isinstance(old, Bit) and isinstance(new, Variable) else new

    def rename(op: Operation) -> Operation:
        if isinstance(op, Measure):
            bits = (bit and target(bit) for bit in op.bits)
            return replace(op, bits=tuple(bit if isinstance(bit, Bit) else None for bit in bits))
        if isinstance(op, Assign):
            op = replace(op, target=target(op.target))
        return map_blocks(_with_leaves(op, target), lambda inner: renamed(inner, names))

    return tuple(map(rename, block))


def _written(op: Operation) -> list[Variable]:
    return [variable_of(part) for part in writes(op)]


def _read(op: Operation) -> list[Variable]:
    match op:
        case If() | While():
            parts = reads(op.condition)
        case Assign() | Switch():
            parts = reads(op.value)
        case SymbolicGate():
            parts = (part for angle in op.angles for part in reads(angle))
        case _:
            return []
    return [*map(variable_of, parts)]


def _with_leaves(op: Operation, replacement: Callable[[Variable | Bit], Expr]) -> Operation:
    def new(expr: Expr) -> Expr:
        match expr:
            case Variable() | Bit():
                return replacement(expr)
            case Unary():
                return replace(expr, operand=new(expr.operand))
            case Binary():
                return replace(expr, left=new(expr.left), right=new(expr.right))
            case Cast():
                inner = new(expr.operand)
                if isinstance(inner, Cast) and expr.type == inner.operand.type == BIT:
                    return inner.operand
                return Cast(inner, expr.type)
        return expr

    match op:
        case If() | While():
            return replace(op, condition=new(op.condition))
        case Assign() | Switch():
            return replace(op, value=new(op.value))
        case SymbolicGate():
            return replace(
                op, angles=tuple(new(a) if isinstance(a, Expr) else a for a in op.angles)
            )
    return op


def _nodes(expr: Expr) -> Iterator[Expr]:
    yield expr
    if isinstance(expr, Binary):
        yield from (*_nodes(expr.left), *_nodes(expr.right))
    elif isinstance(expr, Unary | Cast):
        yield from _nodes(expr.operand)


class _Inliner:
    """Puts a value in the place of a variable that is set just once, while the value holds."""

    def __init__(self, block: Block) -> None:
        self._writes = Counter(variable for op in walk(block) for variable in _written(op))
        self._values: dict[Variable, Expr] = {}
        self._readers: dict[Variable, list[Variable]] = defaultdict(list)

    def block(self, block: Block) -> Block:
        return tuple(map(self._operation, block))

    def _operation(self, op: Operation) -> Operation:
        if isinstance(op, While):
            for inner in walk(op.body):
                self._forget(inner)
        op = _with_leaves(op, lambda leaf: self._values.get(variable_of(leaf), leaf))
        self._forget(op)
        if (
            isinstance(op, Assign)
            and isinstance(op.target, Variable)
            and self._writes[op.target] == 1
            and op.target not in _read(op)
            and not any(islice(_nodes(op.value), _LONGEST_INLINED, None))
        ):
            self._values[op.target] = op.value
            for variable in _read(op):
                self._readers[variable].append(op.target)
        return map_blocks(op, self.block)

    def _forget(self, op: Operation) -> None:
        for variable in _written(op):
            for reader in self._readers.pop(variable, []):
                self._values.pop(reader, None)


def _measured_in_place(block: Block) -> Block:
    """Measures straight into a register, where the program ends by copying the result there."""
    names: dict[Variable, Bit] = {}
    kept: list[Operation] = []
    for op in block:
        match op:
            case Assign(Bit(Variable(role="register")) as bit, Bit(result)) if result not in names:
                names[result] = bit
            case _:
                kept.append(op)
    return renamed(tuple(kept), names)


def _without_last_resets(block: Block) -> Block:
    """QIR leaves nothing in its qubits, so a reset that nothing follows has no effect."""
    used: set[int] = set()
    kept = []
    for op in reversed(block):
        if not isinstance(op, Reset) or used.intersection(op.qubits):
            kept.append(op)
            used |= qubits_of([op])
    return tuple(reversed(kept))


def _needed(block: Block) -> set[Variable]:
    """The variables on which a quantum operation, a loop's end or an output depends."""
    sources: dict[Variable | None, set[Variable]] = defaultdict(set)

    def visit(block: Block, guards: list[Variable]) -> None:
        for op in block:
            inner = [*guards, *_read(op)]
            if isinstance(op, If | Switch | While):
                for body in blocks_of(op):
                    visit(body, inner)
            else:
                is_local = isinstance(op, Assign) and variable_of(op.target).role == "local"
                sources[_written(op)[0] if is_local else None].update(inner)

    visit(block, [])
    needed: set[Variable] = set()
    waiting = list(sources[None])
    while waiting:
        if (variable := waiting.pop()) not in needed:
            needed.add(variable)
            waiting += sources[variable]
    return needed


def _without_unread(block: Block, needed: set[Variable]) -> Block:
    def is_idle(variable: Variable) -> bool:
        return variable.role == "local" and variable not in needed

    def cleaned(op: Operation) -> Iterator[Operation]:
        match op := map_blocks(op, lambda inner: _without_unread(inner, needed)):
            case Assign() if is_idle(variable_of(op.target)) or op.target == op.value:
                pass
            case Measure():
                bits = (None if bit and is_idle(bit.variable) else bit for bit in op.bits)
                yield replace(op, bits=tuple(bits))
            case If() | Switch() if not any(blocks_of(op)):
                pass
            case If(condition, (), otherwise):
                yield If(negated(condition), otherwise, place=op.place)
            case While():
                yield _with_condition(op)
            case _:
                yield op

    return tidy(new for op in block for new in cleaned(op))


def _with_condition(loop: While) -> While:
    """Turns `while (true) { if (c) { ... } else { break; } }` into `while (c) { ... }`."""
    match loop.condition, loop.body:
        case Const(), (If(condition, body, (Jump("break"),)), *rest):
            return While(condition, tidy([*body, *rest]), place=loop.place)
        case Const(), (If(condition, (Jump("break"),), body), *rest):
            return While(negated(condition), tidy([*body, *rest]), place=loop.place)
    return loop
