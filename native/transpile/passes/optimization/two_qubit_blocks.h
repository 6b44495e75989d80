#pragma once

#include "transpile/passes/optimization/budget.h"
#include "transpile/pipeline/circuit.h"

namespace ketway {

// Rewrites each run of gates on one pair of wires that can be made with fewer gates. With
// `relabel`, a run may also end with its wires exchanged, so that swaps cost nothing.
Circuit resynthesize_two_qubit_blocks(const Circuit& circuit, Prices prices, bool relabel,
                                      Budget& budget);

}  // namespace ketway
