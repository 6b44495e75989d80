#pragma once

#include <optional>

#include "passes/circuit.h"
#include "passes/routing/graph.h"

namespace ketway {

// A placement that needs no swap, if one is found within `steps` steps of search.
std::optional<Placement> embed(const Circuit& circuit, const Graph& graph, int64_t steps,
                               uint64_t seed);

}  // namespace ketway
