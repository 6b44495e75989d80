// Subgraph isomorphism: the job of Qiskit's VF2Layout, but by constraint propagation, not by VF2.
// Each wire has a domain of qubits, since two wires can be no further apart on the device than in
// the circuit. The next wire has the fewest choices for its failures, after dom/wdeg (Boussemart et
// al., ECAI 2004). Our own rule puts it on the most hemmed-in qubit, to keep the free ones in one
// piece. The search restarts with a growing cutoff, to escape bad first moves.
#include "transpile/passes/layout/perfect_layout.h"

#include <ranges>
#include <utility>

#include "common/bits.h"
#include "common/random.h"

namespace ketway {
namespace {

// Tuned: higher gives earlier pruning and tighter packing, at the cost of time for each step.
constexpr int kLargestRadius = 10, kRoomRadius = 4;
// Tuned: higher gives more varied restarts, at the cost of following the heuristics.
constexpr float kWireNoise = 0.1f, kQubitNoise = 0.5f;
// Tuned: higher gives priority to wires that have failed, at the cost of those with few choices.
constexpr float kFailureWeight = 0.02f;
// Tuned: higher gives more restarts, at the cost of long searches.
constexpr int kCutoffDivisor = 16;

// Rows of sets of physical qubits.
class QubitSets {
 public:
  QubitSets(int rows, int qubits) : words_(words_for(qubits)), bits_(size_t(rows) * words_) {}

  std::span<Word> operator[](int row) { return {&bits_[size_t(row) * words_], size_t(words_)}; }
  void add(int row, PhysicalQubit s) { (*this)[row][s / kWordBits] |= bit_of(s); }

 private:
  int words_;
  std::vector<Word> bits_;
};

// The other nodes within `kLargestRadius` of one, each with its distance.
std::vector<std::pair<int, int>> surroundings(const CouplingGraph& graph, int centre) {
  std::vector<std::pair<int, int>> found;
  const int radius = std::min(kLargestRadius, graph.size() - 1);
  for (int node = 0; node < graph.size(); ++node) {
    const int distance = graph.distance(centre, node);
    if (distance > 0 && distance <= radius) found.emplace_back(node, distance);
  }
  return found;
}

// How many nodes lie within 1, 2, 3 and 4 steps.
using BallSizes = std::array<int, 4>;

BallSizes ball_sizes(std::span<const std::pair<int, int>> around) {
  BallSizes sizes{};
  for (const auto& [_, distance] : around) {
    for (int r = distance; r <= int(sizes.size()); ++r) ++sizes[r - 1];
  }
  return sizes;
}

class SubgraphSearch {
 public:
  SubgraphSearch(const CouplingGraph& pattern, const CouplingGraph& graph, uint64_t seed)
      : pattern_(pattern),
        graph_(graph),
        random_(seed),
        balls_(graph.size() * kLargestRadius, graph.size()),
        domains_(pattern.size(), graph.size()),
        free_(words_for(graph.size()), ~Word{0}),
        failures_(pattern.size(), 1),
        anchors_(pattern.size()),
        qubits_(pattern.size(), kNoQubit) {
    std::vector<BallSizes> room;
    for (PhysicalQubit s = 0; s < graph.size(); ++s) {
      const auto around = surroundings(graph, s);
      room.push_back(ball_sizes(around));
      for (const auto& [qubit, distance] : around) {
        for (int r = distance; r <= kLargestRadius; ++r) balls_.add(ball(s, r), qubit);
      }
    }
    for (Wire w = 0; w < pattern.size(); ++w) add_wire(w, room);
  }

  std::optional<Layout> run(int64_t steps) {
    for (int64_t cutoff = 2 * open_.size() + 1; steps > 0; cutoff += cutoff / kCutoffDivisor + 1) {
      steps_left_ = cutoff;
      if (search(int(open_.size()))) return with_idle_wires();
      if (steps_left_ > 0) break;  // every possibility has been tried
      steps -= cutoff;
      from_periphery_ = !from_periphery_;
    }
    return std::nullopt;
  }

 private:
  static int ball(PhysicalQubit centre, int radius) { return centre * kLargestRadius + radius - 1; }

  // A wire's domain: the qubits that have at least as many others within each distance as it has.
  void add_wire(Wire w, std::span<const BallSizes> room) {
    const BallSizes needed = ball_sizes(nearby_.emplace_back(surroundings(pattern_, w)));
    if (needed[0] == 0) return;
    open_.push_back(w);
    for (PhysicalQubit s = 0; s < graph_.size(); ++s) {
      if (std::ranges::equal(needed, room[s], std::less_equal{})) domains_.add(w, s);
    }
  }

  // Places the first `left` wires of `open_`.
  bool search(int left) {
    if (left == 0) return true;
    std::swap(open_[most_constrained(left)], open_[left - 1]);
    const Wire w = open_[left - 1];
    for (const auto& [_, s] : ranked_qubits(w)) {
      if (--steps_left_ <= 0) break;
      if (place(w, s) && search(left - 1)) return true;
      unplace(w);
    }
    return false;
  }

  int choices(Wire w) {
    int total = 0;
    for (size_t i = 0; i < free_.size(); ++i) total += std::popcount(domains_[w][i] & free_[i]);
    return total;
  }

