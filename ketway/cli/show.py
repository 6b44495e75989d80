"""`ketway show`."""

from __future__ import annotations

from itertools import product
from typing import Any

import click

from ketway.cli.messages import say, working
from ketway.cli.options import examples, load_program, program_options
from ketway.cli.output import print_table
from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError, SourceLocation, plural
from ketway.ir.gates import Matrix
from ketway.simulation import views
from ketway.visualization.results.notation import (
    basis_labels,
    ket_terms,
    matrix_rows,
    number,
    visible,
)

_MOST_NUMBERS = 2**20
_TERMS_ON_ONE_LINE = 4


def _positions(_: click.Context, __: click.Parameter, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise click.BadParameter(f"'{text}' is not a list such as 0,2.") from None


@click.command(epilog=examples("ketway show bell.qasm", "ketway show teleport.qml --as channel"))
@program_options
@click.option(
    "--as",
    "view",
    type=click.Choice(["state", "unitary", "isometry", "channel"]),
    default="state",
    show_default=True,
    help="What to show.",
)
@click.option("--inputs", metavar="I,J", callback=_positions, help="Start all other qubits in |0>.")
@click.option("--outputs", metavar="I,J", callback=_positions, help="Discard all other qubits.")
def show(*, view: str, inputs: list[int] | None, outputs: list[int] | None, **program: Any) -> None:
    """Show exactly what FILE does. Qubit 0 is leftmost."""
    if inputs is not None and view in ("state", "unitary"):
        raise click.UsageError("--inputs needs '--as isometry' or '--as channel'.")
    if outputs is not None and view == "unitary":
        raise click.UsageError("--outputs does not go with '--as unitary'.")
    circuit = load_program(**program)
    if circuit.ports:
        say(_interface(circuit))
    if view == "state":
        with working("simulating"):
            branches = views.state(circuit, outputs=outputs)
        _check_printable(circuit, view, sum(len(visible(b.amplitudes)) for b in branches))
        _print_state(branches)
        return
    with working("simulating"):
        if view == "unitary":
            matrix = views.unitary(circuit)
        else:
            compute = views.channel if view == "channel" else views.isometry
            matrix = compute(circuit, inputs=inputs, outputs=outputs)
    _check_printable(circuit, view, matrix.size)
    _print_matrix(matrix, of_density_matrices=view == "channel")


def _interface(circuit: Circuit) -> str:
    ports = views.ports_of(circuit)
    inputs, outputs, garbage = len(ports.inputs), len(ports.outputs), len(ports.garbage)
    heap = max(0, outputs + garbage - inputs)
    return (
        f"{plural(inputs, 'input')} and {heap} heap -> "
        f"{plural(outputs, 'output')} and {garbage} garbage"
    )


def _check_printable(circuit: Circuit, view: str, numbers: int) -> None:
    if numbers > _MOST_NUMBERS:
        raise KetwayError(
            f"the {view} has {numbers:,} numbers, and at most {_MOST_NUMBERS:,} are printed",
            SourceLocation(circuit.name),
            f"In Python, ketway.{view}(circuit) gives them all.",
        )


def _print_state(branches: list[views.Branch]) -> None:
    for bits, probability, amplitudes in branches:
        terms = list(ket_terms(amplitudes))
        label = f"probability {number(probability)}" + (f", bits {bits}" if bits else "")
        heading = [f"{label}:"] if bits or len(branches) > 1 else []
        text = (" " if len(terms) <= _TERMS_ON_ONE_LINE else "\n").join(heading + terms)
        click.echo(label if len(amplitudes) == 1 and heading else text)


def _print_matrix(matrix: Matrix, *, of_density_matrices: bool) -> None:
    def labels(count: int) -> list[str]:
        if not of_density_matrices:
            return [f"|{bits}>" for bits in basis_labels(count)]
        return [f"|{a}><{b}|" for a, b in product(basis_labels(round(count**0.5)), repeat=2)]

    rows = matrix_rows(matrix, *map(labels, matrix.shape))
    print_table(rows, numbers=range(1, len(rows[0])))
