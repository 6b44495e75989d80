#pragma once

#include "passes/random.h"
#include "passes/routing/graph.h"
#include "passes/routing/schedule.h"

namespace ketway {

// A placement on a connected graph in which wires that meet often and early are close. Each level
// of the schedule counts `fading` times as much as the one before.
Placement anneal_placement(const Schedule& schedule, const Graph& graph, float fading, int sweeps,
                           Random& random);

}  // namespace ketway
