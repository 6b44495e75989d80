"""Puts values in the place of variables throughout a circuit, and folds what becomes constant."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ketway.ir.angle_table import AngleTable
from ketway.ir.circuit import Circuit
from ketway.ir.classical import (
    FLOAT,
    Angle,
    Const,
    Expr,
    Value,
    Variable,
    depends_on_run_time,
    reads,
    variable_of,
)
from ketway.ir.errors import KetwayError, SourceLocation, located, suggestion
from ketway.ir.evaluate import convert, fold, fold_angle, wrap
from ketway.ir.gate_run import GateRun
from ketway.ir.operations import (
    Assign,
    Block,
    Call,
    Delay,
    If,
    Measure,
    Opaque,
    Operation,
    PauliRotation,
    Switch,
    SymbolicGate,
    While,
    map_blocks,
    tidy,
    values_of,
    walk,
)

Known = Mapping[Variable, Expr]


def bind(circuit: Circuit, values: Mapping[str, Value]) -> Circuit:
    """The circuit without the inputs that `values` names. It keeps its qubits and layout."""
    template: _Template | None = vars(circuit).get("_template")
    if template and (bound := template.bound(circuit, values)):
        return bound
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
    # A circuit that is bound only once, as most are, should not pay for a template.
    if not template and len(known) == len(inputs):
        vars(circuit)["_template"] = _Template(circuit) if "_template" in vars(circuit) else None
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


class _Template:
    """A circuit made ready to have all its inputs bound again and again, as in a sweep.

    Each stretch of gates is already one run, and lacks only its column of angles.
    """

    def __init__(self, circuit: Circuit) -> None:
        inputs = [v for v in circuit.variables if v.role == "input"]
        self._floats = [v for v in inputs if v.type == FLOAT]
        self._rest = tuple(v for v in circuit.variables if v.role != "input")
        self._table = AngleTable(self._floats)
        self._body: list[Operation] = []
        self._runs: list[tuple[int, GateRun, NDArray[np.intp]]] = []
        """A place in the body, the gates that go there, and the cells of their angles."""
        self._others: list[int] = []
        """The places of the other operations that hold expressions."""
        for are_gates, group in groupby(circuit.body, _becomes_numeric):
            operations = list(group)
            if are_gates and any(isinstance(op, SymbolicGate) for op in operations):
                run = self._with_cells(operations)
                self._runs.append((len(self._body), run, run.angles.astype(np.intp)))
                operations = [run]
            for op in operations:
                if any(values_of(inner) for inner in walk([op]) if not isinstance(inner, Measure)):
                    self._others.append(len(self._body))
                self._body.append(op)
        values = (v for op in walk(self._body[i] for i in self._others) for v in values_of(op))
        read = {
            variable_of(p) for v in (*values, *self._table.irregular.values()) for p in reads(v)
        }
        self._named = [v for v in inputs if v in read or v.type != FLOAT]

    def _with_cells(self, gates: Sequence[Operation]) -> GateRun:
        """One run, which has the number of its cell in place of each angle."""
        table, runs = self._table, []
        for is_run, group in groupby(gates, lambda op: isinstance(op, GateRun)):
            members: list[Any] = list(group)
            if is_run:
                run = GateRun.join(members)
                cells = np.array(table.numbers(run.angles.tolist()), np.float64)
                runs.append(GateRun(run.codes, run.qubits, cells))
            else:
                steps = ((op.gate.name, op.qubits, [*map(table.cell, op.angles)]) for op in members)
                runs.append(GateRun.of(steps))
        return GateRun.join(runs)

    def bound(self, circuit: Circuit, values: Mapping[str, Value]) -> Circuit | None:
        """None if anything is amiss, which the plain way of binding then reports at its place."""
        if not isinstance(values, Mapping) or len(values) != len(circuit.variables) - len(
            self._rest
        ):
            return None
        try:
            floats = [
                x if isinstance(x := values[v.name], float) else _constant(v, x).value
                for v in self._floats
            ]
            known = {v: _constant(v, values[v.name]) for v in self._named}
            cells = self._table.filled(floats, {v: const.value for v, const in known.items()})
            body = self._body.copy()
            for place, run, angles in self._runs:
                body[place] = GateRun(run.codes, run.qubits, cells[angles])
            for place in reversed(self._others):
                body[place : place + 1] = substitute((body[place],), known)
        except (KeyError, KetwayError):
            return None
        if not np.isfinite(cells).all():
            return None
        return replace(
            circuit, body=tidy(body) if self._others else tuple(body), variables=self._rest
        )


def _becomes_numeric(op: Operation) -> bool:
    if isinstance(op, SymbolicGate):
        return not any(map(depends_on_run_time, op.angles))
    return isinstance(op, GateRun)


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
