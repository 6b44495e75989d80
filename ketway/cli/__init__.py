"""The `ketway` command."""

from __future__ import annotations

import click

from ketway.cli.check import check
from ketway.cli.count import count
from ketway.cli.devices import devices
from ketway.cli.messages import ReportingGroup
from ketway.cli.run import run
from ketway.cli.transpile import transpile


@click.group(cls=ReportingGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ketway", message="ketway %(version)s")
def main() -> None:
    """Compile quantum programs for a device, and run them."""


main.add_command(transpile)
main.add_command(run)
main.add_command(check)
main.add_command(count)
main.add_command(devices)
