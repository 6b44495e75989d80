"""`ketway submit`."""

from __future__ import annotations

from typing import Any

import click

from ketway.cli.completion import backend_names
from ketway.cli.messages import working
from ketway.cli.options import examples
from ketway.cli.output import json_text
from ketway.cli.requests import job_for, payloads_aloud, plan_aloud, request_of, request_options
from ketway.running import is_key


def _check_key(_: click.Context, __: click.Parameter, key: str | None) -> str | None:
    if key is not None and not is_key(key):
        raise click.BadParameter("it must be a line of text, and not empty.")
    return key


@click.command(
    epilog=examples(
        "ketway submit adder.qasm --backend ibm:ibm_torino --shots 4000 --key nightly-42",
        "ketway submit tilt.qasm --backend aer --sweep theta=0:pi:21",
    )
)
@click.option(
    "--backend",
    metavar="B",
    required=True,
    shell_complete=backend_names,
    help="aer, aer:DEVICE or VENDOR:DEVICE.",
)
@click.option("--key", metavar="K", callback=_check_key, help="Repeating it returns the first job.")
@click.option("--dry-run", "is_dry", is_flag=True, help="Print the payloads, and send nothing.")
@click.option("--json", "as_json", is_flag=True, help="Print an object with the id.")
@request_options
def submit(*, is_dry: bool, as_json: bool, **arguments: Any) -> None:
    """Compile FILE, verify it, send it to a backend, and print the job's id."""
    request = request_of(is_job=True, is_dry=is_dry, **arguments)
    if is_dry:
        points = payloads_aloud(plan_aloud(request, is_dry=True))
        tasks = [{"shots": each.shots, "payload": each.body} for point in points for each in point]
        bodies = (each.body.removesuffix("\n") + "\n" for point in points for each in point)
        click.echo(json_text({"tasks": tasks}) if as_json else "".join(bodies), nl=False)
        return
    job = job_for(request)
    # The id goes out first, so that the caller has it whatever befalls the sending.
    click.echo(json_text({"id": job.id}) if as_json else f"{job.id}\n", nl=False)
    with working("sending"):
        job.resume()
