"""`ketway run`."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

import click

from ketway.backends.catalogue import AER
from ketway.cli.completion import backend_names
from ketway.cli.messages import say, working
from ketway.cli.options import examples
from ketway.cli.plots import Plot, plot_option
from ketway.cli.requests import job_for, plan_aloud, request_of, request_options
from ketway.cli.results import print_results
from ketway.running import simulate_here


@click.command(
    epilog=examples(
        "ketway run adder.qasm --device heavy-hex --shots 4000",
        "ketway run adder.qasm --backend ibm:ibm_torino",
    )
)
@click.option(
    "--backend",
    shell_complete=backend_names,
    metavar="B",
    default=AER,
    show_default=True,
    help="aer, aer:DEVICE for its noise, or VENDOR:DEVICE.",
)
@click.option("--json", "as_json", is_flag=True, help="Print all the counts as JSON.")
@plot_option("Draw the histogram, or a sweep's curves.")
@request_options
def run(*, as_json: bool, plot: Plot | None, **arguments: Any) -> None:
    """Run FILE, compiled for a device if one is given, and show the counts."""
    request = request_of(is_job=False, **arguments)
    with plot or nullcontext():
        if request.vendor == AER:
            plan, id = plan_aloud(request), None
            with working("running"):
                results = simulate_here(plan)
        else:
            job = job_for(request)
            id = job.id
            say(f"job {id}")
            with working("waiting"):
                job.resume()
                results = job.results()
        print_results(results, request.sweep, as_json=as_json, job=id)
        if plot:
            plot.draw_results(results, request.sweep)
