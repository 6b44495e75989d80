"""Flattens all of a circuit but the calls of its subroutines."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import groupby

from ketway.ir.circuit import Circuit
from ketway.ir.errors import SourceLocation, located
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Block,
    Call,
    Conjugation,
    Operation,
    Subroutine,
    map_blocks,
    tidy,
    walk,
)
from ketway.ir.synthesis.expand import expand
from ketway.ir.synthesis.expansion_limits import check_size
from ketway.ir.synthesis.modifiers import inverted
from ketway.ir.synthesis.rewriting import Specialiser, is_subroutine_call


def subroutine_of(op: Operation) -> Subroutine | None:
    """The subroutine that an operation calls, if the call can stay one."""
    if (
        isinstance(op, Call)
        and isinstance(op.target, Subroutine)
        and is_subroutine_call(op)
        and op.qubits
    ):
        return op.target if op.target.role == "outlined" else None
    return None


def calls_subroutines(block: Block) -> bool:
    return any(map(subroutine_of, walk(block)))


def needed_subroutines(block: Block) -> list[Subroutine]:
    """Every subroutine that a block needs, each after those that it calls."""
    found: dict[Subroutine, None] = {}

    def visit(body: Block) -> None:
        for subroutine in filter(None, map(subroutine_of, walk(body))):
            if subroutine not in found:
                visit(subroutine.body or ())
                found[subroutine] = None

    visit(block)
    return list(found)


def outlined(circuit: Circuit, opaque: Container[str] = ()) -> Circuit:
    """As `expand`, but subroutines stay: expanded within, and called without controls."""
    if not calls_subroutines(circuit.body):
        return expand(circuit, opaque)
    with located(SourceLocation(circuit.name)):
        bodies = [
            circuit.body,
            *(subroutine.body or () for subroutine in needed_subroutines(circuit.body)),
        ]
        check_size(sum(_operands(op) for body in bodies for op in walk(body)))
        outliner = _Outliner(circuit.name)
        return replace(circuit, body=outliner.block(circuit.body, circuit.num_qubits))


def _operands(op: Operation) -> int:
    return len(op) if isinstance(op, GateRun) else len(op.qubits) if isinstance(op, Call) else 1


class _Outliner:
    def __init__(self, name: str) -> None:
        self._name = name
        self._specialiser = Specialiser()
        self._subroutines: dict[Subroutine, Subroutine] = {}

    def block(self, block: Block, width: int) -> Block:
        result: list[Operation] = []
        for has_calls, group in groupby(_opened(block), lambda op: calls_subroutines((op,))):
            if has_calls:
                result += (self._around(op, width) for op in group)
            else:
                result += expand(Circuit(width, tidy(group), name=self._name)).body
        return tidy(result)

    def _around(self, op: Operation, width: int) -> Operation:
        if not isinstance(op, Call):
            return map_blocks(op, lambda inner: self.block(inner, width))
        call = self._specialiser.plain(op)
        subroutine = call.target
        assert isinstance(subroutine, Subroutine)
        if subroutine not in self._subroutines:
            self._subroutines[subroutine] = replace(
                subroutine, body=self.block(subroutine.body or (), subroutine.num_qubits)
            )
        return replace(call, target=self._subroutines[subroutine])


def _opened(block: Block) -> Iterator[Operation]:
    for op in block:
        if isinstance(op, Conjugation) and calls_subroutines((op,)):
            yield from _opened((*op.compute, *op.action, *inverted(op.compute)))
        else:
            yield op
