"""Layout and routing in the manner of SABRE. The method, and its sources, are in sabre.cpp."""

from ketway.transpile.passes.define import Candidate, Context, Form, Rule, built_in
from ketway.transpile.passes.optimization.simplify import tidied


@built_in(Rule.ROUTING, makes=Form.ROUTED, compares=True)
def sabre_route(
    candidates: list[Candidate], context: Context, *, work: float = 12_000.0, tidy: bool = True
) -> list[Candidate]:
    """Adds swaps by a beam search, and chooses the layout too where no earlier pass has.

    With `tidy`, swaps then merge with the gates beside them.
    """
    # Where `route_by_error` follows, it gets the other half of the work.
    found = context.routed(sabre_route, candidates, work / 2 if context.may_relocate else work)
    return [tidied(each, context) for each in found] if tidy and context.graph else found
