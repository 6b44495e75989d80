#include "transpile/passes/routing/replay.h"

#include <utility>

namespace ketway {
namespace {

// A task, or else a swap.
struct Event {
  int task;
  Swap swap{};
  SwapKind kind = SwapKind::kPlain;
};

// The route's events in order. A task that a swap merges with is put off until just before it, and
// swaps that only relabel are made in `initial`.
std::vector<Event> list_events(const DependencyGraph& dag, const CouplingGraph& graph,
                               const Route& route, bool pinned, Layout& initial) {
  std::vector<Event> events;
  std::vector<size_t> latest(dag.tasks.size());
  const auto add_task = [&](int position) {
    latest[dag.ends[position].task] = events.size();
    events.push_back({dag.ends[position].task});
  };
  RoutingState::Changes changes;
  RoutingState routing(dag, graph, route.start, pinned, changes);
  std::ranges::for_each(changes.positions, add_task);
  for (Swap swap : route.swaps) {
    const SwapCost cost = routing.cost_of(swap);
    if (cost.kind == SwapKind::kMerged) add_task(cost.position);
    if (cost.kind == SwapKind::kRelabelling) {
      initial[routing.wire_at(swap.from)] = swap.to;
      if (routing.wire_at(swap.to) != kNoWire) initial[routing.wire_at(swap.to)] = swap.from;
    } else {
      events.push_back({-1, swap, cost.kind});
    }
    routing.apply(swap, cost, changes);
    std::ranges::for_each(changes.positions, add_task);
  }
  std::vector<Event> kept;
  for (size_t i = 0; i < events.size(); ++i) {
    if (events[i].task < 0 || latest[events[i].task] == i) kept.push_back(events[i]);
  }
  return kept;
}

class Writer {
 public:
  Writer(const Circuit& circuit, const CouplingGraph& graph, const Layout& initial)
      : circuit_(circuit),
        builder_(graph.size()),
        qubits_(initial),
        wires_(graph.size(), kNoWire),
        queues_(circuit.width) {
    for (Wire w = 0; w < circuit.width; ++w) wires_[qubits_[w]] = w;
    for (int i = int(circuit.ops.size()); i-- > 0;) {
      const Op& op = circuit.ops[i];
      if (op.kind != Kind::kFence && !op.is_pair()) queues_[op.wires[0]].push_back(i);
    }
    link_pairs();
    builder_.keep_written();
  }

  void write(const Task& task) {
    for (int i = task.first_op; i >= 0 && i <= task.last_op; i = next_on_pair_[i]) {
      for (Wire w : circuit_.wires_of(circuit_.ops[i])) catch_up(w, i);
      builder_.copy(circuit_, circuit_.ops[i], qubits_);
    }
  }

  void write(Swap swap, SwapKind kind) {
    if (kind == SwapKind::kIntoSpare) {
      builder_.cx(swap.from, swap.to);
      builder_.cx(swap.to, swap.from);
    } else {
      builder_.swap(swap.from, swap.to);
    }
    std::swap(wires_[swap.from], wires_[swap.to]);
    for (PhysicalQubit s : {swap.from, swap.to}) {
      if (wires_[s] != kNoWire) qubits_[wires_[s]] = s;
    }
  }

  Circuit finish() {
    for (Wire w = 0; w < circuit_.width; ++w) catch_up(w, int(circuit_.ops.size()));
    std::vector<Wire> exits = circuit_.exits;
    for (Wire& w : exits) w = qubits_[w];
    return builder_.finish(exits);
  }

 private:
  // Within a task, the next two-qubit gate on either wire is the task's next gate.
  void link_pairs() {
    next_on_pair_.assign(circuit_.ops.size(), -1);
    std::vector<int> next(circuit_.width, -1);
    for (int i = int(circuit_.ops.size()); i-- > 0;) {
      if (!circuit_.ops[i].is_pair()) continue;
      const auto [a, b] = circuit_.ops[i].wires;
      next_on_pair_[i] = next[a];
      next[a] = next[b] = i;
    }
  }

  // Writes a wire's one-qubit gates that come before an op.
  void catch_up(Wire w, int index) {
    for (std::vector<int>& queue = queues_[w]; !queue.empty() && queue.back() < index;
         queue.pop_back()) {
      builder_.copy(circuit_, circuit_.ops[queue.back()], qubits_);
    }
  }

  const Circuit& circuit_;
  Builder builder_;
  Layout qubits_;
  std::vector<Wire> wires_;
  std::vector<std::vector<int>> queues_;  // each wire's one-qubit gates, last first
  std::vector<int> next_on_pair_;
};

// Token swapping, by the approximation of Miltzow et al. (2016, arXiv:1602.05150). From a misplaced
// token, follow each token to a neighbour nearer its home. The walk closes a cycle, which is
// rotated (a happy swap chain), or meets a token at home, which gives way (an unhappy swap).
std::vector<Swap> swap_tokens(std::vector<PhysicalQubit> homes, const CouplingGraph& graph) {
  std::vector<Swap> swaps;
  const auto exchange = [&](PhysicalQubit a, PhysicalQubit b) {
    swaps.push_back({a, b});
    std::swap(homes[a], homes[b]);
  };
  const auto onward = [&](PhysicalQubit s) {
    PhysicalQubit choice = kNoQubit;
    for (PhysicalQubit next : graph.neighbours(s)) {
      if (graph.distance(next, homes[s]) >= graph.distance(s, homes[s])) continue;
      if (choice == kNoQubit || homes[choice] == choice) choice = next;
    }
    return choice;
  };
  for (PhysicalQubit first = 0; first < graph.size();) {
    if (homes[first] == first) {
      ++first;
      continue;
    }
    std::vector<PhysicalQubit> walk{first};
    PhysicalQubit next = onward(first);
    for (; homes[next] != next && !std::ranges::count(walk, next); next = onward(next))
      walk.push_back(next);
    if (homes[next] == next) {
      exchange(walk.back(), next);
    } else {
      for (size_t i = walk.size() - 1; walk[i] != next; --i) exchange(walk[i], walk[i - 1]);
    }
    first = std::min(first, next);
  }
  return swaps;
}

}  // namespace

Routed replay(const Circuit& circuit, const DependencyGraph& dag, const CouplingGraph& graph,
              const Route& route, bool pinned) {
  Layout initial = route.start;
  const std::vector<Event> events = list_events(dag, graph, route, pinned, initial);
  Writer writer(circuit, graph, initial);
  for (const Event& event : events) {
    event.task >= 0 ? writer.write(dag.tasks[event.task]) : writer.write(event.swap, event.kind);
  }
  return {writer.finish(), initial};
}

Circuit restore_layout(const Circuit& circuit, const CouplingGraph& graph) {
  Builder builder(circuit.width);
  builder.keep_written();
  for (const Op& op : circuit.ops) builder.copy(circuit, op);
  std::vector<PhysicalQubit> homes(circuit.width);
  for (PhysicalQubit s = 0; s < circuit.width; ++s) homes[circuit.exits[s]] = s;
  for (Swap swap : swap_tokens(homes, graph)) builder.swap(swap.from, swap.to);
  return builder.finish(identity_permutation(circuit.width));
}

}  // namespace ketway
