// Textbook list scheduling with critical-path priority, in passes forwards and backwards. Of the
// gates that commutation allows next, the one that can start first goes, and among equals the one
// with the longest path after it in the present order. A lane is a wire, as a resource.
#include "transpile/passes/optimization/list_scheduling.h"

#include <queue>
#include <tuple>

namespace ketway {
namespace {

// Indices of ops, in time order or against it.
using Order = std::vector<int>;

class Scheduler {
 public:
  Scheduler(const Circuit& circuit, Prices prices, const Order& order)
      : order_(order), lanes_(circuit.width + 1), jobs_(order.size()) {
    for (size_t i = 0; i < order.size(); ++i)
      add_job(circuit, circuit.ops[order[i]], prices, int(i));
    for (int i = int(order.size()); i-- > 0;) jobs_[i].critical_path = advance(i);
    for (Lane& lane : lanes_) lane.clock = 0;
  }

  Order run() {
    for (Lane& lane : lanes_) open_group(lane);
    while (!free_.empty() || !ready_.empty()) {
      if (!free_.empty()) {
        const int i = free_.back();
        free_.pop_back();
        place(i);
        continue;
      }
      const auto [start, critical_path, i] = ready_.top();
      ready_.pop();
      start < start_of(i) ? ready_.emplace(start_of(i), critical_path, i) : place(i);
    }
    return std::move(result_);
  }

  int depth() const { return std::ranges::max_element(lanes_, {}, &Lane::clock)->clock; }

 private:
  struct Job {
    int first_slot, end_slot;
    int waits;  // the lanes on which its group is not yet open
    int price;
    int critical_path;
    bool diagonal;
  };

  // A job's place on one of its lanes.
  struct Slot {
    int lane, job;
    int next = -1;
  };

  struct Lane {
    int next = -1, last = -1;  // seats
    int left = 0;              // in its open group
    int clock = 0;
  };

  // The last lane keeps fences in order.
  void add_job(const Circuit& circuit, const Op& op, Prices prices, int i) {
    const int first = int(slots_.size());
    const auto take_slot = [&](int index) {
      Lane& lane = lanes_[index];
      (lane.last < 0 ? lane.next : slots_[lane.last].next) = int(slots_.size());
      lane.last = int(slots_.size());
      slots_.push_back({index, i});
    };
    std::ranges::for_each(circuit.wires_of(op), take_slot);
    if (op.kind == Kind::kFence) take_slot(circuit.width);
    const int end = int(slots_.size());
    jobs_[i] = {first, end, end - first, prices.of(op), 0, op.is_diagonal()};
  }

  template <class Visit>
  void for_each_lane(int i, Visit&& visit) {
    for (int slot = jobs_[i].first_slot; slot < jobs_[i].end_slot; ++slot)
      visit(lanes_[slots_[slot].lane]);
  }

  int start_of(int i) {
    int start = 0;
    for_each_lane(i, [&](Lane& lane) { start = std::max(start, lane.clock); });
    return start;
  }

  int advance(int i) {
    const int end = start_of(i) + jobs_[i].price;
    for_each_lane(i, [&](Lane& lane) { lane.clock = end; });
    return end;
  }

  void place(int i) {
    result_.push_back(order_[i]);
    advance(i);
    for_each_lane(i, [&](Lane& lane) {
      if (--lane.left == 0) open_group(lane);
    });
  }

  void open_group(Lane& lane) {
    for (bool open = lane.next >= 0; open;) {
      const int i = slots_[lane.next].job;
      lane.next = slots_[lane.next].next;
      ++lane.left;
      Job& job = jobs_[i];
      if (--job.waits == 0)
        job.price ? ready_.emplace(start_of(i), -job.critical_path, i) : free_.push_back(i);
      open = lane.next >= 0 && job.diagonal && jobs_[slots_[lane.next].job].diagonal;
    }
  }

  using Entry = std::tuple<int, int, int>;

  const Order& order_;
  std::vector<Lane> lanes_;
  std::vector<Job> jobs_;
  std::vector<Slot> slots_;
  std::vector<int> free_;  // ready, and taking no time
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> ready_;
  Order result_;
};

}  // namespace

Circuit reorder_for_depth(const Circuit& circuit, Prices prices, int passes) {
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
