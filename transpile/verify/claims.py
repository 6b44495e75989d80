"""Proves a whole compilation: each search by its certificate, and each user's pass by comparing."""

from __future__ import annotations

from dataclasses import replace

from ketway.ir.circuit import Circuit, Layout, Ports
from ketway.transpile.verify.certificate import Claims, Proof, Rewrite
from ketway.transpile.verify.equivalence.decide import compare
from ketway.transpile.verify.proof import failure, prove
from ketway.transpile.verify.steps import LARGEST_ROUNDING


def prove_all(claims: Claims, source: Circuit, layout: Layout) -> Proof:
    """Raises `KetwayError` unless each claim is proved, and their layouts add up to `layout`."""
    proofs, ends = [], [(qubit, qubit) for qubit in range(source.num_qubits)]
    for claim in claims:
        proofs.append(_prove_rewrite(claim) if isinstance(claim, Rewrite) else prove(*claim))
        if moves := (claim if isinstance(claim, Rewrite) else claim[0]).layout:
            ends = [(moves.initial[first], moves.final[last]) for first, last in ends]
    if ends != list(zip(layout.initial, layout.final, strict=True)):
        raise failure("the circuit states another layout", source.name)
    return Proof(sum(each.steps for each in proofs), sum(each.error_bound for each in proofs))


def _prove_rewrite(claim: Rewrite) -> Proof:
    """Agreement on samples is not enough."""
    before, after, every = claim.before, claim.after, tuple(range(claim.before.num_qubits))
    if after == before and not claim.layout:
        return Proof(1, 0.0)
    source = replace(before, ports=Ports(claim.inputs, every))
    layout = claim.layout or Layout(every, every)
    verdict = compare(source, after, layout, within=LARGEST_ROUNDING)
    if verdict.bound is not None and not verdict.details:
        return Proof(1, verdict.bound)
    if verdict.answer == "different":
        fault = f"the pass '{claim.name}' changed what the circuit does"
        raise failure(
            fault,
            before.name,
            "\n  ".join([f"Before and after it, {verdict.reason}.", *verdict.details]),
        )
    fault = f"it is undecided whether the pass '{claim.name}' keeps what the circuit does"
    hint = (
        "Try the pass on a narrower circuit, with its inputs bound, or compile without verifying."
    )
    raise failure(f"{fault} ({verdict.reason})", before.name, hint)
