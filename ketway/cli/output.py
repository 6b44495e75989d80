"""Where results go, and their forms as JSON and as tables."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence

import click

from ketway.ir.formats.destination import STANDARD_STREAM
from ketway.ir.formats.lines import one_line


def check_distinct(inputs: dict[str, str | None], outputs: dict[str, str | None]) -> None:
    """Refuses a call in which one file would overwrite another."""
    taken = {os.path.realpath(p): role for role, p in inputs.items() if p and os.path.isfile(p)}
    for role, path in outputs.items():
        if path is not None and path != os.devnull:
            other = taken.setdefault(
                path if path == STANDARD_STREAM else os.path.realpath(path), role
            )
            if other != role:
                raise click.UsageError(f"{role} would overwrite {other}: both are '{path}'.")


def json_text(value: object) -> str:
    return json.dumps(value) + "\n"


def print_table(rows: Sequence[Sequence[str]], *, numbers: Sequence[int] = ()) -> None:
    click.echo(table_text(rows, numbers))


def table_text(rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> str:
    """Rows in columns. The columns at the positions `numbers` are aligned on the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligned = (
        "  ".join(
            cell.rjust(width) if index in numbers else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
    return "\n".join(one_line(line).rstrip() for line in aligned)
