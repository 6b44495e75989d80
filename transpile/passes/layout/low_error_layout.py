"""Layouts by error rates. low_error_layout.cpp and readout.cpp have the methods."""

from ketway._native import kernels
from ketway.transpile.passes.define import Candidate, Context, Rule, built_in


@built_in(Rule.COMMUTATION)
def find_low_error_layout(candidate: Candidate, context: Context, *, work: int = 700) -> Candidate:
    """On a calibrated device, moves a routed circuit whole to where its shape fits best.

    `work` is the number of physical qubits tried for each of the circuit's.
    """
    errors = context.objective.errors
    if not (errors and context.may_relocate and candidate.is_placed and work):
        return candidate
    usage = context.objective.usage(candidate.circuit)
    qubits = kernels.find_low_error_layout(
        usage, errors.tables, work * context.width, context.seed()
    )
    return candidate.moved(find_low_error_layout, errors.size, qubits)


@built_in(Rule.FINAL_MOVES)
def move_to_better_readout(candidate: Candidate, context: Context) -> Candidate:
    """On a calibrated device, moves a qubit into a spare one to be measured, if that pays."""
    errors, readouts = context.objective.errors, context.objective.readouts
    if not (
        errors
        and context.may_relocate
        and candidate.circuit.width == errors.size
        and candidate.is_placed
    ):
        return candidate
    circuit = kernels.move_to_better_readout(candidate.circuit, errors.tables, readouts)
    return min(candidate, candidate.then(move_to_better_readout, circuit))
