#include "transpile/passes/optimization/resynthesis.h"

#include <bit>

#include "common/parallel.h"
#include "common/random.h"
#include "transpile/passes/synthesis/pauli_network/portfolio.h"

namespace ketway {
namespace {

// The most rotations in a network: finding which must precede which is quadratic.
constexpr size_t kMostRotations = 3000;
// The most ops in a run that is resynthesised, since each change is carried to its end.
constexpr size_t kLongestRun = 2000;
// Gates are shared out among cores only in runs of at least this many ops.
constexpr size_t kShortestShare = 120;
constexpr size_t kMostShares = 8;

using Run = std::span<const Op>;

// Puts each gate before all the fences that it need not follow, or `backwards` after all that it
// need not precede. So a fence parts only the gates that it stands between. Gates get even levels,
// and fences odd ones.
Circuit with_gates_gathered(Circuit circuit, bool backwards) {
  if (circuit.fences.empty()) return circuit;
  if (backwards) std::ranges::reverse(circuit.ops);
  std::vector<int> on_wire(circuit.width);
  std::vector<std::vector<Op>> levels;
  int of_fences = 1;
  for (const Op& op : circuit.ops) {
    int level = 0;
    for (Wire w : circuit.wires_of(op)) level = std::max(level, on_wire[w]);
    level =
        op.kind == Kind::kFence ? of_fences = std::max(level | 1, of_fences) : level + level % 2;
    for (Wire w : circuit.wires_of(op)) on_wire[w] = level;
    levels.resize(std::max<size_t>(levels.size(), level + 1));
    levels[level].push_back(op);
  }
  auto next = circuit.ops.begin();
  for (const std::vector<Op>& level : levels) next = std::ranges::copy(level, next).out;
  if (backwards) std::ranges::reverse(circuit.ops);
  return circuit;
}

// The circuit in order: each fence alone, and the gates between two in `parts(gates)` runs. The
// cuts move with the seed, so that no seam lasts.
template <class Parts>
std::vector<Run> cut(const Circuit& circuit, uint64_t seed, Parts&& parts) {
  std::vector<Run> runs;
  const double shift = 0.3 * (Random(seed).fraction() - 0.5);
  for (Run rest = circuit.ops; !rest.empty();) {
    const size_t size =
        std::max<size_t>(1, std::ranges::find(rest, Kind::kFence, &Op::kind) - rest.begin());
    const size_t count = parts(rest.first(size));
    for (size_t part = 1, begin = 0; part <= count; ++part) {
      const size_t end =
          part == count ? size : size_t((double(part) + shift) * double(size) / double(count));
      runs.push_back(rest.subspan(begin, end - begin));
      begin = end;
    }
    rest = rest.subspan(size);
  }
  return runs;
}

bool is_rotation(const Op& op) {
  if (op.kind != Kind::kSU2) return op.kind == Kind::kSymbol || !is_clifford(op.angle);
  const Euler angles = op.su2.euler();
  return !is_clifford(angles.first) || !is_clifford(angles.tilt) || !is_clifford(angles.last);
}

bool is_worth_trying(Run run) { return std::ranges::count_if(run, &Op::is_pair) > 1; }

// The options for one run: its share of the work, and the freedom that its place leaves it.
ResynthesisOptions for_run(ResynthesisOptions options, const Circuit& circuit, Run run) {
  options.work = int64_t(double(options.work) * double(run.size()) / double(circuit.ops.size()));
  options.seed = scramble(options.seed) + uint64_t(run.data() - circuit.ops.data());
  if (!options.graph) {
    options.free_start = options.free_end;
    return options;
  }
  options.free_start &= &run.front() == &circuit.ops.front();
  const Run rest(std::to_address(run.end()), std::to_address(circuit.ops.end()));
  options.free_end &= std::ranges::none_of(rest, [&](const Op& op) { return circuit.couples(op); });
  return options;
}

// The solver is greedy at the start and pays at the end, so the two directions give different
// results.
std::optional<PauliRotationCircuit> synthesize_either_way(const PauliRotationCircuit& rotations,
                                                          const ResynthesisOptions& options) {
  if (Random(options.seed).coin()) return synthesize_pauli_network(rotations, options);
  const std::optional<PauliRotationCircuit> backwards =
      synthesize_pauli_network(rotations.inverse(), options);
  return backwards ? std::optional(backwards->inverse()) : std::nullopt;
}

class Assembler {
 public:
  explicit Assembler(const Circuit& source)
      : source_(source), builder_(source.width), wires_(identity_permutation(source.width)) {
    builder_.log_for(source);
  }

  void copy(Run run) {
    for (const Op& op : run) builder_.copy(source_, op, wires_);
  }

  void write(const PauliRotationCircuit& rotations) { rotations.write(builder_, wires_); }

  // Lets what is on each wire w be called `names[w]`.
  void rename(std::span<const Wire> names) {
    const std::vector<Wire> before = wires_;
    for (Wire w = 0; w < source_.width; ++w) wires_[names[w]] = before[w];
  }

  Circuit finish() {
    std::vector<Wire> exits = source_.exits;
    for (Wire& w : exits) w = wires_[w];
    return builder_.finish(exits);
  }

 private:
  const Circuit& source_;
  Builder builder_;
  std::vector<Wire> wires_;
};

}  // namespace

Resynthesized resynthesize_windows(const Circuit& source, const ResynthesisOptions& options) {
  const Circuit circuit = with_gates_gathered(source, Random(options.seed).coin());
  const std::vector<Run> runs = cut(circuit, options.seed, [](Run gates) {
    const size_t size = gates.size();
    const size_t shares = std::clamp<size_t>(std::bit_floor(size / (4 * kShortestShare)),
                                             size < 2 * kShortestShare ? 1 : 2, kMostShares);
    return std::max(shares, size / kLongestRun);
  });
  std::vector<std::optional<ResynthesizedRun>> results(runs.size());
  in_parallel(runs.size(), [&](size_t i) {
    if (is_worth_trying(runs[i]))
      results[i] = resynthesize_windows(PauliRotationCircuit(circuit.width, runs[i]),
                                        for_run(options, circuit, runs[i]));
  });
  Assembler assembler(circuit);
  for (size_t i = 0; i < runs.size(); ++i) {
    if (results[i] && !options.graph) assembler.rename(results[i]->starts);
    results[i] ? assembler.write(results[i]->circuit) : assembler.copy(runs[i]);
  }
  const bool moved = options.graph && !runs.empty() && results[0];
  return {assembler.finish(), moved ? results[0]->starts : identity_permutation(circuit.width)};
}

Circuit synthesize_pauli_network(const Circuit& source, const ResynthesisOptions& options) {
  const Circuit circuit = with_gates_gathered(source, false);
  Assembler assembler(circuit);
  for (Run run : cut(circuit, options.seed, [](Run gates) {
         return std::ranges::count_if(gates, is_rotation) / kMostRotations + 1;
       })) {
    std::optional<PauliRotationCircuit> synthesized;
    if (is_worth_trying(run))
      synthesized = synthesize_either_way(PauliRotationCircuit(circuit.width, run),
                                          for_run(options, circuit, run));
    synthesized ? assembler.write(*synthesized) : assembler.copy(run);
  }
  return assembler.finish();
}

}  // namespace ketway
