#pragma once

#include "transpile/pipeline/circuit.h"

namespace ketway {

// Merges two-qubit gates on the same pair wherever the gates between them commute. Exact.
Circuit cancel(const Circuit& circuit);

}  // namespace ketway
