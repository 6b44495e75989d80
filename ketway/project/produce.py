"""Reads each program once, here, and has it compiled once for each device, here or on a cluster."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial

from ketway.ir.errors import KetwayError, SourceLocation
from ketway.project import tasks
from ketway.project.cluster import run_on_cluster
from ketway.project.plan import Artefact, Program
from ketway.project.workers import run_here

Outcome = tasks.Product | KetwayError


def produce(
    artefacts: Iterable[Artefact],
    *,
    processes: int | None,
    scheduler: str | None,
    on_reading: Callable[[], None],
) -> Generator[tuple[Artefact, Outcome]]:
    """Each artefact as it is finished. Closing this stops the workers."""
    wanted: dict[Program, dict[str, list[Artefact]]] = defaultdict(lambda: defaultdict(list))
    for artefact in artefacts:
        wanted[artefact.program][artefact.device].append(artefact)

    to_read = {p: (p.path, p.entry, p.recipe.parameters) for p in wanted}
    to_make = {}
    with closing(run_here(tasks.read, to_read, processes=processes)) as readings:
        for program, reading in readings:
            on_reading()
            for device, batch in wanted[program].items():
                if isinstance(reading, KetwayError):
                    yield from ((artefact, _placed(reading, program)) for artefact in batch)
                    continue
                recipe, formats = program.recipe, [artefact.format for artefact in batch]
                to_make[tuple(batch)] = reading, recipe.devices[device], recipe.options, formats

    # The largest go first, so that none is left to run alone at the end.
    to_make = dict(sorted(to_make.items(), key=lambda call: -len(call[1][0].circuit)))
    run = (
        partial(run_on_cluster, address=scheduler)
        if scheduler
        else partial(run_here, processes=processes)
    )
    with closing(run(tasks.make, to_make)) as results:
        for made, result in results:
            for index, artefact in enumerate(made):
                outcome = result if isinstance(result, KetwayError) else result[index]
                if isinstance(outcome, KetwayError):
                    outcome = _placed(outcome, artefact.program, artefact.device)
                yield artefact, outcome


def _placed(error: KetwayError, program: Program, device: str | None = None) -> KetwayError:
    """The error, with what it takes to tell which of many builds it is from."""
    place = error.place or SourceLocation(program.path)
    step = f"compiling {program.path} for {device}" if device else f"reading {program.path}"
    note = f"This was in {step}." if device or place.file != program.path else ""
    return KetwayError(error.message, place, f"{error.hint} {note}".strip())
