"""`def` and `extern`. Each call of a subroutine is inlined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ketway.ir.errors import plural
from ketway.ir.formats.qasm.read.assignments import fitted, put
from ketway.ir.formats.qasm.read.declarations import shape_of, storage
from ketway.ir.formats.qasm.read.effects import effects_of
from ketway.ir.formats.qasm.read.expressions import (
    BUILT_IN,
    evaluate,
    known_integer,
    reference,
    scalar_type,
    value_of,
)
from ketway.ir.formats.qasm.read.limits import MAX_RECURSIVE_CALLS, LimitError
from ketway.ir.formats.qasm.read.reading import AlreadyReported, Leave, Reading
from ketway.ir.formats.qasm.read.survey import Survey
from ketway.ir.formats.qasm.read.symbols import (
    Array,
    Broken,
    External,
    Names,
    Reference,
    Slot,
    SubroutineDefinition,
    Value,
    Wires,
    describe,
)
from ketway.ir.formats.qasm.read.syntax import Node

_BY_REFERENCE = ("qubit", "readonly", "mutable")


def define_subroutine(reading: Reading, node: Node) -> None:
    if node.text in BUILT_IN:
        raise node.fault(f"'{node.text}' is a built-in function")
    parameters, result, body = node.children
    subroutine = SubroutineDefinition(node, len(reading.gates.definitions))
    reading.declare(node, subroutine)
    try:
        survey = Survey(reading, node, parameters.children)
        for part in (parameters, result, body):
            survey.visit(part)
    finally:
        reading.globals[node.text] = Broken()
    if survey.is_sound:
        subroutine.closure, subroutine.steps = survey.closure, survey.steps + 1
        subroutine.is_closed = survey.is_closed
        reading.globals[node.text] = subroutine


def declare_external(reading: Reading, node: Node) -> None:
    reading.declare(node, External())


def call(
    reading: Reading, subroutine: SubroutineDefinition, node: Node, arguments: Sequence[Node]
) -> Value | None:
    parameters, result_type, body = subroutine.node.children
    if len(arguments) != len(parameters.children):
        wanted = plural(len(parameters.children), "argument")
        raise node.fault(f"'{node.text}' takes {wanted}, not {len(arguments)}")
    pairs = list(zip(parameters.children, arguments, strict=True))
    if node.kind == "gate_call" and any(p.children[0].text == "mutable" for p, _ in pairs):
        raise node.fault(f"all the arguments of '{node.text}' belong in its parentheses")
    given = [
        (reference if parameter.children[0].text in _BY_REFERENCE else evaluate)(reading, argument)
        for parameter, argument in pairs
    ]
    _count_call(reading, subroutine, node)
    # Nothing is left of the statement after such a call, so the program can end inside it.
    end = reading.exits.get("end") if result_type.kind == "none" and node.kind == "call" else None
    with reading.inside(subroutine):
        reading.exits = {"end": end} if end else {}
        names: Names = {}
        reading.scopes.append(names)
        for (parameter, argument), value in zip(pairs, given, strict=True):
            names[parameter.text] = _bind(reading, subroutine, parameter, value, argument)
        _check_distinct(names, node)
        exit = reading.exits["return"] = reading.exit("returned")
        if result_type.kind != "none":
            exit.result = storage(reading, node.text, result_type)
        faults = reading.faults
        try:
            reading.run_block(body)
        except Leave as leave:
            if leave.exit is not exit:
                raise
            return exit.value
        finally:
            may_have_returned = exit in reading.pending
            reading.arrive(exit)
    if exit.result and not may_have_returned:
        if reading.faults > faults:
            raise AlreadyReported
        raise node.fault(f"'{node.text}' ends without returning a value")
    return value_of(reading, exit.result) if exit.result else None


def _count_call(reading: Reading, subroutine: SubroutineDefinition, node: Node) -> None:
    reading.calls_made += 1
    reading.budget.foresee(subroutine.steps, 0)
    reading.recursive_calls += subroutine in reading.active
    if reading.recursive_calls > MAX_RECURSIVE_CALLS:
        message = f"there are more than the limit of {MAX_RECURSIVE_CALLS:,} recursive calls"
        raise LimitError(message, node.place)


def _bind(
    reading: Reading,
    subroutine: SubroutineDefinition,
    parameter: Node,
    given: Value | Reference,
    source: Node,
) -> Reference:
    type = parameter.children[0]
    if type.text == "qubit":
        return _bind_qubits(reading, parameter, given, source)
    if type.text in _BY_REFERENCE:
        return _bind_array(reading, parameter, given, source)
    assert isinstance(given, Value)
    target = storage(reading, parameter.text, type)
    if isinstance(target, Slot) and _can_share(reading, subroutine, parameter):
        target.value = fitted(given, target.type, source)
    else:
        put(reading, target, given, source, source)
    return target


def _can_share(reading: Reading, subroutine: SubroutineDefinition, parameter: Node) -> bool:
    """Whether nothing that the body does could tell an argument from a copy of it."""
    parameters, _, body = subroutine.node.children
    is_pure = all(each.children[0].text != "mutable" for each in parameters.children)
    return is_pure and parameter.text not in effects_of(reading, body).assigned


def _bind_qubits(
    reading: Reading, parameter: Node, given: Value | Reference, source: Node
) -> Wires:
    width = parameter.children[0].children[0]
    is_single = width.kind == "none"
    count = 1 if is_single else known_integer(reading, width, "the number of qubits")
    if not isinstance(given, Wires) or len(given.qubits) != count:
        what = plural(len(given.qubits), "qubit") if isinstance(given, Wires) else describe(given)
        raise source.fault(f"'{parameter.text}' takes {plural(count, 'qubit')}, not {what}")
    return given if given.is_single == is_single else Wires(given.qubits, is_single)


def _bind_array(reading: Reading, parameter: Node, given: Value | Reference, source: Node) -> Array:
    type = parameter.children[0]
    element, *sizes = type.children
    if not isinstance(given, Array):
        raise source.fault(f"'{parameter.text}' takes an array, not {describe(given)}")
    if sizes[0].kind == "rank":
        fits = len(given.shape) == known_integer(reading, sizes[0].children[0], "'#dim'")
    else:
        fits = given.shape == shape_of(reading, sizes)
    if not fits or given.type != scalar_type(reading, element):
        found = f"array[{given.type}, {', '.join(map(str, given.shape))}]"
        raise source.fault(f"'{parameter.text}' cannot take an {found}")
    if type.text == "mutable" and given.is_constant:
        raise source.fault(f"'{parameter.text}' is mutable, and this array is not")
    return replace(given, is_constant=type.text == "readonly")


def _check_distinct(names: Names, node: Node) -> None:
    registers = [symbol.qubits for symbol in names.values() if isinstance(symbol, Wires)]
    if len(registers) > 1 and len(set().union(*registers)) < sum(map(len, registers)):
        raise node.fault(f"'{node.text}' is given the same qubit twice")
