"""Local rewriting. cancel.cpp, two_qubit_blocks.cpp and list_scheduling.cpp have the methods."""

from ketway._native import kernels
from ketway.transpile.passes.define import Candidate, Context, Rule, built_in

_MOST_ROUNDS = 8


@built_in(Rule.MERGING, is_linear=True)
def cancel(candidate: Candidate, context: Context) -> Candidate:
    """Merges two-qubit gates on the same pair, across whatever commutes with them."""
    return candidate.then(cancel, kernels.cancel(candidate.circuit))


@built_in(Rule.MATRICES, is_linear=True)
def drop_small_rotations(candidate: Candidate, context: Context) -> Candidate:
    """Drops the ZZ rotations that are within the tolerance of doing nothing."""
    budget = kernels.Budget(context.settings.tolerance, context.allowance - candidate.error)
    if (circuit := kernels.drop_small_rotations(candidate.circuit, budget)) is None:
        return candidate
    return candidate.then(drop_small_rotations, circuit, error=budget.spent)


@built_in(Rule.MATRICES, is_linear=True)
def resynthesize_two_qubit_blocks(
    candidate: Candidate, context: Context, *, approximate: bool = False
) -> Candidate:
    """Writes each run of gates on one pair afresh by the KAK decomposition, if that is cheaper."""
    allowance = context.allowance - candidate.error
    budget = kernels.Budget(approximate * context.settings.tolerance, approximate * allowance)
    relabel = context.relabels and not context.graph_of(candidate)
    prices = context.objective.prices
    circuit = kernels.resynthesize_two_qubit_blocks(candidate.circuit, prices, relabel, budget)
    return candidate.then(resynthesize_two_qubit_blocks, circuit, error=budget.spent)


@built_in(
    Rule.MATRICES,
    is_linear=True,
    parts=(cancel, drop_small_rotations, resynthesize_two_qubit_blocks),
)
def simplify(candidate: Candidate, context: Context, *, approximate: bool = False) -> Candidate:
    """Cancels gates and resynthesises two-qubit blocks in turn, while that saves gates."""
    approximate = approximate and context.settings.tolerance > 0
    for done in range(_MOST_ROUNDS):
        candidate = cancel.on(candidate, context)
        # Nothing is approximated before the first round has merged what it can.
        if roughly := approximate and done > 0:
            candidate = drop_small_rotations.on(candidate, context)
        before = candidate.gates
        candidate = resynthesize_two_qubit_blocks.on(candidate, context, approximate=roughly)
        if candidate.gates == before and roughly == approximate:
            break
    return candidate


@built_in(Rule.COMMUTATION, is_linear=True)
def reorder_for_depth(candidate: Candidate, context: Context, *, sweeps: int = 4) -> Candidate:
    """Reorders gates that commute by list scheduling, if that makes the circuit shallower."""
    circuit = kernels.reorder_for_depth(candidate.circuit, context.objective.prices, sweeps)
    return candidate.then(reorder_for_depth, circuit)


def tidied(candidate: Candidate, context: Context) -> Candidate:
    """What a search makes is fairly priced only once its new neighbours have merged."""
    return reorder_for_depth.on(simplify.on(candidate, context), context)
