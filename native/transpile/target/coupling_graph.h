// The part of a device that a circuit may use. Its qubits are called physical qubits.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace ketway {

using PhysicalQubit = int32_t;
inline constexpr PhysicalQubit kNoQubit = -1;
// The physical qubit of each wire.
using Layout = std::vector<PhysicalQubit>;

class CouplingGraph {
 public:
  // `edges` lists both ends of each edge. `edge_weights`, if any, has what a gate costs on each.
  CouplingGraph(int size, std::span<const PhysicalQubit> edges,
                std::span<const double> edge_weights = {});

  int size() const { return int(neighbours_.size()); }
  std::span<const PhysicalQubit> neighbours(PhysicalQubit s) const { return neighbours_[s]; }
  // Between components it is `size()`.
  int distance(PhysicalQubit a, PhysicalQubit b) const { return distances_from(a)[b]; }
  const uint16_t* distances_from(PhysicalQubit s) const {
    return &distances_[size_t(s) * (size() + 1)];
  }
  // An imaginary qubit at distance 1 from all, for wires that only keep things in order.
  PhysicalQubit hub() const { return size(); }
  bool is_weighted() const { return !edge_weights_.empty(); }
  // What a gate between two neighbours costs, where a usual one costs 1.
  float edge_weight(PhysicalQubit a, PhysicalQubit b) const {
    if (!is_weighted()) return 1;
    return edge_weights_[a][std::ranges::find(neighbours_[a], b) - neighbours_[a].begin()];
  }
  bool is_connected() const;
  bool is_bipartite() const;

 private:
  void measure_from(PhysicalQubit source);

  std::vector<std::vector<PhysicalQubit>> neighbours_;
  std::vector<std::vector<float>> edge_weights_;
  std::vector<uint16_t> distances_;
};

}  // namespace ketway
