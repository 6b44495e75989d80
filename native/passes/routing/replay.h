#pragma once

#include "passes/routing/beam.h"

namespace ketway {

// A circuit on sites. Its exits give the site at which each of the original wires ends.
struct Routed {
  Circuit circuit;
  Placement initial;
};

// Writes out a circuit along a route for its schedule.
Routed replay(const Circuit& circuit, const Schedule& schedule, const Graph& graph,
              const Route& route, bool pinned);

// Appends swaps that bring every wire back to where it began. The circuit has an exit for each
// site.
Circuit restore(const Circuit& circuit, const Graph& graph);

}  // namespace ketway
