"""Puts values in the place of variables throughout a circuit, and folds what becomes constant."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ketway.ir.circuit import Circuit
from ketway.ir.classical import FLOAT, Angle, Const, Expr, Value, Variable
from ketway.ir.errors import KetwayError, SourceLocation, located, suggestion
from ketway.ir.evaluate import convert, fold, fold_angle, wrap
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Assign,
    Block,
    Call,
    Delay,
    If,
    Opaque,
    Operation,
    PauliRotation,
    Switch,
    SymbolicGate,
    While,
    map_blocks,
    tidy,
)

Known = Mapping[Variable, Expr]


def bind(circuit: Circuit, values: Mapping[str, Value]) -> Circuit:
    """The circuit without the inputs that `values` names. It keeps its qubits and layout."""
    if not isinstance(values, Mapping) or not all(isinstance(name, str) for name in values):
        raise TypeError("values must be a dictionary from inputs' names, such as {'theta': 0.5}")
    inputs = {v.name: v for v in circuit.variables if v.role == "input"}
    with located(SourceLocation(circuit.name)):
        for name in values:
            if name not in inputs:
                hint = suggestion(name, inputs) or "The program has no inputs."
                raise KetwayError(f"there is no input named '{name}'", hint=hint)
        known = {inputs[name]: _constant(inputs[name], value) for name, value in values.items()}
        body = substitute(circuit.body, known)
    rest = tuple(variable for variable in circuit.variables if variable not in known)
    return replace(circuit, body=body, variables=rest)


def check_bound(circuit: Circuit) -> None:
    """Refuses a circuit that still has inputs, for a target that has none."""
    if names := [v.name for v in circuit.variables if v.role == "input"]:
        listed = ", ".join(f"'{name}'" for name in names[:5]) + (", ..." if names[5:] else "")
        subject = f"the inputs {listed} have" if names[1:] else f"the input {listed} has"
        hint = f"Give a value with '-p {names[0]}=VALUE', or with Circuit.bind."
        raise KetwayError(f"{subject} no value", SourceLocation(circuit.name), hint)


def substitute(block: Block, known: Known) -> Block:
    """Folds every expression. Gates with numeric angles join runs, and decided branches go."""
    folded = (new for op in block for new in _substituted(op, known))
    result: list[Operation] = []
    for numeric, group in groupby(folded, _is_numeric_gate):
        operations = list(group)
        result += [_as_run(operations)] if numeric else operations
    return tidy(result)


def _constant(variable: Variable, value: object) -> Const:
    type = variable.type
    if isinstance(value, np.generic):
        value = value.item()
    if not isinstance(value, Value) or (isinstance(value, float) and not math.isfinite(value)):
        raise KetwayError(f"the input '{variable.name}' needs a finite number, not {value!r}")
    if type.kind in ("float", "angle"):
        return Const(convert(wrap(value, FLOAT), FLOAT, type), type)
    held = wrap(math.floor(value), type)
    if held != value:
        raise KetwayError(f"the input '{variable.name}' has type {type}, which cannot hold {value}")
    return Const(held, type)


def _is_numeric_gate(op: Operation) -> bool:
    return isinstance(op, SymbolicGate) and not any(isinstance(a, Expr) for a in op.angles)


def _as_run(gates: Sequence[Operation]) -> GateRun:
    return GateRun.of(
        (op.gate.name, op.qubits, [a for a in op.angles if isinstance(a, float)])
        for op in gates
        if isinstance(op, SymbolicGate)
    )


def _angles(angles: Sequence[Angle], known: Known) -> tuple[Angle, ...]:
    return tuple(fold_angle(angle, known) for angle in angles)


def _substituted(op: Operation, known: Known) -> Iterator[Operation]:
    if isinstance(op, GateRun):
        yield op
        return
    with located(op.place):
        op = _with_folded_expressions(op, known)
    match op:
        case If(condition=Const(value=value)) | Switch(value=Const(value=value)):
            yield from substitute(op.chosen(value), known)
        case While(condition=Const(value=holds)) if not holds:
            pass
        case _:
            yield map_blocks(op, lambda block: substitute(block, known))


def _with_folded_expressions(op: Operation, known: Known) -> Operation:
    match op:
        case SymbolicGate() | Call() | Opaque():
            return replace(op, angles=_angles(op.angles, known))
        case PauliRotation():
            return replace(op, angle=fold_angle(op.angle, known))
        case Delay():
            length = fold_angle(op.duration.value, known)
            duration = replace(op.duration, value=length)
            if isinstance(length, float) and length < 0:
                raise KetwayError(f"this delay would last {duration}, which is negative")
            return replace(op, duration=duration)
        case Assign() | Switch():
            return replace(op, value=fold(op.value, known))
        case If() | While():
            return replace(op, condition=fold(op.condition, known))
    return op
