"""`ketway verify`."""

from __future__ import annotations

import json
import sys
from dataclasses import replace

import click

import ketway
from ketway.cli.completion import files
from ketway.cli.messages import working
from ketway.cli.options import examples, load_program, not_nan, source_options
from ketway.ir.circuit import Layout
from ketway.ir.classical import Value
from ketway.ir.errors import KetwayError, SourceLocation
from ketway.ir.formats.destination import STANDARD_STREAM
from ketway.ir.formats.qasm.read.limits import MAX_QUBITS
from ketway.ir.formats.source import read_bytes
from ketway.ir.readout import with_measurements
from ketway.ir.static import without_first_resets

_EXIT_STATUS = {"equivalent": 0, "different": 1, "undecided": 3}


@click.command(
    epilog=examples(
        "ketway transpile adder.qasm --device heavy-hex -o out.qasm --report report.json",
        "ketway verify adder.qasm out.qasm",
        "ketway verify adder.qasm out.qasm --layout report.json",
    )
)
@click.argument("source", shell_complete=files)
@click.argument("compiled", shell_complete=files)
@source_options
@click.option(
    "--layout",
    metavar="L",
    shell_complete=files,
    help="Where SOURCE's qubits start and end, as in 3,1,2:1,3,2, or a file from --report.",
)
@click.option(
    "--within",
    type=click.FloatRange(1e-9, 0.1),
    default=1e-4,
    show_default=True,
    callback=not_nan,
    help="The trace distance up to which results are the same.",
)
@click.option("--assume-zero", is_flag=True, help="Compare them only from |0> on every qubit.")
def verify(
    *,
    source: str,
    compiled: str,
    parameters: dict[str, Value],
    entry: str | None,
    layout: str | None,
    within: float,
    assume_zero: bool,
) -> None:
    """Say whether two programs are equivalent (exit 0), different (1) or undecided (3)."""
    from ketway.transpile.verify.equivalence.decide import compare

    if source == compiled == STANDARD_STREAM:
        raise click.UsageError("Only one of the files can be standard input.")
    places = None if layout is None else _layout(layout)
    programs = load_program(source, {}, entry), load_program(compiled, {}, None)
    ours, theirs = _bound(programs, parameters)
    if theirs.name.lower().endswith((".ll", ".bc")):
        ours = with_measurements(ours) if ours.ports else ours
        # A QIR program starts from |0>, and so may be written without its first resets.
        ours, theirs = (replace(c, body=without_first_resets(c.body)) for c in (ours, theirs))
    with working("comparing"):
        verdict = compare(ours, theirs, places, within=within, assume_zero=assume_zero)
    click.echo(str(verdict))
    sys.exit(_EXIT_STATUS[verdict.answer])


def _bound(
    programs: tuple[ketway.Circuit, ketway.Circuit], values: dict[str, Value]
) -> list[ketway.Circuit]:
    """The compiled program may have been given its values already."""
    source, compiled = programs
    left = {
        v.name: values[v.name] for v in compiled.variables if v.role == "input" and v.name in values
    }
    return [source.bind(values) if values else source, compiled.bind(left) if left else compiled]


def _layout(text: str) -> Layout:
    if set(text) <= set("0123456789,: "):
        try:
            sides = [[int(number) for number in side.split(",")] for side in text.split(":")]
        except ValueError:
            sides = []
        if len(sides) in (1, 2) and (layout := _checked(sides[0], sides[-1])):
            return layout
        raise click.BadParameter(
            "it must list distinct qubits, as in 3,1,2 or 3,1,2:1,3,2.", param_hint="'--layout'"
        )
    try:
        report = json.loads(read_bytes(text))
        if layout := _checked(report["initial_layout"], report["final_layout"]):
            return layout
    except (ValueError, LookupError, TypeError):
        pass
    raise KetwayError(
        "this is not a report with an initial_layout and a final_layout", SourceLocation(text)
    )


def _checked(initial: list[int], final: list[int]) -> Layout | None:
    are_qubits = all(type(qubit) is int and 0 <= qubit < MAX_QUBITS for qubit in initial + final)
    are_distinct = are_qubits and len(initial) == len(final) == len(set(initial)) == len(set(final))
    return Layout(tuple(initial), tuple(final)) if are_distinct else None
