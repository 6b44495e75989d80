#include "transpile/passes/routing/routing_state.h"

namespace ketway {
namespace {

uint64_t hash_of(Wire w, PhysicalQubit s) {
  return w == kNoWire ? 0 : scramble(uint64_t(w + 1) << 32 | s);
}

}  // namespace

RoutingState::RoutingState(const DependencyGraph& dag, const CouplingGraph& graph,
                           const Layout& start, bool pinned, Changes& changes)
    : dag_(&dag),
      graph_(&graph),
      qubits_(graph.size() + 1, {kNoWire, !pinned, 0}),
      tasks_left_(int(dag.tasks.size())) {
  for (Wire w = 0; w <= dag.hub(); ++w) {
    const PhysicalQubit qubit = w == dag.hub() ? graph.hub() : start[w];
    cursors_.push_back({0, 0, -1, -1, dag.firsts[w], qubit});
    qubits_[qubit].wire = int16_t(w);
  }
  changes = {};
  for (Wire w = 0; w <= dag.hub(); ++w) open_group(w, changes);
  run_started(changes);
}

Layout RoutingState::layout() const {
  Layout qubits;
  for (Wire w = 0; w < dag_->hub(); ++w) qubits.push_back(cursors_[w].qubit);
  return qubits;
}

uint64_t RoutingState::hash_after(Swap swap) const {
  const Wire a = wire_at(swap.from), b = wire_at(swap.to);
  return hash_ ^ hash_of(a, swap.from) ^ hash_of(a, swap.to) ^ hash_of(b, swap.from) ^
         hash_of(b, swap.to);
}

// The position on wire a of a done task with b that nothing later depends on, or -1.
int RoutingState::find_movable(Wire a, Wire b) const {
  for (uint64_t bits = cursors_[a].movable; bits; bits &= bits - 1) {
    const int position = cursors_[a].latest + std::countr_zero(bits);
    if (end_at(position).partner == b && end_at(position).partner_start == cursors_[b].latest)
      return position;
  }
  return -1;
}

SwapCost RoutingState::cost_of(Swap swap) const {
  if (qubits_[swap.from].untouched && qubits_[swap.to].untouched)
    return {SwapKind::kRelabelling, 0};
  const Wire a = wire_at(swap.from), b = wire_at(swap.to);
  if (b == kNoWire) return {SwapKind::kIntoSpare, 2};
  const int position = find_movable(a, b);
  if (position < 0 || end_at(position).swap_price == kSwapPrice)
    return {SwapKind::kPlain, kSwapPrice};
  return {SwapKind::kMerged, end_at(position).swap_price, position};
}

void RoutingState::apply(Swap swap, const SwapCost& cost, Changes& changes) {
  changes.positions.clear();
  changes.wires.clear();
  hash_ = hash_after(swap);
  const Wire a = wire_at(swap.from), b = wire_at(swap.to);
  if (cost.kind != SwapKind::kRelabelling) occupy(swap.from, swap.to, cost.price);
  if (cost.kind == SwapKind::kMerged) {
    cursors_[a].movable ^= uint64_t{1} << (cost.position - cursors_[a].latest);
    cursors_[b].movable ^= uint64_t{1}
                           << (end_at(cost.position).partner_position - cursors_[b].latest);
  }
  std::swap(qubits_[swap.from].wire, qubits_[swap.to].wire);
  for (PhysicalQubit s : {swap.from, swap.to}) {
    if (wire_at(s) == kNoWire) continue;
    cursors_[wire_at(s)].qubit = s;
    changes.wires.push_back(wire_at(s));
  }
  std::erase_if(front_, [&](const Waiting& task) {
    const bool moved = task.a == a || task.b == a || task.a == b || task.b == b;
    if (!moved || !is_adjacent(task.a, task.b)) return false;
    changes.positions.push_back(task.position);
    return true;
  });
  run_started(changes);
}

void RoutingState::occupy(PhysicalQubit a, PhysicalQubit b, int duration) {
  qubits_[a].untouched = qubits_[b].untouched = false;
  if (b == graph_->hub()) return;
  qubits_[a].clock = qubits_[b].clock = std::max(qubits_[a].clock, qubits_[b].clock) + duration;
  depth_ = std::max(depth_, qubits_[a].clock);
  if (graph_->is_weighted() && a != b)
    excess_weight_ += float(duration) * (graph_->edge_weight(a, b) - 1);
}

// Each task is started by whichever of its wires opens its group last.
void RoutingState::open_group(Wire w, Changes& changes) {
  Cursor& cursor = cursors_[w];
  cursor.open = cursor.done;
  const int size = end_at(cursor.open).group_size;
  cursor.pending = size ? ~uint64_t{0} >> (kLargestGroup - size) : 0;
  for (int position = cursor.open; position < cursor.open + size; ++position) {
    const TaskEnd& s = end_at(position);
    if (s.partner_start != cursors_[s.partner].open) continue;
    if (is_adjacent(w, s.partner)) {
      changes.positions.push_back(position);
    } else {
      front_.push_back({int16_t(w), int16_t(s.partner), position});
    }
  }
}

void RoutingState::advance(Wire w, int position, Changes& changes) {
  Cursor& cursor = cursors_[w];
  const uint64_t bit = uint64_t{1} << (position - cursor.open);
  cursor.movable = bit | (cursor.latest == cursor.open ? cursor.movable : 0);
  cursor.latest = cursor.open;
  ++cursor.done;
  changes.wires.push_back(w);
  if ((cursor.pending ^= bit) == 0) open_group(w, changes);
}

// Does the tasks listed in `changes`, and those that they make ready.
void RoutingState::run_started(Changes& changes) {
  for (size_t i = 0; i < changes.positions.size(); ++i) {
    const int position = changes.positions[i];
    const TaskEnd& s = end_at(position);
    const Wire a = end_at(s.partner_position).partner, b = s.partner;
    occupy(std::min(cursors_[a].qubit, cursors_[b].qubit),
           std::max(cursors_[a].qubit, cursors_[b].qubit), s.price);
    hash_ ^= scramble(s.task);
    --tasks_left_;
    advance(a, position, changes);
    if (a != b) advance(b, s.partner_position, changes);
  }
}

}  // namespace ketway
