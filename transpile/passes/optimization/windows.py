"""Resynthesis of windows. The method, which is our own, is in windows.cpp."""

from ketway._native import kernels
from ketway.transpile.passes.define import Candidate, Context, Rule, built_in
from ketway.transpile.passes.optimization.simplify import reorder_for_depth, tidied

_MARGIN = 1.2
"""Tuned: higher lets dearer candidates try to catch up, at the cost of the leader's work."""
_SHARE_WITHOUT_ROUTING = 0.6
"""Tuned: higher gives fewer gates where there are no swaps to merge, at the cost of time."""
_DEPTH_SLACK = 1.03
"""Tuned: higher accepts more results of equal price, with new windows, at the cost of depth."""


@built_in(Rule.PAULI_NETWORK, compares=True)
def resynthesize_windows(
    candidates: list[Candidate],
    context: Context,
    *,
    work: float = 2.4e6,
    rounds: int = 8,
    reach: int = 2,
) -> list[Candidate]:
    """Cuts out windows of a few qubits, and synthesises each afresh along the device's edges.

    The candidates share the `work` in `rounds`, after each of which those far behind drop out.
    A window has up to `reach` + 5 qubits.
    """
    given = min(candidates)
    if (rival := context.rival) and rival.price < _MARGIN * given.price:
        candidates = [*candidates, tidied(rival, context)]
    share = 1.0 if context.graph else _SHARE_WITHOUT_ROUTING
    fruitful = 0
    for done in range(rounds):
        leader = min(candidates)
        margin = 1 + (_MARGIN - 1) * (1 - 2 * (done + 1) / rounds)
        candidates = [c for c in candidates if c is leader or c.price < margin * leader.price]
        each = context.work(share * work / rounds) // len(candidates)
        candidates = [_one_round(c, context, each, reach) for c in candidates]
        if min(candidates).price < leader.price:
            fruitful = done + 1
        elif done >= 2 * fruitful + rounds // 8:
            break
    return [min(given, *candidates)]  # On a tie, the gates stay as they were.


def _one_round(candidate: Candidate, context: Context, work: int, reach: int) -> Candidate:
    graph = context.graph_of(candidate)
    free = not context.pinned, not context.in_place if graph else context.relabels
    circuit, starts = kernels.resynthesize_windows(
        candidate.circuit, graph, context.objective.prices, *free, work, context.seed(), reach
    )
    made = candidate.then(resynthesize_windows, circuit, starts)
    made = reorder_for_depth.on(made, context, sweeps=1)
    deeper = made.price == candidate.price and made.depth > _DEPTH_SLACK * candidate.depth
    return candidate if deeper or made.price > candidate.price else made
