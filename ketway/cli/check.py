"""`ketway check`."""

from __future__ import annotations

import sys

import click

from ketway.cli import completion
from ketway.cli.messages import say, say_error, say_warning
from ketway.cli.options import examples, read_input
from ketway.ir.errors import KetwayError, plural
from ketway.loading import find_faults, load, script_named


@click.command(epilog=examples("ketway check adder.qasm teleport.qml"))
@click.argument(
    "files", metavar="FILE...", nargs=-1, required=True, shell_complete=completion.files
)
def check(*, files: tuple[str, ...]) -> None:
    """Report all the errors in each FILE, without compiling it."""
    errors = warnings = 0
    for file in files:
        faults, cautions = _faults_of(file)
        for caution in cautions:
            say_warning(caution)
        for fault in faults:
            say_error(fault)
        errors += len(faults)
        warnings += len(cautions)
    found = plural(errors, "error") if errors else "No errors"
    noted = f" and {plural(warnings, 'warning')}" if warnings else ""
    say(f"{found}{noted} in {plural(len(files), 'file')}.")
    if errors:
        sys.exit(1)


def _faults_of(file: str) -> tuple[list[KetwayError], list[str]]:
    try:
        if script_named(file):
            load(file)
            return [], []
        return find_faults(*read_input(file))
    except KetwayError as error:
        return [error], []
