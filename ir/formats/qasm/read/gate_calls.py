"""Gate calls: the stretches that the native reader expands, and each call that it declines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ketway.ir.classical import FLOAT, INT, Angle, Const, Expr, Variable
from ketway.ir.errors import KetwayError
from ketway.ir.formats.qasm.read import arithmetic
from ketway.ir.formats.qasm.read.expressions import scalar, size, wires
from ketway.ir.formats.qasm.read.limits import MAX_GATES, MAX_QUBITS
from ketway.ir.formats.qasm.read.reading import AlreadyReported, Reading
from ketway.ir.formats.qasm.read.survey import check_shape, unknown_gate
from ketway.ir.formats.qasm.read.symbols import (
    Broken,
    GateDefinition,
    Names,
    SubroutineDefinition,
    Wires,
    constant,
)
from ketway.ir.formats.qasm.read.syntax import Node
from ketway.ir.gate_run import GateRun, Origin
from ketway.ir.gates import Gate
from ketway.ir.operations import (
    Assign,
    Barrier,
    Block,
    Call,
    Note,
    Qubits,
    Subroutine,
    SymbolicGate,
    While,
)

Power = int | float | Expr

_ROTATIONS = frozenset("gphase p rx ry rz cp crx cry crz rxx ryy rzz rzx".split())  # noqa: SIM905
_DISPUTED_PHASE = (
    "this shows the global phase of U, u2 or u3, on which tools differ: "
    "ketway follows the OpenQASM 3 specification, and Qiskit does not"
)


def calls(reading: Reading, node: Node) -> None:
    run, declined, cost = _expand(reading, node, None)
    reading.budget.spend(len(declined), cost)
    if not declined:
        if len(run.codes):
            reading.builder.block.append(run)
        return
    codes = qubits = angles = 0
    for offset, *ends in [*declined, (-1, len(run.codes), len(run.qubits), len(run.angles))]:
        if ends[0] > codes:
            reading.builder.block.append(
                GateRun(
                    run.codes[codes : ends[0]],
                    run.qubits[qubits : ends[1]],
                    run.angles[angles : ends[2]],
                    _origins(node, run.origins[0].offsets[codes : ends[0]]),
                )
            )
        codes, qubits, angles = ends
        if offset >= 0:
            reading.run([node.file.call_at(offset)])


def sweep(reading: Reading, node: Node, variable: str, values: range, largest: int) -> bool:
    """Expands plain calls once for each value of a loop's variable, unless one is declined."""
    loop = variable, values.start, largest, values.step, len(values)
    run, declined, cost = _expand(reading, node, loop)
    if declined:
        return False
    reading.budget.spend(0, cost)
    reading.builder.block += [run] if run else []
    return True


def _expand(
    reading: Reading, node: Node, loop: tuple[str, int, int, int, int] | None
) -> tuple[GateRun, list[tuple[int, int, int, int]], float]:
    columns, offsets, declined, cost, physical_qubits = reading.gates.native.expand(
        node.file.native,
        node.offset,
        node.end,
        reading.meanings(node),
        reading.horizon,
        MAX_GATES - reading.budget.gates,
        0 if reading.registers else MAX_QUBITS,
        loop,
    )
    if physical_qubits > reading.physical_qubits:
        reading.physical_qubits = physical_qubits
    return GateRun(*columns, _origins(node, offsets)), declined, cost


def _origins(node: Node, offsets: Sequence[int] | NDArray[np.uint32]) -> tuple[Origin]:
    return (Origin(node.file.source.name, node.file.source.text, offsets),)


