"""Expansion. The constructions, and their sources, are in ir/synthesis."""

from ketway.ir.circuit import Circuit
from ketway.transpile.passes.define import Form, Rule, Settings, built_in
from ketway.transpile.pipeline.run import flattened


@built_in(Rule.TRUSTED, Form.STRUCTURED, makes=Form.FLAT)
def expand(circuit: Circuit, settings: Settings) -> Circuit:
    """Turns controls, powers, matrices, Pauli rotations and subroutines into plain gates."""
    return flattened(circuit, settings)
