"""`ketway jobs`."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

import ketway
from ketway.backends.home import home
from ketway.cli.messages import say, working
from ketway.cli.options import examples
from ketway.cli.output import json_text, print_table
from ketway.cli.plots import Plot, plot_option
from ketway.cli.results import print_results

if TYPE_CHECKING:
    from ketway.backends.jobs.ledger import Entry, Ledger

_ID = "3f9c2a7b41d0"
_id_argument = click.argument("id")
_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@click.group(epilog=examples("ketway jobs list", f"ketway jobs result {_ID} --wait"))
def jobs() -> None:
    """Follow the jobs in the ledger. Only 'resume' sends anything that is paid for."""


@jobs.command("list", epilog=examples("ketway jobs list --json"))
@_json_option
def list_jobs(as_json: bool) -> None:
    """List every job as it was last seen, oldest first. No vendor is asked."""
    ledger = _ledger()
    listed = [_outline(ledger, entry) for entry in ledger.entries()]
    columns = "id", "state", "backend", "shots", "created", "name", "key"
    if as_json:
        click.echo(json_text(listed), nl=False)
    elif listed:
        rows = [[str(job[column] or "") for column in columns] for job in listed]
        print_table([columns, *rows], numbers=[columns.index("shots")])
    else:
        say(f"there are no jobs in {ledger.folder}")


@jobs.command(epilog=examples(f"ketway jobs status {_ID}"))
@_id_argument
@_json_option
def status(id: str, as_json: bool) -> None:
    """Ask how a job stands, and print its state."""
    with working("asking"):
        state = ketway.Job(id).status()
    _print_state(id, state, as_json)


@jobs.command(epilog=examples(f"ketway jobs result {_ID} --wait --json"))
@_id_argument
@click.option("--wait", is_flag=True, help="Wait until the job ends. Ctrl-C leaves it running.")
@click.option("--partial", is_flag=True, help="Show the tasks that are done, if others are not.")
@_json_option
@plot_option("Draw the histogram, or a sweep's curves.")
def result(id: str, wait: bool, partial: bool, as_json: bool, plot: Plot | None) -> None:
    """Show a job's counts."""
    job = ketway.Job(id)
    with working("waiting"):
        results = job.results(timeout=None if wait else 0, partial=partial)
    print_results(results, job.sweep, as_json=as_json, job=job.id)
    if plot:
        with plot:
            plot.draw_results(results, job.sweep)


@jobs.command(epilog=examples(f"ketway jobs cancel {_ID}"))
@_id_argument
@_json_option
def cancel(id: str, as_json: bool) -> None:
    """Stop what has not ended of a job, and print its state."""
    with working("cancelling"):
        state = ketway.Job(id).cancel()
    _print_state(id, state, as_json)


@jobs.command(epilog=examples(f"ketway jobs resume {_ID}"))
@_id_argument
@click.option(
    "--resend-unknown",
    is_flag=True,
    help="Also send the tasks that may have reached the vendor. They could be paid for twice.",
)
@_json_option
def resume(id: str, resend_unknown: bool, as_json: bool) -> None:
    """Send what is still unsent of a job, and print its state."""
    job = ketway.Job(id)
    with working("sending"):
        job.resume(resend_unknown=resend_unknown)
        state = job.status()
    _print_state(id, state, as_json)


@jobs.command(epilog=examples(f"ketway jobs show {_ID}"))
@_id_argument
@click.option("--json", is_flag=True, hidden=True, expose_value=False)
def show(id: str) -> None:
    """Print as JSON all that is stored: the source, payloads, layouts and raw results."""
    ledger = _ledger()
    stored = _outline(ledger, ledger.entry(id)) | asdict(ledger.record(id))
    for shown, task in zip(stored["tasks"], ledger.tasks(id), strict=True):
        payload, shown["result"] = ledger.contents(task)
        shown["payload"] = asdict(payload)
    click.echo(json.dumps(stored, indent=2))


def _ledger() -> Ledger:
    from ketway.backends.jobs.ledger import Ledger

    return Ledger(home())


def _outline(ledger: Ledger, entry: Entry) -> dict[str, Any]:
    from ketway.backends.jobs.job import state_of

    tasks = ledger.tasks(entry.id)
    shown = [{name: v for name, v in asdict(task).items() if name != "job"} for task in tasks]
    return asdict(entry) | {"state": state_of(tasks), "tasks": shown}


def _print_state(id: str, state: str, as_json: bool) -> None:
    from ketway.backends.jobs.job import advice, reason

    ledger = _ledger()
    entry = ledger.entry(id)
    if as_json:
        click.echo(json_text(_outline(ledger, entry) | {"state": state}), nl=False)
        return
    click.echo(state)
    for task in ledger.tasks(id):
        if known := "; ".join(filter(None, [task.vendor_id, reason(task)])):
            say(f"task {task.number}: {task.state} ({known})")
    needs_user = state in ("unknown", "unsent") or entry.cancelled
    if needs_user and (way_on := advice(ledger, id, state)):
        say(way_on)