def gate_call(reading: Reading, node: Node) -> None:
    modifiers, arguments, operands = (part.children for part in node.children)
    gate = reading.find_gate(node.text)
    if gate is None:
        symbol = reading.find(node.text)
        if isinstance(symbol, SubroutineDefinition):
            if modifiers:
                raise modifiers[0].fault(f"'{node.text}' is a subroutine, so it takes no modifier")
            reading.call(reading, symbol, node, arguments + operands)
            return
        if node.text == "nop" and not (modifiers or arguments):
            for operand in operands:
                wires(reading, operand)
            return
        raise AlreadyReported if isinstance(symbol, Broken) else unknown_gate(reading, node)
    if gate.is_broken:
        raise AlreadyReported
    angles = tuple(_angle(reading, argument) for argument in arguments)
    states, powers = _modifiers(reading, modifiers)
    check_shape(gate, node, len(states))
    registers = [wires(reading, operand) for operand in operands]
    rounds = _broadcast(reading, node, registers)
    is_symbolic = not all(isinstance(angle, float) for angle in angles)
    reading.budget.foresee(gate.steps + gate.gates * is_symbolic, gate.gates)
    if not states and not powers and (gate.table or gate.node):
        for qubits in rounds:
            _inline(reading, gate, qubits[: gate.num_qubits], angles, node)
        return
    if gate.has_disputed_phase and (states or any(isinstance(p, float) for p in powers)):
        _warn_of_phase(reading, gate, angles, node)
    target, angles = _target(reading, gate, angles, node)
    for qubits in rounds:
        controls, rest = qubits[: len(states)], qubits[len(states) :][: gate.num_qubits]
        _emit_call(reading, Call(target, rest, angles, controls, states, place=node.place), powers)


def _argument(reading: Reading, node: Node) -> Expr:
    reading.truncation = None
    value = scalar(reading, node)
    if link := reading.truncation:
        reading.warn(link, "dividing integers drops the remainder; for a fraction, write 2.0 for 2")
    return value


def _angle(reading: Reading, node: Node) -> Angle:
    value = arithmetic.cast(_argument(reading, node), FLOAT)
    return float(value.value) if isinstance(value, Const) else value


def _modifiers(reading: Reading, modifiers: Sequence[Node]) -> tuple[tuple[bool, ...], list[Power]]:
    """The state of each control, and the powers, innermost first. Controls commute with powers."""
    states: list[bool] = []
    powers: list[Power] = []
    for node in modifiers:
        if node.text == "inv":
            powers.append(-1)
        elif node.text == "pow":
            powers.append(_power(reading, node.children[0]))
        elif node.children:
            count = size(reading, node.children[0], "the number of controls", MAX_QUBITS)
            states += [node.text == "ctrl"] * count
        else:
            states.append(node.text == "ctrl")
    return tuple(states), powers[::-1]


def _power(reading: Reading, node: Node) -> Power:
    value = _argument(reading, node)
    if value.type.kind not in ("float", "angle"):
        return int(value.value) if isinstance(value, Const) else arithmetic.cast(value, INT)
    if not isinstance(value := arithmetic.cast(value, FLOAT), Const):
        raise node.fault("a power that is not an integer must be known at compile time")
    return int(value.value) if value.value == int(value.value) else value.value


def _broadcast(reading: Reading, call: Node, registers: Sequence[Wires]) -> list[Qubits]:
    operands = call.children[2].children
    widths = [
        (len(r.qubits), n) for r, n in zip(registers, operands, strict=True) if not r.is_single
    ]
    width = widths[0][0] if widths else 1
    for other, node in widths:
        if other != width:
            raise node.fault(f"'{call.text}' is given registers of {width} and of {other} qubits")
    reading.budget.spend(width - 1)
    rounds = [tuple(r.qubits[0 if r.is_single else i] for r in registers) for i in range(width)]
    for qubits in rounds:
        if len(set(qubits)) < len(qubits):
            first = {qubit: n for n, qubit in reversed(list(enumerate(qubits)))}
            again = next(n for n, qubit in enumerate(qubits) if first[qubit] != n)
            raise operands[again].fault(f"'{call.text}' is given the same qubit twice")
    return rounds


def _inline(
    reading: Reading, gate: GateDefinition, qubits: Qubits, angles: Sequence[Angle], call: Node
) -> None:
    if gate.table:
        numbers = [angle for angle in angles if isinstance(angle, float)]
        reading.budget.spend(0, 1)
        reading.builder.block.append(
            GateRun(
                *GateRun.of([(gate.table.name, qubits, numbers)]).columns,
                _origins(call, [call.offset]),
            )
            if len(numbers) == len(angles)
            else SymbolicGate(gate.table, qubits, tuple(angles), place=call.place)
        )
        return
    assert gate.node
    parameters, operands, body = gate.node.children
    names: Names = {}
    for name, angle in zip(parameters.children, angles, strict=True):
        value = angle if isinstance(angle, Expr) else Const(angle, FLOAT)
        names[name.text] = constant(name.text, value)
    for name, qubit in zip(operands.children, qubits, strict=True):
        names[name.text] = Wires((qubit,), is_single=True)
    with reading.inside(gate):
        try:
            reading.run_block(body, names)
        except KetwayError as error:
            if gate.horizon >= reading.library_size:
                raise
            raise type(error)(error.message, call.place, error.hint) from None


