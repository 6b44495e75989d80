// Commutative cancellation, by a method of our own: one sweep, with a stack of commuting groups on
// each wire.
//
// A new ZZ rotation looks for one on the same pair in the top groups of its wires. With no
// one-qubit gate in the way, their angles add. With a one-qubit gate in the way on one wire only,
// the other wire selects one of two one-qubit gates, and that is again a single ZZ rotation between
// one-qubit gates: so `cx rz cx` becomes one gate. A group that loses its last gate is popped, and
// the group below it can merge again.
#include "transpile/passes/optimization/cancel.h"

#include <utility>

namespace ketway {
namespace {

constexpr int kNone = -1;
// A search of a group stops after this many gates, which keeps the sweep linear.
constexpr int kReach = 512;

class Canceller {
 public:
  explicit Canceller(const Circuit& source)
      : source_(source), pending_(source.width), stacks_(source.width) {
    ops_.reserve(source.ops.size());
  }

  Circuit run() {
    for (const Op& op : source_.ops) add(op);
    Builder builder(source_.width);
    for (const Entry& entry : ops_) {
      if (entry.alive) builder.copy(source_, entry.op);
    }
    for (Wire w = 0; w < source_.width; ++w) builder.su2(w, pending_[w]);
    for (Wire w = 0; w < source_.width; ++w) flush(w);
    Circuit result = builder.finish(source_.exits);
    result.log = std::move(log_);
    return result;
  }

 private:
  struct Entry {
    Op op;
    bool alive = true;
    std::array<int, 2> previous{kNone, kNone};  // the gate before it in its group, on each wire

    int side(Wire w) const { return op.wires[1] == w; }
  };

  struct Group {
    int opening;  // the one-qubit gate before it, or kNone if it follows something that nothing can
                  // cross
    int first;    // no gate of the group comes before this index
    int latest = kNone;
    int size = 0;
  };

  void add(const Op& op) {
    if (op.kind == Kind::kSU2) return su2(op.wires[0], op.su2);
    if (op.kind == Kind::kZZ) return add_zz(op.wires[0], op.wires[1], op.angle);
    if (op.kind == Kind::kSymbol) return append(op);
    if (op.kind == Kind::kFence && source_.fences[op.tag].measures) return add_measurement(op);
    if (op.kind == Kind::kSwap) std::swap(pending_[op.wires[0]], pending_[op.wires[1]]);
    for (Wire w : source_.wires_of(op)) {
      if (op.kind == Kind::kFence) flush(w);
      stacks_[w].clear();
    }
    push({op});
  }

  // It joins the top group of each wire for good, like a diagonal gate that nothing merges with.
  void add_measurement(const Op& op) {
    for (Wire w : source_.wires_of(op)) {
      const bool joins = pending_[w].is_diagonal() && !stacks_[w].empty();
      flush(w);
      if (!joins) stacks_[w].push_back({kNone, int(ops_.size())});
      ++stacks_[w].back().size;
    }
    push({op});
  }

  void push(const Entry& entry) {
    ops_.push_back(entry);
    if (source_.wants_log) log_.push_back(entry.op);
  }

  // In the log, an op is taken back by its inverse.
  void take_back(int index) {
    ops_[index].alive = false;
    if (!source_.wants_log) return;
    Op& undone = log_.emplace_back(ops_[index].op);
    undone.angle = -undone.angle;
    undone.su2 = undone.su2.inverse();
  }

  void su2(Wire w, const SU2& t) { pending_[w] = t * pending_[w]; }

  int flush(Wire w) {
    push({{.kind = Kind::kSU2, .wires = {w, kNoWire}, .su2 = pending_[w]}});
    pending_[w] = {};
    return int(ops_.size()) - 1;
  }

  double sign_of(Wire w) const { return pending_[w].is_flip() ? -1 : 1; }

