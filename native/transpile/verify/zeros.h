// Rewrites that are right only if the wires in `zeros` start in |0>.
#pragma once

#include "transpile/verify/circuit.h"

namespace ketway::checker {

// A ZZ rotation with one wire in a basis state becomes a Z rotation of the other.
Circuit fold_basis_states(const Circuit& circuit, const std::vector<int>& zeros);

// Two ZZ rotations that move a state onto a wire whose own state is known become a swap.
Circuit fold_moves(const Circuit& circuit, const std::vector<int>& zeros);

}  // namespace ketway::checker
