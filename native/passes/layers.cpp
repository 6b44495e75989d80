// List scheduling. Of the gates that commutation allows next, the one that can start first goes,
// and among equals the one with the longest chain of gates after it in the present order. That
// order then gives the chains for a pass the other way.
#include "passes/layers.h"

#include <queue>
#include <tuple>

namespace ketway {
namespace {

// Indices of ops, in time order or against it.
using Order = std::vector<int>;

class Scheduler {
 public:
  Scheduler(const Circuit& circuit, Prices prices, const Order& order)
      : circuit_(circuit),
        prices_(prices),
        order_(order),
        lanes_(circuit.width + 1),
        waits_(order.size()),
        chains_(order.size()) {
    for (int i = 0; i < int(order.size()); ++i) {
      for_each_lane(i, [&](Lane& lane) { lane.ops.push_back(i), ++waits_[i]; });
    }
    for (int i = int(order.size()); i-- > 0;) chains_[i] = advance(i);
    for (Lane& lane : lanes_) lane.clock = 0;
  }

  Order run() {
    Order result;
    for (Lane& lane : lanes_) open_group(lane);
    while (!ready_.empty()) {
      const auto [start, chain, i] = ready_.top();
      ready_.pop();
      if (start < start_of(i)) {
        ready_.emplace(start_of(i), chain, i);
        continue;
      }
      result.push_back(order_[i]);
      advance(i);
      for_each_lane(i, [&](Lane& lane) {
        if (--lane.left == 0) open_group(lane);
      });
    }
    return result;
  }

  int depth() const { return std::ranges::max_element(lanes_, {}, &Lane::clock)->clock; }

 private:
  struct Lane {
    std::vector<int> ops;
    size_t next = 0;
    int left = 0;  // in its open group
    int clock = 0;
  };

  const Op& op(int i) const { return circuit_.ops[order_[i]]; }

  // The last lane keeps fences in order.
  template <class Visit>
  void for_each_lane(int i, Visit&& visit) {
    for (Wire w : circuit_.wires_of(op(i))) visit(lanes_[w]);
    if (op(i).kind == Kind::kFence) visit(lanes_.back());
  }

  int start_of(int i) {
    int start = 0;
    for_each_lane(i, [&](Lane& lane) { start = std::max(start, lane.clock); });
    return start;
  }

  int advance(int i) {
    const int end = start_of(i) + prices_.of(op(i));
    for_each_lane(i, [&](Lane& lane) { lane.clock = end; });
    return end;
  }

  void open_group(Lane& lane) {
    for (bool open = true; open && lane.next < lane.ops.size();) {
      const int i = lane.ops[lane.next++];
      ++lane.left;
      if (--waits_[i] == 0)
        ready_.emplace(start_of(i), op(i).is_pair() ? -chains_[i] : INT32_MIN, i);
      open = lane.next < lane.ops.size() && op(i).is_diagonal() &&
             op(lane.ops[lane.next]).is_diagonal();
    }
  }

  using Entry = std::tuple<int, int, int>;

  const Circuit& circuit_;
  const Prices prices_;
  const Order& order_;
  std::vector<Lane> lanes_;
  std::vector<int> waits_, chains_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> ready_;
};

}  // namespace

Circuit pack_layers(const Circuit& circuit, Prices prices, int passes) {
  Order order = identity_permutation(int(circuit.ops.size())), best = order;
  int64_t least = cost_of(circuit, prices).depth;
  for (int pass = 0; pass < passes; ++pass) {
    Scheduler scheduler(circuit, prices, order);
    order = scheduler.run();
    if (scheduler.depth() <= least) {
      least = scheduler.depth();
      best = order;
      if (pass % 2) std::ranges::reverse(best);
    }
    std::ranges::reverse(order);
  }
  Circuit packed = circuit;
  for (size_t i = 0; i < best.size(); ++i) packed.ops[i] = circuit.ops[best[i]];
  return packed;
}

}  // namespace ketway
