// The couplings among a network's wires, and how many gates they make a row need.
#pragma once

#include <array>

#include "common/bits.h"
#include "transpile/target/coupling_graph.h"

namespace ketway {

// The wires that a row is on: a bit for each where couplings matter, and else only their number.
using Shape = uint32_t;

class SteinerTable {
 public:
  // Every pair is coupled, and any wire is as good a home for a row as another.
  explicit SteinerTable(int width);
  // Wire i is on `qubits[i]`. The physical qubits must be connected among themselves. Without a
  // graph, all are coupled. Takes time and memory that double with each physical qubit.
  SteinerTable(const CouplingGraph* graph, std::span<const PhysicalQubit> qubits);

  // Whether shapes are sets of wires.
  bool is_sparse() const { return !trees_.empty(); }

  std::span<const std::array<int, 2>> edges() const { return edges_; }

  // What a gate between two wires costs, above the 1 that a usual gate does.
  float excess_weight(int a, int b) const {
    return excess_weights_.empty() ? 0 : excess_weights_[a][b];
  }

  // The gates that take a row of this shape to one wire, or to the wire `home` if that bit is set:
  // one for each edge of its Steiner tree, and one more for each node that the row is not on.
  int distance(Shape shape, Shape home) const {
    return 2 * trees_[shape | home] - 1 - std::popcount(shape);
  }

 private:
  std::vector<std::array<int, 2>> edges_;
  std::vector<std::vector<float>> excess_weights_;
  std::vector<uint8_t> trees_;  // the size of the smallest connected superset of each set of wires
};

}  // namespace ketway
