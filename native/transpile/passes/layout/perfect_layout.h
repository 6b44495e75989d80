#pragma once

#include <optional>

#include "transpile/pipeline/circuit.h"
#include "transpile/target/coupling_graph.h"

namespace ketway {

// A layout that needs no swap, if one is found within `steps` steps of search.
std::optional<Layout> find_perfect_layout(const Circuit& circuit, const CouplingGraph& graph,
                                          int64_t steps, uint64_t seed);

}  // namespace ketway
