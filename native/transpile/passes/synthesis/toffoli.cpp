// A Toffoli takes 6 CX, but 4 if a phase on the parity of two of its wires is left out, and 3 if
// a phase on all three is allowed. Such phases cancel between two Toffolis that see the same
// values.
//
// To find them, the circuit is read as a sum over paths. Each wire holds a Boolean function of the
// path's variables, named by a hash: XOR is XOR, an AND gets a name from those of its operands, and
// a gate that makes a superposition starts a new variable. A phase that depends only on such values
// can be moved anywhere in the circuit. The cheap forms are the relative-phase Toffolis of Maslov
// (2016, arXiv:1508.03273); finding their pairs by a sum over paths is our own.
#include "transpile/passes/synthesis/toffoli.h"

#include <map>
#include <utility>

#include "common/random.h"

namespace ketway {
namespace {

// The name of a Boolean function. Its lowest bit is the constant term.
struct Value {
  uint64_t high = 0, low = 0;

  static Value variable(uint64_t index) {
    return {scramble(2 * index), scramble(2 * index + 1) << 1};
  }
  Value operator^(const Value& v) const { return {high ^ v.high, low ^ v.low}; }
  bool negated() const { return low & 1; }
  Value positive() const { return {high, low & ~uint64_t{1}}; }
  auto operator<=>(const Value&) const = default;
};

constexpr Value kOne{0, 1};

enum class Form {
  kExact,     // 6 CX
  kNoParity,  // 4 CX: without the phase on the parity of the two wires that are not the walker
  kRelative,  // 3 CX, its own inverse
  kOntoZero,  // 3 CX, exact for a target in |0>
};

struct Toffoli {
  std::array<Wire, 3> wires{};
  std::array<Value, 3> values{};  // before the gate
  Value result{};                 // the target's value after it
  std::array<Value, 3> frames{};  // the values of its wires when it is read as a CCZ
  Form form = Form::kExact;
  int partner = -1;
  int walker = 2;  // the operand that collects the parities
  int outer = 0;   // of the two others, the one that it meets first
  double sign = 1;
  bool reversed = false;
  bool as_ccz = false;  // it was paired by its frames, not by its values
};

class Variables {
 public:
  Value fresh() { return Value::variable(count_++); }

  Value product(Value a, Value b) {
    const auto [entry, is_new] = products_.try_emplace(std::minmax(a, b));
    if (is_new) entry->second = fresh();
    return entry->second;
  }

  std::vector<Value> fresh(int count) {
    std::vector<Value> values(count);
    for (Value& value : values) value = fresh();
    return values;
  }

  // The value of a wire after a one-qubit gate, which is used up.
  void advance(Value& value, SU2& su2) {
    if (!su2.is_diagonal()) value = su2.is_flip() ? value ^ kOne : fresh();
    su2 = {};
  }

