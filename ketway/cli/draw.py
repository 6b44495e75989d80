"""`ketway draw`."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

import click

import ketway
from ketway.cli.completion import files
from ketway.cli.messages import working
from ketway.cli.options import examples, load_program, program_options
from ketway.cli.output import check_distinct
from ketway.cli.plots import format_of
from ketway.ir.classical import Value
from ketway.ir.formats.destination import STANDARD_STREAM, Destination
from ketway.loading import script_named
from ketway.visualization.options import DEFAULT_LIMIT, DEFAULT_WIDTH, LEAST_WIDTH


@click.command(
    epilog=examples("ketway draw teleport.qasm", "ketway draw python/oracle.py:main -o oracle.pdf")
)
@program_options
@click.option(
    "-o",
    "--output",
    metavar="X.svg|png|pdf|txt",
    default=STANDARD_STREAM,
    shell_complete=files,
    help="The file to write.",
)
@click.option(
    "--width",
    type=click.IntRange(LEAST_WIDTH),
    metavar="N",
    help=f"Fold after so many characters. By default the terminal's width, or {DEFAULT_WIDTH}.",
)
@click.option(
    "--limit",
    type=click.IntRange(1),
    default=DEFAULT_LIMIT,
    show_default=True,
    metavar="N",
    help="The most operations to draw.",
)
@click.option("--ascii", "is_ascii", is_flag=True, help="Keep text to ASCII.")
def draw(
    *,
    file: str,
    parameters: dict[str, Value],
    entry: str | None,
    output: str,
    width: int | None,
    limit: int,
    is_ascii: bool,
) -> None:
    """Draw FILE, and the boxes that it calls, as text or as a picture."""
    to = format_of(output)
    if not to and Path(output).suffix.lower() not in ("", ".txt"):
        raise click.UsageError(f"'{output}' must end in .svg, .png, .pdf or .txt.")
    if to and is_ascii:
        raise click.UsageError("--ascii is for text, not for a picture.")
    check_distinct({"FILE": (script_named(file) or [file])[0]}, {"--output": output})
    if output == STANDARD_STREAM:
        width = width or max(LEAST_WIDTH, shutil.get_terminal_size((DEFAULT_WIDTH, 0)).columns)
        is_ascii |= "utf" not in (sys.stdout.encoding or "").lower()
    circuit, size = load_program(file, parameters, entry), width or DEFAULT_WIDTH
    with Destination(output) as destination:
        content: str | bytes
        if to:
            with working("drawing"):
                content = ketway.draw(circuit, to, width=size, limit=limit)
        else:
            content = ketway.draw(circuit, "ascii" if is_ascii else "text", width=size, limit=limit)
        destination.write([content])
