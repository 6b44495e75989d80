"""Relative-phase Toffoli gates. The method, and its sources, are in toffoli.cpp."""

from ketway.ir.gates import GATES
from ketway.transpile.passes.define import Candidate, Context, Form, Rule, built_in


@built_in(Rule.TOFFOLI_PHASES, Form.FLAT, makes=Form.ROTATIONS, compares=True)
def decompose_toffolis(
    _: list[Candidate],
    context: Context,
    *,
    share_phases: bool = True,
    variants: int = 1,
    keep_native: bool = False,
) -> list[Candidate]:
    """Writes each Toffoli in 6 CX, or in 3 or 4 where its phases cancel against another's.

    Each of the `variants` orders the CX differently, for the router to choose from. With
    `keep_native`, the device's own one-qubit gates are not merged as the circuit is read.
    """
    if context.is_long or GATES["ccx"].code not in context.rows[0].tobytes():
        variants = 1
    name = decompose_toffolis.name
    return [
        context.lowered(name, share_phases, variant, keep_native)
        for variant in range(variants or 1)
    ]