  // Wires near those already placed come first.
  int most_constrained(int left) {
    const bool any_near =
        std::ranges::any_of(std::span(open_).first(left), [&](Wire w) { return anchors_[w] > 0; });
    std::pair<float, int> best{INFINITY, 0};
    for (int i = 0; i < left; ++i) {
      const Wire w = open_[i];
      if (any_near && anchors_[w] == 0) continue;
      const float slack = std::max(0.0f, float(choices(w) - 1)) + kWireNoise * random_.fraction();
      const float key = slack * slack / (failures_[w] * float(pattern_.neighbours(w).size()));
      best = std::min(
          best,
          {!any_near && from_periphery_ ? float(nearby_[w].size()) + random_.fraction() : key, i});
    }
    return best.second;
  }

  std::vector<std::pair<float, PhysicalQubit>> ranked_qubits(Wire w) {
    std::vector<std::pair<float, PhysicalQubit>> ranked;
    for (int word = 0; word < int(free_.size()); ++word) {
      for_each_bit(domains_[w][word] & free_[word], word, [&](PhysicalQubit s) {
        const float room = float(room_around(s, kNoQubit, kRoomRadius));
        ranked.emplace_back(room * (1 + kQubitNoise * random_.fraction()), s);
      });
    }
    std::ranges::sort(ranked);
    return ranked;
  }

  // How many short walks through free physical qubits start here.
  int room_around(PhysicalQubit s, PhysicalQubit from, int length) const {
    if (length <= 0) return 1;
    const int rest = length - std::max(1, int(graph_.neighbours(s).size()) - 2);
    int walks = 1;
    for (PhysicalQubit next : graph_.neighbours(s)) {
      if (next != from && has_bit(free_.data(), next)) walks += room_around(next, s, rest);
    }
    return walks;
  }

  // Narrows the domains of the wires nearby, and says whether each still has a physical qubit.
  bool place(Wire w, PhysicalQubit s) {
    qubits_[w] = s;
    flip_bit(free_.data(), s);
    bool possible = true;
    for (const auto& [other, distance] : nearby_[w]) {
      if (qubits_[other] != kNoQubit) continue;
      ++anchors_[other];
      const std::span<Word> domain = domains_[other], within = balls_[ball(s, distance)];
      undo_.insert(undo_.end(), domain.begin(), domain.end());
      for (size_t i = 0; i < domain.size(); ++i) domain[i] &= within[i];
      if (!possible || choices(other) > 0) continue;
      failures_[other] += kFailureWeight;
      possible = false;
    }
    return possible;
  }

  void unplace(Wire w) {
    for (const auto& [other, _] : std::views::reverse(nearby_[w])) {
      if (qubits_[other] != kNoQubit) continue;
      --anchors_[other];
      std::ranges::copy(std::span(undo_).last(free_.size()), domains_[other].begin());
      undo_.resize(undo_.size() - free_.size());
    }
    flip_bit(free_.data(), std::exchange(qubits_[w], kNoQubit));
  }

  Layout with_idle_wires() {
    PhysicalQubit next = 0;
    for (PhysicalQubit& s : qubits_) {
      while (s == kNoQubit && !has_bit(free_.data(), next)) ++next;
      if (s == kNoQubit) s = next++;
    }
    return qubits_;
  }

  const CouplingGraph &pattern_, &graph_;
  Random random_;
  QubitSets balls_;    // for each physical qubit and radius, the other physical qubits within it
  QubitSets domains_;  // for each wire, the physical qubits that it may take if they are free
  std::vector<Word> free_, undo_;
  std::vector<std::vector<std::pair<Wire, int>>> nearby_;
  std::vector<float> failures_;
  std::vector<int> anchors_;  // for each wire, the placed wires nearby
  std::vector<Wire> open_;
  Layout qubits_;
  int64_t steps_left_ = 0;
  bool from_periphery_ = false;  // whether to start with an outlying wire, as suits a line
};

// The pairs of wires that must be neighbours, or nothing if they are more than the device has.
std::optional<std::vector<Wire>> coupled_pairs(const Circuit& circuit, const CouplingGraph& graph) {
  size_t most = 0;
  for (PhysicalQubit s = 0; s < graph.size(); ++s)
    most = std::max(most, graph.neighbours(s).size());
  std::vector<std::vector<Wire>> partners(circuit.width);
  std::vector<Wire> pairs;
  for (const Op& op : circuit.ops) {
    if (!circuit.couples(op)) continue;
    const std::span<const Wire> wires = circuit.wires_of(op);
    if (std::ranges::count(partners[wires[0]], wires[1])) continue;
    for (int side : {0, 1}) {
      partners[wires[side]].push_back(wires[!side]);
      if (partners[wires[side]].size() > most) return std::nullopt;
      pairs.push_back(wires[side]);
    }
  }
  return pairs;
}

}  // namespace

std::optional<Layout> find_perfect_layout(const Circuit& circuit, const CouplingGraph& graph,
                                          int64_t steps, uint64_t seed) {
  const auto pairs = coupled_pairs(circuit, graph);
  if (!pairs) return std::nullopt;
  const CouplingGraph pattern(circuit.width, *pairs);
  if (graph.is_bipartite() && !pattern.is_bipartite()) return std::nullopt;
  return SubgraphSearch(pattern, graph, seed).run(steps);
}

}  // namespace ketway
