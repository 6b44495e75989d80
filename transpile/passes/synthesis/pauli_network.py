"""Pauli-network synthesis. The method, and its sources, are in native/'s pauli_network folder."""

from ketway._native import kernels
from ketway.transpile.passes.define import Candidate, Context, Rule, built_in
from ketway.transpile.passes.optimization.simplify import tidied
from ketway.transpile.passes.optimization.windows import resynthesize_windows

_PROMISING = 0.91
"""Tuned: higher routes networks that save less, at the cost of work, since they route badly."""
_HOPELESS = 3
"""Tuned: higher routes drafts that have more times the network's gates, at the cost of work."""


@built_in(Rule.PAULI_NETWORK, compares=True)
def synthesize_pauli_network(
    drafts: list[Candidate],
    context: Context,
    *,
    work: float = 1e6,
    window_work: float = 0.0,
    rounds: int = 1,
    reach: int = 0,
) -> list[Candidate]:
    """Reads the circuit as Pauli rotations and a Clifford gate, and finds new gates for those.

    It ignores the coupling graph. Where routing is to follow, the last three options are those of
    a `resynthesize_windows` that ignores it too, and the result goes on only if it is promising.
    """
    if context.graph_of(drafts[0]):
        return drafts
    if not context.graph:
        drafts = [tidied(draft, context) for draft in sorted(drafts)[:2]]
        return drafts + _synthesized(min(drafts), context, work)
    plain = min(drafts)
    lean = min(both := [plain, *_synthesized(plain, context, work)])
    if window_work:
        options = {"work": window_work, "rounds": rounds, "reach": reach}
        both = resynthesize_windows.on(both, context._replace(rival=None), **options)
        lean = tidied(min(both), context)
    if lean.gates < plain.gates / _HOPELESS:
        return [lean]
    return [drafts[0], lean, *drafts[1:]] if lean.gates < _PROMISING * plain.gates else drafts


def _synthesized(draft: Candidate, context: Context, work: float) -> list[Candidate]:
    circuit = kernels.synthesize_pauli_network(
        draft.circuit,
        context.objective.prices,
        context.relabels,
        context.work(work),
        context.seed(),
    )
    made = draft.then(synthesize_pauli_network, circuit)
    return [] if (made.gates, made.depth) == (draft.gates, draft.depth) else [tidied(made, context)]
