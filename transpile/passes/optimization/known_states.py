"""Drops gates that cannot show, given how a circuit starts or ends. The methods are our own."""

from ketway._native import kernels
from ketway.transpile.passes.define import Candidate, Context, Rule, built_in
from ketway.transpile.passes.optimization.simplify import simplify

_MOST_ROUNDS = 16


@built_in(Rule.BASIS_STATES, is_linear=True)
def propagate_zeros(candidate: Candidate, context: Context) -> Candidate:
    """With `assume_zero`, makes a one-qubit gate of each gate on a qubit in a known basis state."""
    # Gates that cancel can leave a qubit in a known state again.
    for _ in range(_MOST_ROUNDS if context.settings.assume_zero else 0):
        before, circuit = candidate, kernels.propagate_zeros(candidate.circuit)
        candidate = simplify.on(candidate.then(propagate_zeros, circuit), context)
        if (candidate.gates, candidate.depth) == (before.gates, before.depth):
            break
    return candidate


@built_in(Rule.COMMUTATION, is_linear=True)
def drop_before_measurement(candidate: Candidate, context: Context) -> Candidate:
    """Drops the diagonal gates that only the last measurements follow."""
    if not context.measured:
        return candidate
    circuit = kernels.drop_before_measurement(candidate.circuit, context.measured)
    return candidate.then(drop_before_measurement, circuit)
