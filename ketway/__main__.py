"""`python -m ketway` is the `ketway` command."""

from ketway.cli import main

main(prog_name="ketway")
