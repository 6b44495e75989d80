"""The `ketway` command."""

from __future__ import annotations

import click

from ketway.cli.devices import devices
from ketway.cli.messages import ReportingGroup


@click.group(cls=ReportingGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ketway", message="ketway %(version)s")
def main() -> None:
    """Compile quantum programs for a device, and run them."""


main.add_command(devices)
