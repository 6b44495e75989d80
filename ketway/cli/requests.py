"""What `run` and `submit` share: their options, and the steps from a file to a job."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ketway import running
from ketway.backends.catalogue import AER, split_backend
from ketway.backends.home import home
from ketway.cli.compiling import say_age, summary, trace_table
from ketway.cli.messages import say, working
from ketway.cli.options import (
    Command,
    compiler_options,
    load_with_source,
    program_options,
    sweep_option,
)
from ketway.ir.classical import Value
from ketway.ir.counts import count
from ketway.ir.errors import plural

if TYPE_CHECKING:
    from ketway.backends.jobs.job import Job
    from ketway.backends.request import Plan, Request
    from ketway.backends.vendor import Payload


def request_options(command: Command) -> Command:
    """Adds the arguments of `request_of` but the backend and the key."""
    options = [
        program_options,
        click.option(
            "--shots",
            type=click.IntRange(1, running.MAX_SHOTS),
            default=running.DEFAULT_SHOTS,
            show_default=True,
            metavar="N",
            help="How often to run.",
        ),
        click.option(
            "--seed",
            type=click.IntRange(0, 2**63 - 1),
            metavar="N",
            help="Seeds the compiler, and makes Aer's counts repeatable.",
        ),
        sweep_option,
        compiler_options,
        click.option(
            "--verify/--no-verify",
            default=None,
            help="Prove the compilation. By default, only a run on Aer does not.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def request_of(
    *,
    file: str,
    parameters: dict[str, Value],
    entry: str | None,
    backend: str,
    shots: int,
    seed: int | None,
    sweep: list[dict[str, Value]] | None,
    device: str | None,
    key: str | None = None,
    is_job: bool,
    is_dry: bool = False,
    **options: Any,
) -> Request:
    from ketway.backends.request import Request

    vendor, name = split_backend(backend)
    if name and device not in (None, backend) and not (is_dry and vendor != AER):
        raise click.UsageError(f"The backend '{backend}' names its device, so drop --device.")
    context = click.get_current_context()
    for option in options if backend == AER and device is None else ():
        if context.get_parameter_source(option) != ParameterSource.DEFAULT:
            raise click.UsageError(f"--{option.replace('_', '-')} needs --device.")
    if both := sweep and sweep[0].keys() & parameters.keys():
        raise click.UsageError(f"'{min(both)}' is given by both -p and --sweep.")
    del options["trace"]  # `plan_aloud` shows it, and it changes nothing.
    if options["verify"] is None:
        options["verify"] = is_job or vendor != AER
    circuit, source = load_with_source(file, parameters, entry)
    return Request(circuit, backend, shots, seed, key, sweep, device, options, source)


def plan_aloud(request: Request, *, is_dry: bool = False) -> Plan:
    with working("compiling"):
        plan = running.plan(request, is_dry=is_dry)
    if plan.description:
        say_age(plan.description)
        distinct = {id(each): each for each in plan.compilations}.values()
        largest = max(distinct, key=lambda c: (c.two_qubit_gates, count(c.circuit).gates))
        if click.get_current_context().params["trace"]:
            say(trace_table(largest))
        which = f" in the largest of {len(distinct):,} compilations" * (len(distinct) > 1)
        say(summary(request.circuit, largest) + which + (", proved" if largest.proof else ""))
    return plan


def payloads_aloud(plan: Plan) -> list[list[Payload]]:
    """Also says what the job will spend, and what to expect of it."""
    from ketway.backends.jobs.create import payloads_of

    request, payloads = plan.request, payloads_of(plan)
    points, tasks = len(payloads), sum(map(len, payloads))
    line = plural(request.shots, "shot") + f" at each of {points:,} points" * (points > 1)
    line += f" on {request.backend}" + f", in {tasks:,} tasks" * (tasks > 1)
    figures = [f for each in plan.compilations if (f := each.estimated_fidelity) is not None]
    if figures and request.backend != AER:
        line += f"; estimated fidelity {'at least ' * (len(set(figures)) > 1)}{min(figures):.3g}"
    elif request.vendor != AER:
        line += "; there are no error rates to estimate the fidelity from"
    say(line)
    return payloads


def job_for(request: Request) -> Job:
    """The job that has the request's key, or else a new one, of which nothing is sent yet."""
    from ketway.backends.jobs.create import earlier_job, record_job
    from ketway.backends.jobs.job import state_of
    from ketway.backends.jobs.ledger import Ledger

    if job := earlier_job(request):
        state = state_of(Ledger(home()).tasks(job.id))
        say(f"the key belongs to job {job.id} (last seen: {state}), so there is no new job")
        return job
    plan = plan_aloud(request)
    return record_job(plan, payloads_aloud(plan))
