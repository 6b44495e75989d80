"""Compiles a program for no device with its subroutines left as calls, each compiled once."""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby

from ketway.ir.circuit import Circuit, Layout
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Block,
    Note,
    Operation,
    SymbolicGate,
    map_blocks,
    qubits_of,
    relabel,
    tidy,
)
from ketway.ir.subroutines import outlined
from ketway.transpile.compilation import Compilation


def compile_outline(
    circuit: Circuit, compile_exactly: Callable[[Circuit], Compilation]
) -> Compilation:
    """Nothing is approximated, because a repeat would multiply the error."""
    inputs = tuple(variable for variable in circuit.variables if variable.role == "input")

    def gates(block: Block) -> Block:
        wires = sorted(qubits_of(block))
        if not wires:
            return block
        local = [0] * (wires[-1] + 1)
        for position, wire in enumerate(wires):
            local[wire] = position
        piece = Circuit(len(wires), tuple(relabel(op, local) for op in block), inputs)
        return tuple(relabel(op, wires) for op in compile_exactly(piece).circuit.body)

    def improve(block: Block) -> Block:
        result: list[Operation] = []
        for are_gates, group in groupby(
            block, lambda op: isinstance(op, GateRun | SymbolicGate | Note)
        ):
            result += (
                gates(tuple(group)) if are_gates else [map_blocks(op, improve) for op in group]
            )
        return tidy(result)

    every = tuple(range(circuit.num_qubits))
    return Compilation(outlined(circuit, improve), 0.0, Layout(every, every))
