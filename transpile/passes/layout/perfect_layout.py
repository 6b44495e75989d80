"""A layout by subgraph isomorphism, the job of Qiskit's VF2Layout. See perfect_layout.cpp."""

from ketway._native import kernels
from ketway.transpile.passes.define import Candidate, Context, Rule, built_in

_LEAST_SHARE = 0.05
"""Tuned: higher finds more perfect layouts for narrow circuits, at the cost of time."""


@built_in(Rule.ROUTING, compares=True)
def find_perfect_layout(
    drafts: list[Candidate], context: Context, *, steps: int = 600_000
) -> list[Candidate]:
    """Looks for physical qubits on which the circuit needs no swap.

    `steps` bounds the search on 100 qubits or more. Narrower circuits get fewer.
    """
    graph = context.routing_graph
    if not graph or context.pinned or drafts[0].is_placed:
        return drafts
    steps = int(steps * max(_LEAST_SHARE, min(1, context.width / 100) ** 2))
    for draft in sorted(drafts):
        if layout := kernels.find_perfect_layout(draft.circuit, graph, steps, context.seed()):
            # With no swap to find, the router only writes the gates on their physical qubits.
            in_order = context.settings._replace(keep_order=True)
            fixed = context._replace(start=layout, pinned=True, graph=graph, settings=in_order)
            (placed,) = fixed.routed(find_perfect_layout, [draft])
            placed.drafts = drafts
            return [placed, *(other for other in drafts if other.gates < draft.gates)]
    return drafts