 private:
  uint64_t count_ = 0;
  std::map<std::pair<Value, Value>, Value> products_;
};

// Calls `visit` with each other row, and what the one-qubit gates before it come to on each wire.
// A measurement keeps a wire's value. Any other fence may not, so `restart` is called for its
// wires.
template <class Visit, class Restart>
void scan(const ColumnsView& columns, int width, Visit&& visit, Restart&& restart) {
  std::vector<SU2> su2s(width);
  for_each_row(columns, [&](const Row& row) {
    if (is_one_qubit_gate(row.code)) {
      su2s[row.wires[0]] = su2_of(row) * su2s[row.wires[0]];
    } else if (row.code == Code::kPin) {
      restart(row.wires[0]);
    } else if (size_t count = shape_of(row.code).wires) {
      count -= row.wires[count - 1] == kNoWire;
      visit(row.code, std::span(row.wires, count), su2s);
    }
  });
}

// Reads CX and Toffoli gates as classical logic.
std::vector<Toffoli> find_toffolis(const ColumnsView& columns, int width, bool assume_zero) {
  std::vector<Toffoli> found;
  Variables variables;
  std::vector<Value> values = assume_zero ? std::vector<Value>(width) : variables.fresh(width);
  const auto visit = [&](Code code, std::span<const Wire> w, std::vector<SU2>& su2s) {
    for (Wire wire : w) variables.advance(values[wire], su2s[wire]);
    if (code == Code::kCx) values[w[1]] = values[w[1]] ^ values[w[0]];
    if (code == Code::kSwap) std::swap(values[w[0]], values[w[1]]);
    if (code != Code::kCcx) return;
    found.push_back(
        {.wires = {w[0], w[1], w[2]}, .values = {values[w[0]], values[w[1]], values[w[2]]}});
    found.back().result = values[w[2]] =
        values[w[2]] ^ variables.product(values[w[0]], values[w[1]]);
  };
  scan(columns, width, visit, [&](Wire w) { values[w] = variables.fresh(); });
  return found;
}

// Reads them as CZ and CCZ gates between Hadamards: a wire keeps its value while it is used about
// one axis. With `forms_count`, a Toffoli that leaves a phase on its target ends that value.
void find_frames(const ColumnsView& columns, int width, bool forms_count,
                 std::vector<Toffoli>& toffolis) {
  Variables variables;
  std::vector<Value> values = variables.fresh(width);
  auto toffoli = toffolis.begin();
  const auto visit = [&](Code code, std::span<const Wire> w, std::vector<SU2>& su2s) {
    const bool has_target = code == Code::kCx || code == Code::kCcx;
    if (has_target) su2s[w.back()] = kHadamard * su2s[w.back()];
    for (Wire wire : w) variables.advance(values[wire], su2s[wire]);
    if (has_target) su2s[w.back()] = kHadamard;
    if (code == Code::kSwap) std::swap(values[w[0]], values[w[1]]);
    if (code != Code::kCcx) return;
    toffoli->frames = {values[w[0]], values[w[1]], values[w[2]]};
    const bool relative = toffoli->form == Form::kRelative || toffoli->form == Form::kOntoZero;
    if (forms_count && relative) values[w[2]] = variables.fresh();
    ++toffoli;
  };
  scan(columns, width, visit, [&](Wire w) { values[w] = variables.fresh(); });
}

// Pairs each Toffoli with the latest unpaired one that it undoes.
void pair_inverses(std::vector<Toffoli>& toffolis) {
  std::map<std::array<Value, 3>, std::vector<int>> waiting;
  for (int i = 0; i < int(toffolis.size()); ++i) {
    Toffoli& t = toffolis[i];
    const auto [low, high] = std::minmax(t.values[0], t.values[1]);
    std::vector<int>& earlier = waiting[{low, high, t.values[2]}];
    if (earlier.empty()) {
      waiting[{low, high, t.result}].push_back(i);
      continue;
    }
    t.partner = earlier.back();
    earlier.pop_back();
    toffolis[t.partner].partner = i;
    t.form = toffolis[t.partner].form = Form::kRelative;
  }
}

// Pairs exact Toffolis that have the same parity on two wires, and gives them opposite signs.
void pair_parities(std::vector<Toffoli>& toffolis, std::array<Value, 3> Toffoli::* view,
                   std::initializer_list<int> walkers) {
  struct Offer {
    Toffoli* toffoli;
    int walker;
    bool negated;
  };
  std::map<Value, Offer> waiting;
  for (Toffoli& t : toffolis) {
    for (int walker : walkers) {
      if (t.form != Form::kExact) break;
      const Value parity = (t.*view)[(walker + 1) % 3] ^ (t.*view)[(walker + 2) % 3];
      Offer& offer = waiting[parity.positive()];
      if (!offer.toffoli || offer.toffoli == &t || offer.toffoli->form != Form::kExact) {
        offer = {&t, walker, parity.negated()};
        continue;
      }
      t.form = offer.toffoli->form = Form::kNoParity;
      t.walker = walker;
      offer.toffoli->walker = offer.walker;
      t.sign = offer.negated == parity.negated() ? -1 : 1;
      t.reversed = true;
      t.as_ccz = offer.toffoli->as_ccz = view == &Toffoli::frames;
    }
  }
}

// Half of a 3-CX Toffoli cancels with half of the next one on its target if they have the same
// outer control. So each control gets a vote for every such neighbour.
std::vector<std::array<int, 2>> vote_on_outer_controls(const std::vector<Toffoli>& toffolis) {
  std::vector<std::array<int, 2>> votes(toffolis.size());
  std::map<Value, int> latest;
  for (int i = 0; i < int(toffolis.size()); ++i) {
    const auto [entry, is_new] = latest.try_emplace(toffolis[i].frames[2].positive(), i);
    const int previous = std::exchange(entry->second, i);
    if (is_new) continue;
    for (int mine : {0, 1}) {
      for (int theirs : {0, 1}) {
        const bool shared = toffolis[i].frames[mine] == toffolis[previous].frames[theirs];
        votes[i][mine] += shared;
        votes[previous][theirs] += shared;
      }
    }
  }
  return votes;
}

// Settles what is still free. Both gates of a 3-CX pair must have the same outer value.
void choose_variants(std::vector<Toffoli>& toffolis, const std::vector<std::array<int, 2>>& votes,
                     uint64_t variant) {
  Random random(variant);
  const int shared_outer = variant ? random.coin() : 0;
  const int shared_walker = variant ? random.below(3) : 2;
  const bool mixed = variant && random.coin();
  for (int i = 0; i < int(toffolis.size()); ++i) {
    Toffoli& t = toffolis[i];
    if (t.partner >= 0 && t.partner < i) continue;
    if (t.form == Form::kExact) t.walker = mixed ? random.below(3) : shared_walker;
    int lead = votes[i][1] - votes[i][0];
    Toffoli* partner = t.partner >= 0 ? &toffolis[t.partner] : nullptr;
    const bool crossed = partner && partner->values[0] != t.values[0];
    if (partner) lead += votes[t.partner][!crossed] - votes[t.partner][crossed];
    t.outer = lead != 0 ? lead > 0 : mixed ? random.coin() : shared_outer;
    if (partner) partner->outer = t.outer ^ crossed;
  }
}

// T and its inverse by turns on the walker, with a CX from each of `controls` between them.
void walk(Builder& builder, Wire walker, std::initializer_list<Wire> controls, double angle) {
  builder.su2(walker, SU2::about(kZ, angle));
  for (Wire control : controls) {
    builder.cx(control, walker);
    builder.su2(walker, SU2::about(kZ, angle = -angle));
  }
}

void write(Builder& builder, const Toffoli& t) {
  const Wire walker = t.wires[t.walker];
  const Wire outer = t.wires[(t.walker + 1 + t.outer) % 3];
  const Wire inner = t.wires[(t.walker + 2 - t.outer) % 3];
  const double eighth = t.sign * kPi / 4;
  const bool whole = t.form == Form::kExact || t.form == Form::kNoParity;
  builder.su2(t.wires[2], kHadamard);
  if (whole && t.reversed) builder.cx(inner, walker);
  walk(builder, walker, {outer, inner, outer}, whole && t.reversed ? -eighth : eighth);
  if (whole && !t.reversed) builder.cx(inner, walker);
  if (whole) {
    for (Wire w : {outer, inner}) builder.su2(w, SU2::about(kZ, eighth));
  }
  if (t.form == Form::kExact) builder.zz(outer, inner, -eighth);
  builder.su2(t.wires[2], kHadamard);
  if (t.form == Form::kOntoZero) builder.su2(t.wires[2], kRootZ.inverse());
}

std::vector<Toffoli> plan(const ColumnsView& columns, int width, const LoweringOptions& options) {
  if (std::ranges::count(columns.codes, uint8_t(Code::kCcx)) == 0) return {};
  std::vector<Toffoli> toffolis = find_toffolis(columns, width, options.assume_zero);
  if (!options.pair_toffolis) return toffolis;
  find_frames(columns, width, false, toffolis);
  const auto votes = vote_on_outer_controls(toffolis);
  pair_inverses(toffolis);
  for (Toffoli& t : toffolis) {
    if (t.form == Form::kExact && t.values[2] == Value{}) t.form = Form::kOntoZero;
  }
  pair_parities(toffolis, &Toffoli::values, {2});
  find_frames(columns, width, true, toffolis);
  pair_parities(toffolis, &Toffoli::frames, {2, 0, 1});
  choose_variants(toffolis, votes, options.variant);
  return toffolis;
}

// For the checker: each Toffoli's circuit on wires 0 to 2, then a fence whose tag is `as_ccz`.
Columns circuits_of(const std::vector<Toffoli>& toffolis) {
  Builder builder(3);
  for (Toffoli t : toffolis) {
    t.wires = {0, 1, 2};
    write(builder, t);
    builder.fence({t.as_ccz, false, {0, 1, 2}});
  }
  const Circuit circuits = builder.finish({});
  return rows_of(circuits, circuits.ops);
}

bool is_kept(const Row& row, const LoweringOptions& options) {
  if (std::ranges::find(options.kept, uint8_t(row.code)) == options.kept.end()) return false;
  if (row.code != Code::kRx || options.has_free_rx) return true;
  return std::abs(row.angles[0]) == kQuarter || std::abs(row.angles[0]) == kPi;
}

}  // namespace

Lowered lower(const ColumnsView& columns, int width, const LoweringOptions& options) {
  const std::vector<Toffoli> toffolis = plan(columns, width, options);
  auto toffoli = toffolis.begin();
  Builder builder(width);
  RowReader reader(builder);
  for_each_row(columns, [&](const Row& row) {
    if (row.code == Code::kCcx) return write(builder, *toffoli++);
    if (!is_kept(row, options)) return reader.read(row);
    builder.as_written({.kind = Kind::kSU2,
                        .written = uint8_t(row.code),
                        .wires = {row.wires[0], kNoWire},
                        .tag = int32_t(row.angles - columns.angles.data()),
                        .su2 = su2_of(row)});
  });
  return {builder.finish(identity_permutation(width)),
          options.wants_log ? circuits_of(toffolis) : Columns{}};
}

}  // namespace ketway
