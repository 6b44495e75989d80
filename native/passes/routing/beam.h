#pragma once

#include "passes/routing/progress.h"

namespace ketway {

// Swaps that let every task be done.
struct Route {
  Placement start, end;
  std::vector<Swap> swaps;
  int price = 0, depth = 0;
  int64_t work = 0;  // the states looked at to find it
};

struct BeamOptions {
  int width;
  float task_price;  // what the swaps for a task are expected to cost
  bool pinned;
  uint64_t seed;
};

Route find_route(const Schedule& schedule, const Graph& graph, const Placement& start,
                 const BeamOptions& options);

}  // namespace ketway
