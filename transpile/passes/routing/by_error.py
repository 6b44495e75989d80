"""Noise-aware routing. The method is our own.

A route that ignores errors has the fewest gates, and can often be moved whole to a good part of the
device. A second route starts from there, weighs each edge by its error, and keeps to the core: the
device without its worst edges. If the first does not start in the core, one is placed afresh.
"""

from ketway.transpile.passes.define import Candidate, Context, Rule, built_in
from ketway.transpile.passes.layout.low_error_layout import find_low_error_layout
from ketway.transpile.passes.layout.perfect_layout import find_perfect_layout
from ketway.transpile.passes.routing.sabre import sabre_route


@built_in(Rule.COMMUTATION, compares=True)
def route_by_error(
    candidates: list[Candidate],
    context: Context,
    *,
    work: float = 6_000.0,
    layout_steps: int = 600_000,
    layout_work: int = 700,
    always_afresh: bool = False,
    tidy: bool = True,
) -> list[Candidate]:
    """On a calibrated device, routes again around the worst edges, and keeps all the routes.

    The options are those of `sabre_route`, `find_perfect_layout` and `find_low_error_layout`.
    """
    errors = context.objective.errors
    if not (errors and context.graph and context.may_relocate):
        return candidates
    qubits, graph = errors.core(context.width)
    core = context._replace(graph=graph, objective=context.settings.objective)
    drafts = list(candidates[0].drafts or candidates)

    def routes(chosen: list[Candidate], own: Context) -> list[Candidate]:
        found = sabre_route.on(chosen, own, work=work, tidy=tidy)
        moved = (c.moved(route_by_error, errors.size, qubits) for c in found if c.is_placed)
        return [find_low_error_layout.on(c, context, work=layout_work) for c in moved]

    found = given = [candidate for candidate in candidates if candidate.is_placed]
    if always_afresh or not given or not set(min(given).initial) <= set(qubits):
        found = given + routes(find_perfect_layout.on(drafts, core, steps=layout_steps), core)
    if given and set(start := min(found).initial) <= set(qubits):
        found = found + routes(drafts, core._replace(start=[qubits.index(q) for q in start]))
    return found or candidates
