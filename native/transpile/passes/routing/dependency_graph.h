// The router's dependency graph (DAG), which knows that diagonal gates commute.
//
// A task is a two-qubit gate, or a run of them on one pair. Along each wire the tasks form groups
// that commute, so a task is ready once all earlier groups are done on both its wires. A fence
// becomes tasks that tie each of its wires to one extra wire, the hub, before and after it.
#pragma once

#include "transpile/pipeline/circuit.h"

namespace ketway {

inline constexpr int kLargestGroup = 64;
inline constexpr int kSwapPrice = 3;

struct Task {
  std::array<Wire, 2> wires;
  std::array<int32_t, 2> groups;        // numbers that differ between neighbouring groups of a wire
  int32_t first_op = -1, last_op = -1;  // none for a tie
  int8_t price = 0;
  int8_t swap_price = kSwapPrice;  // what a swap of its wires adds when it follows at once
};

// A task as one of its wires sees it. Positions count along all the wires, one after another.
struct TaskEnd {
  Wire partner;
  int32_t start;  // the position at which its group starts
  int32_t partner_start;
  int32_t partner_position;
  int32_t task;
  int32_t level;  // the length of the longest chain of tasks before it
  int8_t group_size;
  int8_t price, swap_price;
};

struct DependencyGraph {
  std::vector<Task> tasks;
  std::vector<TaskEnd> ends;    // after each wire's own comes one that is never ready
  std::vector<int32_t> firsts;  // each wire's first position; the hub is the last wire

  DependencyGraph(const Circuit& circuit, Prices prices, int largest_group);
  Wire hub() const { return Wire(firsts.size()) - 1; }
};

}  // namespace ketway
