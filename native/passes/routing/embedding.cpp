// Subgraph search by backtracking. Each wire has a set of sites that it may still take: two wires
// can be no further apart on the device than they are in the circuit. The wire with the fewest
// choices for the failures it has caused goes next, into the most hemmed-in site, which leaves the
// free sites in one piece. The search restarts, with growing patience, to escape bad first moves.
#include "passes/routing/embedding.h"

#include <bit>

#include "passes/random.h"

namespace ketway {
namespace {

// Wires further apart than this put no constraint on each other.
constexpr int kLargestRadius = 10;

// Rows of sets of sites.
class SiteSets {
 public:
  SiteSets(int rows, int sites) : words_((sites + 63) / 64), bits_(size_t(rows) * words_) {}

  std::span<uint64_t> operator[](int row) { return {&bits_[size_t(row) * words_], size_t(words_)}; }
  void add(int row, Site s) { (*this)[row][s / 64] |= uint64_t{1} << (s % 64); }

 private:
  int words_;
  std::vector<uint64_t> bits_;
};

int count(std::span<const uint64_t> set) {
  int total = 0;
  for (uint64_t word : set) total += std::popcount(word);
  return total;
}

class Embedder {
 public:
  Embedder(const Graph& pattern, const Graph& graph, uint64_t seed)
      : pattern_(pattern),
        graph_(graph),
        random_(seed),
        balls_(graph.size() * kRadii, graph.size()),
        failures_(pattern.size(), 1),
        sites_(pattern.size(), kNoSite),
        taken_(graph.size()) {
    for (Site s = 0; s < graph.size(); ++s) {
      for (Site t = 0; t < graph.size(); ++t) {
        if (s == t) continue;
        for (int r = radius(graph, s, t); r < kRadii; ++r) balls_.add(s * kRadii + r, t);
      }
    }
    for (Wire w = 0; w < pattern.size(); ++w) {
      if (!pattern.neighbours(w).empty()) open_.push_back(w);
    }
  }

  std::optional<Placement> run(int64_t steps) {
    SiteSets domains = first_domains();
    for (int64_t patience = 2 * open_.size() + 1; steps > 0; patience += patience / 16 + 1) {
      steps_left_ = patience;
      if (search(domains, int(open_.size()))) return with_idle_wires();
      if (steps_left_ > 0) break;  // every possibility has been tried
      steps -= patience;
    }
    return std::nullopt;
  }

 private:
  static constexpr int kRadii = kLargestRadius + 2;

  static int radius(const Graph& graph, Site a, Site b) {
    const int distance = graph.distance(a, b);
    return distance == graph.size() ? kRadii - 1 : std::min(distance, kRadii - 1);
  }

  static std::array<int, 4> ball_sizes(const Graph& graph, Site centre) {
    std::array<int, 4> sizes{};
    for (Site s = 0; s < graph.size(); ++s) {
      for (int r = radius(graph, centre, s); r <= int(sizes.size()); ++r)
        sizes[std::max(r, 1) - 1] += r > 0;
    }
    return sizes;
  }

  // A site needs as many sites within each distance as its wire has wires.
  SiteSets first_domains() const {
    SiteSets domains(pattern_.size(), graph_.size());
    std::vector<std::array<int, 4>> room;
    for (Site s = 0; s < graph_.size(); ++s) room.push_back(ball_sizes(graph_, s));
    for (Wire w : open_) {
      const auto needed = ball_sizes(pattern_, w);
      for (Site s = 0; s < graph_.size(); ++s) {
        if (std::ranges::equal(needed, room[s], std::less_equal{})) domains.add(w, s);
      }
    }
    return domains;
  }

  // Places the first `left` wires of `open_`.
  bool search(SiteSets& domains, int left) {
    if (left == 0) return true;
    std::swap(open_[most_urgent(domains, left)], open_[left - 1]);
    const Wire w = open_[left - 1];
    SiteSets narrowed = domains;
    for (const auto& [_, s] : ranked_sites(domains[w])) {
      if (--steps_left_ <= 0) break;
      sites_[w] = s;
      taken_[s] = true;
      if (narrow(domains, narrowed, w, left - 1) && search(narrowed, left - 1)) return true;
      taken_[s] = false;
    }
    return false;
  }

  int most_urgent(SiteSets& domains, int left) {
    int best = 0;
    float lowest = INFINITY;
    for (int i = 0; i < left; ++i) {
      const Wire w = open_[i];
      const float choices = float(count(domains[w]) - 1) + 0.1f * random_.fraction();
      const float key = choices * choices / (failures_[w] * float(pattern_.neighbours(w).size()));
      if (key < lowest) lowest = key, best = i;
    }
    return best;
  }

  std::vector<std::pair<float, Site>> ranked_sites(std::span<const uint64_t> domain) {
    std::vector<std::pair<float, Site>> ranked;
    for (size_t i = 0; i < domain.size(); ++i) {
      for (uint64_t word = domain[i]; word; word &= word - 1) {
        const Site s = Site(64 * i) + std::countr_zero(word);
        ranked.emplace_back(float(room_around(s, kNoSite, 4)) * (1 + 0.5f * random_.fraction()), s);
      }
    }
    std::ranges::sort(ranked);
    return ranked;
  }

  // How many short walks through free sites start here.
  int room_around(Site s, Site from, int length) const {
    int walks = 1;
    for (Site next : graph_.neighbours(s)) {
      const int rest = length - std::max(1, int(graph_.neighbours(s).size()) - 2);
      if (length > 0 && next != from && !taken_[next]) walks += room_around(next, s, rest);
    }
    return walks;
  }

  bool narrow(SiteSets& domains, SiteSets& narrowed, Wire placed, int left) {
    for (Wire w : std::span(open_).first(left)) {
      const auto ball = balls_[sites_[placed] * kRadii + radius(pattern_, placed, w)];
      uint64_t any = 0;
      for (size_t i = 0; i < ball.size(); ++i) any |= narrowed[w][i] = domains[w][i] & ball[i];
      if (any) continue;
      failures_[w] += 0.02f;
      return false;
    }
    return true;
  }

  Placement with_idle_wires() {
    Site free = 0;
    for (Site& s : sites_) {
      while (s == kNoSite && taken_[free]) ++free;
      if (s == kNoSite) s = free++;
    }
    return sites_;
  }

  const Graph &pattern_, &graph_;
  Random random_;
  SiteSets balls_;  // for each site and radius, the other sites within it
  std::vector<float> failures_;
  std::vector<Wire> open_;
  Placement sites_;
  std::vector<bool> taken_;
  int64_t steps_left_ = 0;
};

// The pairs of wires that must be neighbours, or nothing if they are more than the device has.
std::optional<std::vector<Wire>> coupled_pairs(const Circuit& circuit, const Graph& graph) {
  size_t most = 0;
  for (Site s = 0; s < graph.size(); ++s) most = std::max(most, graph.neighbours(s).size());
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

std::optional<Placement> embed(const Circuit& circuit, const Graph& graph, int64_t steps,
                               uint64_t seed) {
  const auto pairs = coupled_pairs(circuit, graph);
  if (!pairs) return std::nullopt;
  const Graph pattern(circuit.width, *pairs);
  if (graph.is_bipartite() && !pattern.is_bipartite()) return std::nullopt;
  return Embedder(pattern, graph, seed).run(steps);
}

}  // namespace ketway
