#pragma once

#include "common/random.h"
#include "transpile/passes/routing/dependency_graph.h"
#include "transpile/target/coupling_graph.h"

namespace ketway {

// A layout on a connected graph in which wires that meet often and early are close. Each level
// of the dependency graph counts `decay` times as much as the one before.
Layout anneal_layout(const DependencyGraph& dag, const CouplingGraph& graph, float decay,
                     int sweeps, Random& random);

}  // namespace ketway
