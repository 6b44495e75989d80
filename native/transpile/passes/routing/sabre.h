#pragma once

#include <optional>

#include "transpile/passes/routing/replay.h"

namespace ketway {

struct RoutingOptions {
  std::optional<Layout> start;  // needed if it is pinned, or the graph is in pieces
  bool pinned;
  int64_t work;  // roughly, how many states the search may look at; it always makes one pass
  uint64_t seed;
  bool in_order;  // whether each wire must meet its partners in the order written
};

struct Finalist {
  int draft;
  Routed routed;
};

// Takes equivalent circuits (drafts), the most promising first. Places them on a graph, adds
// the swaps that bring the wires of each gate together, and returns the best one or two results.
std::vector<Finalist> route(std::span<const Circuit* const> drafts, const CouplingGraph& graph,
                            Prices prices, const RoutingOptions& options);

}  // namespace ketway