  void add_zz(Wire a, Wire b, double angle) {
    const ReducedAngle reduced = reduce(angle);
    if (reduced.angle != 0) merge_or_append(a, b, reduced.angle);
    if (reduced.half_turn) {
      for (Wire w : {a, b}) su2(w, SU2::pauli(kZ));
    }
  }

  void merge_or_append(Wire a, Wire b, double angle) {
    if (!pending_[a].keeps_z()) std::swap(a, b);
    const int match = pending_[a].keeps_z() ? find_in_top_groups(a, b) : kNone;
    if (match == kNone) return append({.kind = Kind::kZZ, .wires = {a, b}, .angle = angle});
    const double earlier = ops_[match].op.angle * sign_of(a);
    const SU2 between = pending_[b];
    pending_[b] = {};
    remove(match);
    if (between.keeps_z()) {
      add_zz(a, b, earlier + (between.is_flip() ? -angle : angle));
      return su2(b, between);
    }
    add_selection(a, b, SU2::about(kZ, angle) * between * SU2::about(kZ, earlier),
                  SU2::about(kZ, -angle) * between * SU2::about(kZ, -earlier));
  }

  // Applies `if_zero` or `if_one` to wire b, as wire a is 0 or 1.
  void add_selection(Wire a, Wire b, const SU2& if_zero, const SU2& if_one) {
    const SU2 difference = if_one.inverse() * if_zero;
    // The axis of a tiny rotation is mostly noise, so the axis of the group below is tried first.
    Vector axis = pending_[b](Vector::along(kZ));
    if (difference.vector().cross(axis).length() >= kRounding) {
      axis = difference.vector() * (1 / difference.vector().length());
    }
    const double angle = std::atan2(difference.vector().dot(axis), difference.w);
    const SU2 before = SU2::onto_z(axis);
    su2(b, before);
    add_zz(a, b, angle);
    su2(b, if_zero * before.inverse() * SU2::about(kZ, -angle));
  }

  int find_in_top_groups(Wire a, Wire b) const {
    if (stacks_[a].empty() || stacks_[b].empty()) return kNone;
    if (stacks_[b].back().size < stacks_[a].back().size) std::swap(a, b);
    int i = stacks_[a].back().latest;
    for (int steps = 0; i != kNone && steps < kReach; ++steps) {
      const Entry& entry = ops_[i];
      const int far = !entry.side(a);
      const bool on_pair = entry.alive && entry.op.kind == Kind::kZZ && entry.op.wires[far] == b;
      if (on_pair) return is_in_top_group(i, far) ? i : kNone;
      i = entry.previous[!far];
    }
    return kNone;
  }

  bool is_in_top_group(int index, int side) const {
    return index >= stacks_[ops_[index].op.wires[side]].back().first;
  }

  void remove(int index) {
    take_back(index);
    for (Wire w : ops_[index].op.wires) {
      Group& group = stacks_[w].back();
      if (--group.size > 0) continue;
      if (group.opening != kNone) {
        pending_[w] = pending_[w] * ops_[group.opening].op.su2;
        take_back(group.opening);
      }
      stacks_[w].pop_back();
    }
  }

  void append(Op op) {
    const std::span<const Wire> wires = source_.wires_of(op);
    for (Wire w : wires) {
      if (pending_[w].keeps_z() && !stacks_[w].empty()) continue;
      const int opening = pending_[w].keeps_z() ? kNone : flush(w);
      stacks_[w].push_back({opening, int(ops_.size())});
    }
    Entry entry{op};
    for (Wire w : wires) {
      Group& group = stacks_[w].back();
      entry.op.angle *= sign_of(w);
      entry.previous[entry.side(w)] = std::exchange(group.latest, int(ops_.size()));
      ++group.size;
    }
    push(entry);
  }

  const Circuit& source_;
  std::vector<SU2> pending_;
  std::vector<std::vector<Group>> stacks_;
  std::vector<Entry> ops_;
  std::vector<Op> log_;
};

}  // namespace

Circuit cancel(const Circuit& circuit) { return Canceller(circuit).run(); }

}  // namespace ketway
