#pragma once

#include "transpile/pipeline/circuit.h"

namespace ketway {

// Reorders gates that commute, if that makes the circuit shallower.
Circuit reorder_for_depth(const Circuit& circuit, Prices prices, int passes);

}  // namespace ketway
