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
from ketway.visualization.results.tallies import commonest, tallies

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
        for tally in tallies(result.counts, result.outputs) if result.shots else ():
            _print_histogram(tally)


def _print_histogram(counts: Mapping[str, int]) -> None:
    shown, others = commonest(counts)
    shots, most = sum(counts.values()), max(*shown.values(), sum(others))
    block = "█" if "utf" in (sys.stdout.encoding or "").lower() else "#"

    def row(label: str, count: int, remark: str = "") -> tuple[str, ...]:
        bar = block * round(_LONGEST_BAR * count / most)
        return label, str(count), f"{count / shots:.1%}", f"{bar} {remark}".strip()

    rows = [row(key, count) for key, count in shown.items()]
    if others:
        rows.append(row(plural(len(others), "other"), sum(others), "(--json lists them)"))
    print_table(rows, numbers=(1, 2))
