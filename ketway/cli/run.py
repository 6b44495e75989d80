"""`ketway run`."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import click
from click.core import ParameterSource

import ketway
from ketway.cli.compiling import compile_program, summary
from ketway.cli.messages import say, working
from ketway.cli.options import compiler_options, examples, load_program, program_options
from ketway.cli.output import json_text, print_table
from ketway.ir.binding import check_bound
from ketway.ir.classical import Value
from ketway.ir.errors import plural
from ketway.ir.readout import with_measurements
from ketway.running import DEFAULT_SHOTS, MAX_SHOTS, check_assertions

_MOST_ROWS = 32
_LONGEST_BAR = 40


@click.command(epilog=examples("ketway run adder.qasm --device heavy-hex --shots 4000"))
@program_options
@click.option("--backend", metavar="B", default="aer", show_default=True, help="Where to run.")
@click.option(
    "--shots",
    type=click.IntRange(1, MAX_SHOTS),
    default=DEFAULT_SHOTS,
    show_default=True,
    metavar="N",
    help="How often to run.",
)
@click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), metavar="N", help="Makes the counts repeatable."
)
@click.option("--json", "as_json", is_flag=True, help="Print all the counts as JSON.")
@compiler_options
def run(
    *,
    file: str,
    parameters: dict[str, Value],
    entry: str | None,
    backend: str,
    shots: int,
    seed: int | None,
    as_json: bool,
    device: str | None,
    **options: Any,
) -> None:
    """Run FILE, compiled for a device if one is given, and show the counts."""
    context = click.get_current_context()
    for name in options:
        if device is None and context.get_parameter_source(name) != ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name.replace('_', '-')} needs --device.")
    circuit = load_program(file, parameters, entry)
    check_bound(circuit)
    if device is not None:
        check_assertions(circuit, seed)
        target, circuit = ketway.Device.load(device), with_measurements(circuit)
        compiled = compile_program(circuit, target, seed=seed or 0, **options)
        say(summary(circuit, compiled))
        circuit = compiled.circuit
    with working("running"):
        result = ketway.run(circuit, backend, shots=shots, seed=seed)
    say(f"{plural(shots, 'shot')} on {result.backend} ({result.method})")
    if as_json:
        click.echo(json_text(asdict(result)), nl=False)
        return
    if result.counts.keys() != {""} or not result.outputs:
        _print_histogram(result.counts)
    for name, tally in result.outputs.items():
        _print_histogram({f"{name} = {value}": count for value, count in tally.items()})


def _print_histogram(counts: Mapping[str, int]) -> None:
    """The commonest outcomes, in their own order, and one row for all the others."""
    shown = set(sorted(counts, key=lambda key: -counts[key])[:_MOST_ROWS])
    shots, most = sum(counts.values()), max(counts.values())
    block = "█" if "utf" in (sys.stdout.encoding or "").lower() else "#"

    def row(label: str, count: int, bar: str) -> tuple[str, ...]:
        return label or "(no bits)", str(count), f"{count / shots:.1%}", bar

    rows = [
        row(key, count, block * round(_LONGEST_BAR * count / most))
        for key, count in counts.items()
        if key in shown
    ]
    if others := [count for key, count in counts.items() if key not in shown]:
        rows.append(row(plural(len(others), "other"), sum(others), "(--json lists them)"))
    print_table(rows, numbers=(1, 2))
