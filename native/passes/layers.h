#pragma once

#include "passes/circuit.h"

namespace ketway {

// Reorders gates that commute, if that makes the circuit shallower.
Circuit pack_layers(const Circuit& circuit, Prices prices, int passes);

}  // namespace ketway
