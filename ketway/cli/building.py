"""Takes a build through its steps, and says what came of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path

from ketway.cli.github import add_summary
from ketway.cli.messages import say, say_error, say_warning, working
from ketway.cli.output import print_table
from ketway.ir.errors import KetwayError, SourceLocation, as_fault, plural
from ketway.project.cache import Cache
from ketway.project.folder import OutputFolder
from ketway.project.plan import Artefact, plan
from ketway.project.produce import Outcome, produce
from ketway.project.project_file import read_project
from ketway.project.tasks import Product

_COLUMNS = {
    "qubits": "qubits",
    "gates": "gates",
    "two_qubit_gates": "two-qubit",
    "two_qubit_depth": "at depth",
}
_NUMBERS = range(1, len(_COLUMNS) + 1)


def build_project(
    file: str, cache: Cache | None, *, check: bool, jobs: int | None, scheduler: str | None
) -> bool:
    """Whether all went well. `file` is in the current folder."""
    project = read_project(file)
    artefacts, faults = plan(project)
    folder = OutputFolder(project.out, is_plan_whole=not faults)
    cached = {a: product for a in artefacts if cache and (product := cache.get(a))}
    missing = [artefact for artefact in artefacts if artefact not in cached]
    made = _make(missing, cache, jobs, scheduler) if missing else {}
    outcomes = {a: cached[a] if a in cached else made[a] for a in artefacts}

    products = {a: outcome for a, outcome in outcomes.items() if isinstance(outcome, Product)}
    faults += [outcome for outcome in outcomes.values() if isinstance(outcome, KetwayError)]
    faults += _over_budget(products, project.out)
    warnings = list(_warnings(products))
    tally = [f"{len(products) - len(cached):,} compiled", f"{len(cached):,} from the cache"]
    if check:
        faults += folder.check(outcomes)
    else:
        removed, kept = folder.remove_orphans(outcomes)
        written, obstacles = folder.update(outcomes)
        warnings += kept
        faults += obstacles
        tally += [f"{written:,} written", *([f"{removed:,} removed"] if removed else [])]
    _report(products, project.out, tally, warnings, faults)
    return not faults


def _make(
    artefacts: list[Artefact], cache: Cache | None, jobs: int | None, scheduler: str | None
) -> dict[Artefact, Outcome]:
    """Each goes into the cache at once, so that an interrupted build loses little."""
    outcomes = {}
    steps = len({artefact.program for artefact in artefacts}) + len(artefacts)
    start = partial(produce, artefacts, processes=jobs, scheduler=scheduler)
    with working("building", total=steps) as advance, closing(start(on_reading=advance)) as results:
        for artefact, outcome in results:
            outcomes[artefact] = outcome
            advance()
            try:
                if cache and isinstance(outcome, Product):
                    cache.put(artefact, outcome)
            except (KetwayError, OSError) as error:
                fault, cache = as_fault(error), None
                say_warning(f"nothing is cached: {fault.place}: {fault.message}")
    if cache:
        cache.prune()
    return outcomes


def _over_budget(products: Mapping[Artefact, Product], out: Path) -> Iterator[KetwayError]:
    for artefact, product in products.items():
        for figure, budget in artefact.program.recipe.budgets.items():
            if product.figures[figure] > budget.value:
                yield KetwayError(
                    f"{figure} is {product.figures[figure]:,} in {out / artefact.file}, "
                    f"over the budget of {budget.value:,}",
                    SourceLocation(artefact.program.path),
                    f"The budget is set at {budget.place}.",
                )


def _warnings(products: Mapping[Artefact, Product]) -> Iterator[str]:
    for artefact, product in products.items():
        for text in product.warnings:
            yield text if ": warning: " in text else f"{artefact.program.path}: warning: {text}"


def _report(
    products: Mapping[Artefact, Product],
    out: Path,
    tally: list[str],
    warnings: list[str],
    faults: list[KetwayError],
) -> None:
    rows = [["artefact", *_COLUMNS.values()]]
    for artefact, product in products.items():
        rows.append([str(out / artefact.file), *(f"{product.figures[k]:,}" for k in _COLUMNS)])
    if products:
        print_table(rows, numbers=_NUMBERS)
    for warning in dict.fromkeys(warnings):
        say_warning(warning)
    # A fault in a source is the outcome of each of its artefacts.
    faults = list({str(fault): fault for fault in faults}.values())
    for fault in faults:
        say_error(fault)
    errors = plural(len(faults), "error") if faults else "No errors"
    ending = f"{plural(len(products), 'artefact')}: {', '.join(tally)}. {errors}."
    say(ending)
    lines = [str(fault).partition("\n")[0] for fault in faults]
    add_summary(f"### ketway build\n\n{ending}", rows, numbers=_NUMBERS, errors=lines)