def _warn_of_phase(
    reading: Reading, gate: GateDefinition, angles: Sequence[Angle], call: Node
) -> None:
    is_built_in = gate.horizon < reading.library_size
    if not (is_built_in and gate.name == "U" and angles[0] == 0):
        reading.warn(call, _DISPUTED_PHASE)


def _target(
    reading: Reading, gate: GateDefinition, angles: tuple[Angle, ...], call: Node
) -> tuple[Gate | Subroutine, tuple[Angle, ...]]:
    """What a modifier applies to, and its angles. A subroutine has numeric angles built in."""
    if gate.table:
        return gate.table, angles
    built_in = tuple(a if gate.node and isinstance(a, float) else None for a in angles)
    if (gate, built_in) not in reading.subroutines:
        inner = [
            Variable(f"p{i}", FLOAT, "input") if a is None else a for i, a in enumerate(built_in)
        ]
        parameters = tuple(angle for angle in inner if isinstance(angle, Variable))
        body = _body(reading, gate, inner, call) if gate.node else None
        reading.subroutines[gate, built_in] = Subroutine(
            gate.name, gate.num_qubits, parameters, body
        )
    subroutine = reading.subroutines[gate, built_in]
    if (
        subroutine.body
        and len(subroutine.body) == 1
        and isinstance(run := subroutine.body[0], GateRun)
        and len(run) == 1
    ):
        table, qubits, values = next(iter(run))
        if qubits == tuple(range(subroutine.num_qubits)):
            return table, values
    return subroutine, tuple(
        angle for angle, known in zip(angles, built_in, strict=True) if known is None
    )


def _body(reading: Reading, gate: GateDefinition, angles: Sequence[Angle], call: Node) -> Block:
    body = reading.branch([], _inline, reading, gate, tuple(range(gate.num_qubits)), angles, call)
    if not all(isinstance(op, GateRun | SymbolicGate | Call | Barrier | Note) for op in body):
        raise call.fault(f"'{gate.name}' makes run-time choices, so it cannot take a modifier")
    return body


def _emit_call(reading: Reading, call: Call, powers: Sequence[Power]) -> None:
    """Emits `call` raised to each of `powers` in turn."""
    for done, power in enumerate(powers, 1):
        if isinstance(power, Expr):
            _emit_run_time_power(reading, call, power, powers[done:])
            return
        if isinstance(power, float) and call.power != 1:
            call = _boxed(call)
        call = replace(call, power=call.power * power)
    reading.budget.spend(0, 1)
    reading.builder.block.append(call)


def _boxed(call: Call) -> Call:
    """The same call with its power in a subroutine, since (U^a)^b is not U^ab for a fraction b."""
    parameters = tuple(Variable(f"p{i}", FLOAT, "input") for i in range(len(call.angles)))
    width = len(call.qubits)
    inner = Call(call.target, tuple(range(width)), parameters, power=call.power, place=call.place)
    return replace(call, target=Subroutine(call.target.name, width, parameters, (inner,)), power=1)


def _emit_run_time_power(reading: Reading, call: Call, count: Expr, outer: Sequence[Power]) -> None:
    """A rotation's angle is multiplied. Any other gate is repeated in a loop."""
    builder, place = reading.builder, call.place
    for power in outer:
        if isinstance(power, float):
            raise KetwayError("a fractional power of a run-time power is not supported", place)
        count = arithmetic.binary(
            "*", count, power if isinstance(power, Expr) else Const(power, INT)
        )
    if isinstance(call.target, Gate) and call.target.name in _ROTATIONS and call.power in (1, -1):
        angle = call.angles[0] * arithmetic.cast(count, FLOAT)
        _emit_call(reading, replace(call, angles=(angle,)), [])
        return
    left = builder.unsettle(builder.slot("repeats", INT), is_replaced=True)
    builder.block.append(Assign(left, count, place=place))
    for test, step in ((">", 1), ("<", -1)):
        counted = Assign(left, arithmetic.binary("-", left, Const(step, INT)), place=place)
        body = (replace(call, power=call.power * step), counted)
        builder.block.append(While(arithmetic.binary(test, left, Const(0, INT)), body, place=place))
