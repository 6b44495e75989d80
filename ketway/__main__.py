"""`python -m ketway` is the `ketway` command."""

from ketway.cli import start

start()
