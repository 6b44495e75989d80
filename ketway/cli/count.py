"""`ketway count`."""

from __future__ import annotations

from dataclasses import asdict

import click

from ketway.cli.options import examples, load_program, program_options
from ketway.cli.output import json_text, print_table
from ketway.ir import counts
from ketway.ir.classical import Value


@click.command(epilog=examples("ketway count adder.qasm --json"))
@program_options
@click.option("--json", "as_json", is_flag=True, help="Print the counts as JSON.")
def count(*, file: str, parameters: dict[str, Value], entry: str | None, as_json: bool) -> None:
    """Count the qubits and gates of FILE, as it is written."""
    found = counts.count(load_program(file, parameters, entry))
    if as_json:
        click.echo(json_text(asdict(found)), nl=False)
        return
    rows = [
        ("qubits", found.qubits),
        ("gates", found.gates),
        *((f"  {name}", total) for name, total in found.by_name.items()),
        ("two-qubit gates", found.two_qubit_gates),
        ("T count", found.t_count),
        ("measurements", found.measurements),
        ("resets", found.resets),
    ]
    print_table([(label, f"{total:,}") for label, total in rows], numbers=(1,))
