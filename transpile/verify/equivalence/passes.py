"""Proves a pass that offers no certificate, by comparing its result with what it was given."""

from __future__ import annotations

from dataclasses import replace

from ketway.ir.circuit import Layout, Ports
from ketway.transpile.verify.certificate import Proof, Rewrite
from ketway.transpile.verify.equivalence.decide import compare
from ketway.transpile.verify.proof import failure
from ketway.transpile.verify.steps import LARGEST_ROUNDING


def prove_rewrite(claim: Rewrite) -> Proof:
    """Raises `KetwayError` unless it is proved. Agreement on samples is not enough."""
    before, after, every = claim.before, claim.after, tuple(range(claim.before.num_qubits))
    if after == before:
        return Proof(1, 0.0)
    source = replace(before, ports=Ports(claim.inputs, every))
    layout = after.layout or Layout(every, every)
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
