"""Translation by Euler angles. The method is in native_gates.cpp and one_qubit_gates.cpp."""

from ketway._native import kernels
from ketway.transpile.passes.define import Candidate, Context, Form, Rule, built_in
from ketway.transpile.passes.optimization.simplify import tidied


@built_in(Rule.PAULI_NETWORK)
def decompose_symbolic_rotations(
    candidate: Candidate, context: Context, *, tidy: bool = True
) -> Candidate:
    """Writes a ZZ rotation by an unbound input in two CX, unless the device has a gate for it."""
    if context.settings.gates.takes_unknown_rotations:
        return candidate
    if (circuit := kernels.decompose_symbolic_rotations(candidate.circuit)) is None:
        return candidate
    made = candidate.then(decompose_symbolic_rotations, circuit)
    return tidied(made, context) if tidy else made


@built_in(Rule.MATRICES, makes=Form.NATIVE)
def translate(candidate: Candidate, context: Context, *, as_written: bool = False) -> Candidate:
    """Writes the circuit in the device's own gates, or without a device in `u` and `cx`.

    A qubit's last Z rotation is left out if it is measured next. With `as_written` it stays, and so
    do the gates that `decompose_toffolis` has kept apart.
    """
    needed = context._replace(settings=context.settings._replace(left_out=frozenset()))
    candidate = decompose_symbolic_rotations.on(candidate, needed, tidy=False)
    exits, gates = candidate.circuit.exits, context.settings.gates.native
    measured = [exits[wire] for wire in context.measured if not as_written]
    one_way = context.region.one_way if candidate.is_placed else ()
    source = context.rows if as_written else None
    candidate.rows = kernels.write_native(candidate.circuit, gates, one_way, measured, source)
    return candidate
