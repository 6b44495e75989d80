#pragma once

#include "passes/network/skeleton.h"
#include "passes/routing/graph.h"

namespace ketway {

struct PolishOptions {
  Prices prices;
  const Graph* graph;         // none if all wires are coupled
  bool free_start, free_end;  // whether wires may start, or end, in each other's places
  int64_t work;
  uint64_t seed;
  int reach = 0;  // how many sizes of window there are above the smallest
};

// A skeleton that does the job of another, if each wire w of that one starts on `starts[w]`.
struct Polished {
  Skeleton skeleton;
  std::vector<Wire> starts;
};

// Resynthesises windows of a skeleton, and keeps each result that costs no more.
Polished polish(Skeleton skeleton, const PolishOptions& options);

}  // namespace ketway
