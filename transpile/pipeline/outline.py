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
from ketway.ir.synthesis.modifiers import compacted
from ketway.ir.synthesis.subroutines import outlined
from ketway.transpile.compilation import Compilation


def compile_outline(
    circuit: Circuit, compile_exactly: Callable[[Circuit], Compilation]
) -> Compilation:
    """Nothing is approximated, because a repeat would multiply the error."""
    inputs = tuple(variable for variable in circuit.variables if variable.role == "input")

    def improve(block: Block) -> Block:
        result: list[Operation] = []
        for are_gates, group in groupby(block, _is_gate):
            stretch = tuple(group)
            if are_gates and qubits_of(stretch):
                body, wires = compacted(stretch)
                compiled = compile_exactly(Circuit(len(wires), body, inputs)).circuit
                result += (relabel(op, wires) for op in compiled.body)
            else:
                result += (map_blocks(op, improve) for op in stretch)
        return tidy(result)

    every = tuple(range(circuit.num_qubits))
    return Compilation(outlined(circuit, improve), 0.0, Layout(every, every))


def _is_gate(op: Operation) -> bool:
    return isinstance(op, GateRun | SymbolicGate | Note)
