"""Reads a whole OpenQASM program into a circuit, or lists its errors."""

from __future__ import annotations

import re
from contextlib import suppress

from ketway.ir.circuit import Circuit, Layout, Ports
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.qasm.read import subroutines
from ketway.ir.formats.qasm.read.builder import finished
from ketway.ir.formats.qasm.read.directives import run_file
from ketway.ir.formats.qasm.read.library import library_for
from ketway.ir.formats.qasm.read.limits import MAX_QUBITS, LimitError
from ketway.ir.formats.qasm.read.reading import Leave, Reading
from ketway.ir.formats.qasm.read.statements import HANDLERS
from ketway.ir.formats.qasm.read.syntax import Node, parse_program
from ketway.ir.formats.source import Source

_NUMBERS = r"\[((?:\d{1,7}(?:, *|(?=\])))*+)\]"
_LAYOUTS = re.compile(rf"// initial_layout: {_NUMBERS}\s*// final_layout: {_NUMBERS}", re.ASCII)
_PORTS = re.compile(
    rf"OPENQASM \S+\s*(?:// \w+_layout: .*\s*){{0,2}}"
    rf"// inputs: {_NUMBERS}\s*// outputs: {_NUMBERS}\s*// garbage: {_NUMBERS}",
    re.ASCII,
)
_HEADER_CHARACTERS = 4096


def read_qasm(source: Source) -> tuple[Circuit, list[str]]:
    """The circuit and the warnings. The first error is raised."""
    root, errors = parse_program(source)
    if errors:
        # A fault of meaning may come before the first fault of syntax.
        first = _in_order(_run(root, errors, keeps_going=True))[0]
        raise KetwayError(first.message, first.place, first.hint)
    reading = _run(root, errors, keeps_going=False)
    num_qubits = reading.num_qubits or reading.physical_qubits
    if reading.open_operands is not None and reading.open_operands < num_qubits:
        # A bare `barrier` covers qubits that are first named after it.
        reading = _run(root, errors, keeps_going=False, final_qubits=num_qubits)
    layout = _layout(reading, root)
    is_physical = bool(layout or reading.physical_qubits)
    if layout:
        num_qubits = max(num_qubits, *(q + 1 for q in (-1, *layout.initial, *layout.final)))
    circuit = Circuit(
        num_qubits,
        finished(reading.builder.block),
        tuple(slot.variable for slot in reading.builder.stored if slot.variable),
        () if is_physical else tuple(reading.registers),
        is_physical,
        layout,
        source.name,
        _ports(source, num_qubits),
    )
    return circuit, list(reading.warnings)


def check_qasm(source: Source) -> tuple[list[KetwayError], list[str]]:
    """All the errors that can be found, in the order of their places, and the warnings."""
    reading = _run(*parse_program(source), keeps_going=True)
    return _in_order(reading), list(reading.warnings)


def _in_order(reading: Reading) -> list[KetwayError]:
    """Those of included files come first."""
    source = reading.root.file.source

    def order(error: KetwayError) -> tuple[bool, str, int, int]:
        place = error.place or SourceLocation(source.name)
        return place.file == source.name, place.file, place.line, place.column

    return sorted(reading.errors.values(), key=order)


def _run(
    root: Node, errors: list[KetwayError], *, keeps_going: bool, final_qubits: int = 0
) -> Reading:
    reading = Reading(root, library_for(root), keeps_going=keeps_going)
    reading.handlers, reading.call = HANDLERS, subroutines.call
    reading.final_qubits = final_qubits
    reading.exits["end"] = reading.exit("ended")
    try:
        try:
            with suppress(Leave):
                run_file(reading, root, errors)
        except RecursionError:
            place = reading.outermost.place
            raise LimitError("blocks, calls and expressions are nested too deeply", place) from None
    except LimitError as error:
        if not keeps_going:
            raise KetwayError(error.message, error.place, error.hint) from None
        reading.errors["limit"] = error
    return reading


def _layout(reading: Reading, root: Node) -> Layout | None:
    """The layouts that ketway wrote in the header. Any that make no sense are only a comment."""
    text = root.file.source.text
    start = text.find("// initial_layout:", 0, _HEADER_CHARACTERS)
    match = _LAYOUTS.match(text, start) if start >= 0 else None
    # OpenQASM 2 has no physical qubits, so one register stands for them.
    if not match or len(reading.registers) != (root.file.version == 2):
        return None
    initial, final = (tuple(map(int, re.findall(r"\d+", part))) for part in match.groups())
    is_sound = len(initial) == len(final) == len(set(initial)) == len(set(final))
    return Layout(initial, final) if is_sound and max((0, *initial, *final)) < MAX_QUBITS else None


def _ports(source: Source, num_qubits: int) -> Ports | None:
    """The ports that ketway wrote in the header. Any that make no sense are only a comment."""
    if not (match := _PORTS.match(source.text)):
        return None
    ports = Ports(*(tuple(map(int, re.findall(r"\d+", part))) for part in match.groups()))
    sides = ports.inputs, ports.outputs + ports.garbage
    is_sound = all(len(set(s)) == len(s) and max(s, default=-1) < num_qubits for s in sides)
    return ports if is_sound else None
