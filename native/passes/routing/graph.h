// The part of a device that a circuit may use. Its qubits are called sites.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace ketway {

using Site = int32_t;
inline constexpr Site kNoSite = -1;
// The site of each wire.
using Placement = std::vector<Site>;

class Graph {
 public:
  // `edges` lists both ends of each edge. `tolls`, if any, has what a gate costs on each.
  Graph(int size, std::span<const Site> edges, std::span<const double> tolls = {});

  int size() const { return int(neighbours_.size()); }
  std::span<const Site> neighbours(Site s) const { return neighbours_[s]; }
  // Between components it is `size()`.
  int distance(Site a, Site b) const { return distances_from(a)[b]; }
  const uint16_t* distances_from(Site s) const { return &distances_[size_t(s) * (size() + 1)]; }
  // Not a real site. It is at distance 1 from all, for wires that only keep things in order.
  Site hub() const { return size(); }
  bool has_tolls() const { return !tolls_.empty(); }
  // What a gate between two neighbours costs, where a usual one costs 1.
  float toll(Site a, Site b) const {
    if (!has_tolls()) return 1;
    return tolls_[a][std::ranges::find(neighbours_[a], b) - neighbours_[a].begin()];
  }
  bool is_connected() const;
  bool is_bipartite() const;

 private:
  void measure_from(Site source);

  std::vector<std::vector<Site>> neighbours_;
  std::vector<std::vector<float>> tolls_;
  std::vector<uint16_t> distances_;
};

}  // namespace ketway
