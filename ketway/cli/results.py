"""Prints what a run gave."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import click

from ketway.backends.backend import Result
from ketway.cli.messages import say
from ketway.cli.output import json_text, print_table
from ketway.ir.classical import Value
from ketway.ir.errors import plural

_MOST_ROWS = 32
_LONGEST_BAR = 40


def print_results(
    results: Sequence[Result],
    sweep: Sequence[Mapping[str, Value]] | None,
    *,
    as_json: bool,
    job: str | None = None,
) -> None:
    """There is one result, or one for each point of the sweep."""
    shots, methods = sum(r.shots for r in results), sorted({r.method for r in results if r.shots})
    say(f"{plural(shots, 'shot')} on {results[0].backend} ({', '.join(methods)})")
    points = list(zip(sweep or [{}], results, strict=True))
    if as_json:
        listed = [{"parameters": values, **asdict(result)} for values, result in points]
        whole = {"points": listed} if sweep else asdict(results[0])
        click.echo(json_text(({"id": job} if job else {}) | whole), nl=False)
        return
    for values, result in points:
        if values:
            click.echo(", ".join(f"{name} = {value}" for name, value in values.items()) + ":")
        if result.shots:
            _print_result(result)


def _print_result(result: Result) -> None:
    if result.counts.keys() != {""} or not result.outputs:
        _print_histogram(result.counts)
    for name, tally in result.outputs.items():
        _print_histogram({f"{name} = {value}": count for value, count in tally.items()})


def _print_histogram(counts: Mapping[str, int]) -> None:
    """The commonest outcomes, in their own order, and one row for all the others."""
    shown = set(sorted(counts, key=lambda key: -counts[key])[:_MOST_ROWS])
    shots, most = sum(counts.values()), max(counts.values())
    block = "█" if "utf" in (sys.stdout.encoding or "").lower() else "#"

    def row(label: str, count: int, bar: str) -> tuple[str, ...]:
        return label or "(no bits)", str(count), f"{count / shots:.1%}", bar

    rows = [
        row(key, count, block * round(_LONGEST_BAR * count / most))
        for key, count in counts.items()
        if key in shown
    ]
    if others := [count for key, count in counts.items() if key not in shown]:
        rows.append(row(plural(len(others), "other"), sum(others), "(--json lists them)"))
    print_table(rows, numbers=(1, 2))
