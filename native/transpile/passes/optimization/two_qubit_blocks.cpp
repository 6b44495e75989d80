// Peephole resynthesis of two-qubit blocks, by the KAK decomposition whose sources kak.cpp gives.
// Each wire has at most one open block. A gate on any other pair closes it, and it is then written
// either as it came or from its canonical form, whichever is cheaper.
#include "transpile/passes/optimization/two_qubit_blocks.h"

#include "transpile/passes/synthesis/kak.h"

namespace ketway {
namespace {

// Moves angles to 0, or a lone one to a quarter turn, where that saves a gate within the budget.
void approximate(Canonical& form, Prices prices, Budget& budget) {
  Canonical rounded = form;
  for (double& angle : rounded.angles) {
    if (std::abs(angle) <= budget.largest_angle()) angle = 0;
  }
  if (std::ranges::count(rounded.angles, 0.0) == 2 && prices.rotation > 1) {
    for (double& angle : rounded.angles) {
      const bool close = kQuarter - std::abs(angle) <= budget.largest_angle();
      if (angle != 0 && close) angle = std::copysign(kQuarter, angle);
    }
  }
  std::array<double, 3> errors;
  for (int i = 0; i < 3; ++i) errors[i] = form.angles[i] - rounded.angles[i];
  if (rounded.price(prices) < form.price(prices) && budget.spend(errors)) form = rounded;
}

class BlockWriter {
 public:
  BlockWriter(const Circuit& source, Prices prices, bool relabel, Budget& budget)
      : source_(source),
        prices_(prices),
        relabel_(relabel),
        budget_(budget),
        builder_(source.width),
        wires_(identity_permutation(source.width)),
        partners_(source.width, kNoWire),
        blocks_(source.width) {
    if (budget.tolerance > 0) builder_.log_for(source);
  }

  Circuit run() {
    for (const Op& op : source_.ops) add(op);
    for (Wire w = 0; w < source_.width; ++w) close(w);
    std::vector<Wire> exits = source_.exits;
    for (Wire& w : exits) w = wires_[w];
    Circuit result = builder_.finish(exits);
    if (std::ranges::none_of(result.log, &Op::omitted)) result.log.clear();
    return result;
  }

 private:
  void add(const Op& op) {
    const auto [a, b] = op.wires;
    if (op.kind == Kind::kZZ || op.kind == Kind::kSwap) {
      if (partners_[a] != b) open(a, b);
    } else if (op.kind != Kind::kSU2 || partners_[a] == kNoWire) {
      for (Wire w : source_.wires_of(op)) close(w);
      return builder_.copy(source_, op, wires_);
    }
    blocks_[std::min(a, partners_[a])].push_back(&op);
  }

  void open(Wire a, Wire b) {
    close(a);
    close(b);
    partners_[a] = b;
    partners_[b] = a;
  }

  void close(Wire w) {
    if (partners_[w] == kNoWire) return;
    const Wire a = std::min(w, partners_[w]), b = partners_[a];
    partners_[a] = partners_[b] = kNoWire;
    if (!rewrite(a, b)) copy(a, b);
    blocks_[a].clear();
  }

  void copy(Wire a, Wire b) {
    for (const Op* op : blocks_[a]) {
      if (relabel_ && op->kind == Kind::kSwap) {
        std::swap(wires_[a], wires_[b]);
      } else {
        builder_.copy(source_, *op, wires_);
      }
    }
  }

  bool rewrite(Wire a, Wire b) {
    int gates = 0, price = 0;
    for (const Op* op : blocks_[a]) {
      gates += op->is_pair();
      price += relabel_ && op->kind == Kind::kSwap ? 0 : prices_.of(*op);
    }
    if (gates < 2) return false;
    PairUnitary unitary;
    for (const Op* op : blocks_[a]) unitary.apply(*op, a);
    Canonical form = decompose(unitary);
    const bool mirror = relabel_ && form.mirrored().price(prices_) < form.price(prices_);
    if (mirror) form = form.mirrored();
    const std::array<double, 3> exact = form.angles;
    approximate(form, prices_, budget_);
    if (form.price(prices_) >= price) return false;
    if (form.angles != exact) log_omitted(form, exact, {wires_[a], wires_[b]});
    form.write(builder_, wires_[a], wires_[b]);
    if (mirror) std::swap(wires_[a], wires_[b]);
    return true;
  }

  // Logs the rotations that would make up the difference from the exact angles.
  void log_omitted(const Canonical& form, const std::array<double, 3>& exact,
                   std::array<Wire, 2> pair) {
    for (Axis axis : kAxes) {
      const auto log_su2s = [&](bool back) {
        for (int side : {0, 1}) {
          const SU2 t = SU2::onto_z(Vector::along(axis)) * form.before[side];
          builder_.log(
              {.kind = Kind::kSU2, .wires = {pair[side], kNoWire}, .su2 = back ? t.inverse() : t});
        }
      };
      log_su2s(false);
      const double angle = exact[axis - 1] - form.angles[axis - 1];
      builder_.log({.kind = Kind::kZZ, .omitted = true, .wires = pair, .angle = angle});
      log_su2s(true);
    }
  }

  const Circuit& source_;
  const Prices prices_;
  const bool relabel_;
  Budget& budget_;
  Builder builder_;
  std::vector<Wire> wires_;                     // where each of the source's wires now is
  std::vector<Wire> partners_;                  // the other wire of each wire's open block
  std::vector<std::vector<const Op*>> blocks_;  // kept under the lower wire
};

}  // namespace

Circuit resynthesize_two_qubit_blocks(const Circuit& circuit, Prices prices, bool relabel,
                                      Budget& budget) {
  return BlockWriter(circuit, prices, relabel, budget).run();
}

}  // namespace ketway
