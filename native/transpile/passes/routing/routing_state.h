// A circuit part of the way through routing: where its wires are, and which tasks are done.
// A task is done as soon as it is ready and its wires are neighbours.
#pragma once

#include "common/bits.h"
#include "common/random.h"
#include "transpile/passes/routing/dependency_graph.h"
#include "transpile/target/coupling_graph.h"

namespace ketway {

struct Swap {
  PhysicalQubit from, to;
};

// A physical qubit without a wire is a spare in |0>, so a swap with it takes two gates. A swap that
// merges with the task before it gives a mirror gate (McKinney et al., 2023, arXiv:2308.03874).
enum class SwapKind : uint8_t { kPlain, kRelabelling, kIntoSpare, kMerged };

struct SwapCost {
  SwapKind kind;
  int price;
  int position = -1;  // of the task that it merges with
};

class RoutingState {
 public:
  struct Cursor {
    uint64_t pending;      // the tasks of the open group that are left
    uint64_t movable;      // the done tasks of the latest group begun, which could still be put off
    int32_t open, latest;  // the starts of those two groups
    int32_t done;          // the wire's first position, plus the number of its done tasks
    PhysicalQubit qubit;
  };

  // A task of the front layer: it is ready, but its wires are apart.
  struct Waiting {
    int16_t a, b;
    int32_t position;
  };

  // What a move did, for callers that want to know.
  struct Changes {
    std::vector<int32_t> positions;  // of the tasks done, in order
    std::vector<Wire> wires;         // that moved or advanced, perhaps with repeats
  };

  RoutingState() = default;
  // Unless the start is pinned, swaps between qubits that no gate has touched are free.
  RoutingState(const DependencyGraph& dag, const CouplingGraph& graph, const Layout& start,
               bool pinned, Changes& changes);

  SwapCost cost_of(Swap swap) const;
  void apply(Swap swap, const SwapCost& cost, Changes& changes);

  const Cursor& cursor(Wire w) const { return cursors_[w]; }
  Wire wire_at(PhysicalQubit s) const { return qubits_[s].wire; }
  std::span<const Waiting> front() const { return front_; }
  bool is_untouched(PhysicalQubit s) const { return qubits_[s].untouched; }
  int tasks_left() const { return tasks_left_; }
  Layout layout() const;
  // Equal for states with the same layout and the same tasks done.
  uint64_t hash_after(Swap swap) const;
  // The time at which a physical qubit is next free, in two-qubit gates.
  int clock(PhysicalQubit s) const { return qubits_[s].clock; }
  int depth() const { return depth_; }
  // What the edge weights of the gates so far come to, above 1 for each.
  float excess_weight() const { return excess_weight_; }

 private:
  struct QubitState {
    int16_t wire;
    bool untouched;
    int32_t clock;
  };

  const TaskEnd& end_at(int position) const { return dag_->ends[position]; }
  bool is_adjacent(Wire a, Wire b) const {
    return graph_->distance(cursors_[a].qubit, cursors_[b].qubit) <= 1;
  }
  int find_movable(Wire a, Wire b) const;
  void open_group(Wire w, Changes& changes);
  void advance(Wire w, int position, Changes& changes);
  void run_started(Changes& changes);
  void occupy(PhysicalQubit a, PhysicalQubit b, int duration);

  const DependencyGraph* dag_ = nullptr;
  const CouplingGraph* graph_ = nullptr;
  std::vector<Cursor> cursors_;
  std::vector<QubitState> qubits_;
  std::vector<Waiting> front_;
  uint64_t hash_ = 0;
  int tasks_left_ = 0, depth_ = 0;
  float excess_weight_ = 0;
};

}  // namespace ketway
