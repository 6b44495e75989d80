"""Layout and routing in the manner of SABRE. The method, and its sources, are in sabre.cpp."""

from dataclasses import replace

from ketway._native import kernels
from ketway.transpile.passes.define import built_in
from ketway.transpile.passes.optimization.simplify import tidied
from ketway.transpile.pipeline.candidate import Candidate, Context
from ketway.transpile.pipeline.pipeline import Form
from ketway.transpile.verify.certificate import Rule


@built_in(Rule.ROUTING, makes=Form.ROUTED, compares=True)
def sabre_route(
    candidates: list[Candidate], context: Context, *, work: float = 12_000.0, tidy: bool = True
) -> list[Candidate]:
    """Adds swaps by a beam search, and chooses the layout too where no earlier pass has.

    With `tidy`, swaps then merge with the gates beside them.
    """
    graph, prices = context.routing_graph, context.objective.prices
    if not graph:
        return [replace(candidate, is_placed=True) for candidate in candidates]
    found = [candidate for candidate in candidates if candidate.is_placed]
    if drafts := [candidate for candidate in candidates if not candidate.is_placed]:
        circuits, start = [draft.circuit for draft in drafts], (context.start, context.pinned)
        amount = context.work(work / 2 if context.may_relocate else work)  # See `route_by_error`.
        for index, circuit, layout in kernels.route(
            circuits, graph, prices, *start, amount, context.seed()
        ):
            made = drafts[index].placed(sabre_route, circuit, layout, drafts)
            if context.in_place:
                made = made.then(_RESTORE_LAYOUT, kernels.restore_layout(circuit, graph))
            found.append(made)
    return [tidied(candidate, context) for candidate in found] if tidy else found


_RESTORE_LAYOUT = replace(sabre_route, name="restore_layout", rule=Rule.COMMUTATION)
