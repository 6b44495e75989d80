#pragma once

#include <optional>

#include "passes/routing/replay.h"

namespace ketway {

struct RoutingOptions {
  std::optional<Placement>
      start;  // needed if the initial layout is fixed or the graph is in pieces
  Freedom freedom;
  int64_t work;  // roughly, how many states the search may look at; it always makes one pass
  uint64_t seed;
};

// Places a circuit on a graph, and adds the swaps that bring the wires of each gate together.
Routed route(const Circuit& circuit, const Graph& graph, Prices prices,
             const RoutingOptions& options);

}  // namespace ketway
