"""The compiler's passes, and pipelines of them. docs/passes.md is the guide."""

from ketway.ir.instructions import Instruction
from ketway.transpile.passes.layout.low_error_layout import (
    find_low_error_layout,
    move_to_better_readout,
)
from ketway.transpile.passes.layout.perfect_layout import find_perfect_layout
from ketway.transpile.passes.optimization.known_states import (
    drop_before_measurement,
    propagate_zeros,
)
from ketway.transpile.passes.optimization.simplify import (
    cancel,
    drop_small_rotations,
    reorder_for_depth,
    resynthesize_two_qubit_blocks,
    simplify,
)
from ketway.transpile.passes.optimization.windows import resynthesize_windows
from ketway.transpile.passes.routing.by_error import route_by_error
from ketway.transpile.passes.routing.sabre import sabre_route
from ketway.transpile.passes.synthesis.clean_ancillas import use_spare_qubits
from ketway.transpile.passes.synthesis.deferred_measurement import fit_features
from ketway.transpile.passes.synthesis.expand import expand
from ketway.transpile.passes.synthesis.pauli_network import synthesize_pauli_network
from ketway.transpile.passes.synthesis.toffoli import decompose_toffolis
from ketway.transpile.passes.translation.native_gates import decompose_symbolic_rotations, translate
from ketway.transpile.pipeline.pipeline import Pipeline, optional
from ketway.transpile.presets import preset

__all__ = [
    "Instruction",
    "Pipeline",
    "cancel",
    "decompose_symbolic_rotations",
    "decompose_toffolis",
    "drop_before_measurement",
    "drop_small_rotations",
    "expand",
    "find_low_error_layout",
    "find_perfect_layout",
    "fit_features",
    "move_to_better_readout",
    "optional",
    "preset",
    "propagate_zeros",
    "reorder_for_depth",
    "resynthesize_two_qubit_blocks",
    "resynthesize_windows",
    "route_by_error",
    "sabre_route",
    "simplify",
    "synthesize_pauli_network",
    "translate",
    "use_spare_qubits",
]
