#include "transpile/passes/routing/dependency_graph.h"

#include <limits>
#include <utility>

#include "transpile/passes/synthesis/kak.h"

namespace ketway {
namespace {

class TaskFinder {
 public:
  TaskFinder(const Circuit& circuit, Prices prices)
      : circuit_(circuit), prices_(prices), hub_(circuit.width), lanes_(circuit.width + 1) {}

  std::vector<Task> run() {
    for (int i = 0; i < int(circuit_.ops.size()); ++i) add(i);
    for (Wire w = 0; w < hub_; ++w) close_run(w);
    return std::move(tasks_);
  }

 private:
  struct Lane {
    int group = 0;
    int latest = -1;             // the last task
    std::vector<const Op*> run;  // the gates since it began, if it can still grow
  };

  void add(int index) {
    const Op& op = circuit_.ops[index];
    const auto [a, b] = op.wires;
    if (op.kind == Kind::kFence) return add_fence(index);
    if (op.kind == Kind::kSU2) {
      lanes_[a].group += !op.su2.is_diagonal();
      if (Lane* holder = run_holder(a)) holder->run.push_back(&op);
    } else if (!op.is_pair()) {
      close_run(a);
    } else if (op.kind != Kind::kSymbol && run_holder(a) && run_holder(a) == run_holder(b)) {
      run_holder(a)->run.push_back(&op);
      tasks_[lanes_[a].latest].last_op = index;
      isolate(tasks_[lanes_[a].latest]);
    } else {
      add_gate(op, index);
    }
  }

  void add_gate(const Op& op, int index) {
    const auto [a, b] = op.wires;
    Task& task = add_task(a, b, index);
    task.price = int8_t(prices_.of(op));
    if (op.kind == Kind::kSwap) isolate(task);
    if (op.kind != Kind::kSymbol) lanes_[a].run.push_back(&op);
    if (op.kind == Kind::kSymbol && prices_.rotation > 1) task.swap_price = 1;
  }

  void add_fence(int index) {
    const Fence& fence = circuit_.fences[circuit_.ops[index].tag];
    tie(fence.wires);
    if (fence.coupled) {
      isolate(add_task(fence.wires[0], fence.wires[1], index));
    } else {
      isolate(add_task(hub_, hub_, index));
    }
    tie(fence.wires);
  }

  void tie(std::span<const Wire> wires) {
    for (Wire w : wires) {
      ++lanes_[w].group;
      add_task(w, hub_, -1);
      ++lanes_[w].group;
    }
    ++lanes_[hub_].group;
  }

  Task& add_task(Wire a, Wire b, int index) {
    for (Wire w : {a, b}) close_run(w);
    lanes_[a].latest = lanes_[b].latest = int(tasks_.size());
    return tasks_.emplace_back(Task{{a, b}, {lanes_[a].group, lanes_[b].group}, index, index});
  }

  // Puts the latest task of two wires in groups of its own.
  void isolate(Task& task) {
    for (int side : {0, 1}) {
      task.groups[side] = ++lanes_[task.wires[side]].group;
      ++lanes_[task.wires[side]].group;
    }
  }

  // The lane that keeps the open run of gates that a wire is in, if there is one.
  Lane* run_holder(Wire w) {
    if (lanes_[w].latest < 0) return nullptr;
    Lane& holder = lanes_[tasks_[lanes_[w].latest].wires[0]];
    return holder.latest == lanes_[w].latest && !holder.run.empty() ? &holder : nullptr;
  }

  void close_run(Wire w) {
    Lane* holder = run_holder(w);
    if (!holder) return;
    Task& task = tasks_[holder->latest];
    set_prices(task, holder->run);
    holder->run.clear();
  }

  void set_prices(Task& task, std::span<const Op* const> run) const {
    if (task.first_op == task.last_op && run[0]->kind == Kind::kZZ) {
      task.swap_price = int8_t((std::abs(run[0]->angle) == kQuarter ? 2 : 3) - task.price);
      return;
    }
    PairUnitary unitary;
    for (const Op* op : run) unitary.apply(*op, task.wires[0]);
    const Canonical form = decompose(unitary);
    task.price = int8_t(form.price(prices_));
    task.swap_price = int8_t(form.mirrored().price(prices_) - task.price);
  }

  const Circuit& circuit_;
  const Prices prices_;
  const Wire hub_;
  std::vector<Lane> lanes_;
  std::vector<Task> tasks_;
};

// A fence's own task is on the hub alone.
std::span<const Wire> distinct_wires(const Task& task) {
  return std::span(task.wires).first(task.wires[0] == task.wires[1] ? 1 : 2);
}

}  // namespace

DependencyGraph::DependencyGraph(const Circuit& circuit, Prices prices, int largest_group)
    : tasks(TaskFinder(circuit, prices).run()), firsts(circuit.width + 1) {
  struct Lane {
    int next = 0, start = 0, group = -1, level = 0, next_level = 0;
  };
  std::vector<Lane> lanes(firsts.size());
  for (const Task& task : tasks) {
    for (Wire w : distinct_wires(task)) ++lanes[w].next;
  }
  int total = 0;
  for (Wire w = 0; w <= hub(); ++w) {
    firsts[w] = total;
    total += std::exchange(lanes[w].next, total) + 1;
  }
  ends.assign(total, {kNoWire, std::numeric_limits<int32_t>::max(), 0, 0, 0, 0, 0, 0, 0});
  for (int index = 0; index < int(tasks.size()); ++index) {
    const Task& task = tasks[index];
    const std::span<const Wire> wires = distinct_wires(task);
    for (size_t side = 0; side < wires.size(); ++side) {
      Lane& lane = lanes[wires[side]];
      if (lane.group == task.groups[side] && lane.next - lane.start < largest_group) continue;
      lane = {lane.next, lane.next, task.groups[side], lane.next_level, lane.next_level};
    }
    const int level = std::max(lanes[wires.front()].level, lanes[wires.back()].level);
    for (size_t side = 0; side < wires.size(); ++side) {
      const Lane &lane = lanes[wires[side]], &other = lanes[task.wires[!side]];
      ends[lane.next] = {
          task.wires[!side], lane.start,     other.start, other.next, index, level, 0,
          task.price,        task.swap_price};
      ++ends[lane.start].group_size;
    }
    for (Wire w : wires) {
      ++lanes[w].next;
      lanes[w].next_level = std::max(lanes[w].next_level, level + 1);
    }
  }
}

}  // namespace ketway
