"""The `ketway` command."""

from __future__ import annotations

import atexit
import gc
import io
import sys
from contextlib import suppress

import click

from ketway.cli.build import build
from ketway.cli.check import check
from ketway.cli.count import count
from ketway.cli.devices import devices
from ketway.cli.draw import draw
from ketway.cli.jobs import jobs
from ketway.cli.messages import ReportingGroup
from ketway.cli.options import examples
from ketway.cli.run import run
from ketway.cli.show import show
from ketway.cli.submit import submit
from ketway.cli.transpile import transpile
from ketway.cli.verify import verify


@click.group(
    cls=ReportingGroup,
    epilog=examples(
        "ketway transpile adder.qasm --device heavy-hex -o out.qasm", "ketway run out.qasm"
    ),
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="ketway", message="ketway %(version)s")
def main() -> None:
    """Compile quantum programs for a device, and run them."""


for _command in transpile, run, submit, jobs, build, verify, check, count, show, draw, devices:
    main.add_command(_command)
# In a list of commands, click would cut a first sentence short, and not wrap it.
for _command in (*main.commands.values(), *jobs.commands.values()):
    _command.short_help = _command.get_short_help_str(limit=200)


def start() -> None:
    """Runs `main` in a process of its own."""
    # Walking the libraries' objects, as they load and again at exit, is a seventh of a short run.
    gc.freeze()
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        main(prog_name="ketway")
    finally:
        # What could not be written has been reported. Python would try it again, and exit with 120.
        if sys.stdout:
            with suppress(OSError):
                sys.stdout.close()
