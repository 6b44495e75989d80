"""What a command says on standard error: faults, warnings and progress."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from ketway.cli.github import annotation, in_actions
from ketway.ir.errors import KetwayError, KetwayWarning, SourceLocation, as_fault

_OUR_WORDS = {
    "compile": "transpile",
    "execute": "run",
    "simulate": "run",
    "--backend": "--device",
    "--target": "--device",
    "--basis-gates": "--device",
    "--coupling-map": "--device",
    "--optimization-level": "--effort",
    "-O": "--effort",
    "--seed-transpiler": "--seed",
    "--format": "--to",
}
"""For what other tools call a command or an option."""


class ReportingGroup(click.Group):
    """Turns whatever stops a command into one message and exit status 1."""

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(), reporting():
            warnings.simplefilter("ignore")
            warnings.simplefilter("default", KetwayWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except click.NoSuchCommand as error:
                if error.ctx is ctx and (ours := _OUR_WORDS.get(error.command_name)):
                    raise _meaning(error, ours) from None
                raise
            except click.NoSuchOption as error:
                ours = _OUR_WORDS.get(error.option_name.replace("_", "-"))
                if ours and error.ctx and any(ours in p.opts for p in error.ctx.command.params):
                    raise _meaning(error, ours) from None
                raise


def _meaning(error: click.UsageError, ours: str) -> click.UsageError:
    return click.UsageError(f"{error.message} Did you mean '{ours}'?", error.ctx)


@contextmanager
def reporting() -> Iterator[None]:
    try:
        yield
    except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
        raise
    except KeyboardInterrupt as interrupt:
        for note in getattr(interrupt, "__notes__", ()):
            say(f"\n{note}")
        raise
    except Exception as error:
        if os.environ.get("KETWAY_TRACEBACK"):
            raise
        say_error(as_fault(error))
        raise click.exceptions.Exit(1) from None


def say(message: str) -> None:
    click.echo(message, err=True)


def say_error(error: KetwayError) -> None:
    say(annotation("error", str(error), error.place) if in_actions() else str(error))


def say_warning(text: str) -> None:
    """A warning that has a place has the word "warning" after it already."""
    placed = re.match(r"(.*?)(?::(\d+):(\d+))?: warning: ", text, re.DOTALL)
    place = SourceLocation(placed[1], int(placed[2] or 0), int(placed[3] or 0)) if placed else None
    text = text if placed else f"warning: {text}"
    # Unlike `say`, this finds the stream that a progress bar has put in standard error's place.
    print(annotation("warning", text, place) if in_actions() else text, file=sys.stderr)


@contextmanager
def working(activity: str, *, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Shows a bar and the time taken, on a terminal only. Call what it gives at each step."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = activity, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(activity, total=total)
        yield lambda: progress.advance(task)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say_warning(str(message))
