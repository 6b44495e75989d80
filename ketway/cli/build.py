"""`ketway build`."""

from __future__ import annotations

import sys
from contextlib import chdir
from pathlib import Path

import click

from ketway.cli.completion import files
from ketway.cli.messages import reporting
from ketway.cli.options import examples
from ketway.ir.errors import KetwayError, SourceLocation

_FILE_NAME = "ketway.toml"


@click.command(
    epilog=examples(
        "ketway build", "ketway build --check", "ketway build --scheduler tcp://127.0.0.1:8786"
    )
)
@click.argument("project", type=Path, default=".", shell_complete=files)
@click.option(
    "--check", is_flag=True, help="Write nothing, and fail if an artefact is stale or over budget."
)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    help="How many programs to work on at once. By default, one for each core.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Compile on this Dask cluster.")
@click.option("--no-cache", is_flag=True, help="Neither read nor write the cache.")
def build(
    *, project: Path, check: bool, jobs: int | None, scheduler: str | None, no_cache: bool
) -> None:
    """Compile everything that ketway.toml lists. PROJECT is that file, or its folder.

    \b
    A small ketway.toml:
      [build]
      sources = ["*.qasm"]
      devices = ["heavy-hex"]
      formats = ["qasm3", "qir"]
      out = "build"
    """
    from ketway.backends.home import home
    from ketway.cli.building import build_project
    from ketway.project.cache import Cache

    file = project / _FILE_NAME if project.is_dir() else project
    if not file.is_file():
        raise KetwayError(
            "there is no such file",
            SourceLocation(str(file)),
            "'ketway build --help' shows a small one.",
        )
    cache = None if no_cache else Cache(home() / "cache" / "build", read_only=check)
    # Errors are reported in there too, since their paths start there.
    with chdir(file.parent), reporting():
        if not build_project(file.name, cache, check=check, jobs=jobs, scheduler=scheduler):
            sys.exit(1)
