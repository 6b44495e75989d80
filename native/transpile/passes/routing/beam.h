#pragma once

#include "transpile/passes/routing/routing_state.h"

namespace ketway {

// Swaps that let every task be done.
struct Route {
  Layout start, end;
  std::vector<Swap> swaps;
  int price = 0, depth = 0;
  float excess_weight = 0;  // see RoutingState
};

// How the search judges a state. No one setting suits all circuits.
struct HeuristicOptions {
  float decay;         // how much less a task counts for each that must come before it
  float power;         // a task's price grows as this power of the swaps that it needs
  float level_weight;  // the distance that a level of the dependency graph is worth
  int front_size;      // how many tasks of the front layer are worked on
};

struct BeamOptions {
  int width;
  HeuristicOptions heuristic;
  float task_price;  // what the swaps for a task are expected to cost
  bool pinned;
  uint64_t seed;
};

Route find_route(const DependencyGraph& dag, const CouplingGraph& graph, const Layout& start,
                 const BeamOptions& options);

}  // namespace ketway
