// Steiner trees price a row on a coupling graph, as in the CNOT synthesis of Nash, Gheorghiu and
// Mosca (2020, arXiv:1904.01972). Windows are small, so here every set of wires gets an exact size.
#include "transpile/passes/synthesis/pauli_network/steiner_table.h"

#include <algorithm>

namespace ketway {

SteinerTable::SteinerTable(int width) {
  for (int b = 0; b < width; ++b) {
    for (int a = 0; a < b; ++a) edges_.push_back({a, b});
  }
}

SteinerTable::SteinerTable(const CouplingGraph* graph, std::span<const PhysicalQubit> qubits)
    : trees_(size_t{1} << qubits.size(), UINT8_MAX) {
  const int width = int(qubits.size());
  std::vector<Shape> neighbours(width);
  if (graph && graph->is_weighted()) excess_weights_.assign(width, std::vector<float>(width));
  for (int b = 0; b < width; ++b) {
    trees_[Shape{1} << b] = 1;
    for (int a = 0; a < width; ++a) {
      if (a == b || (graph && graph->distance(qubits[a], qubits[b]) != 1)) continue;
      neighbours[b] |= Shape{1} << a;
      if (!excess_weights_.empty())
        excess_weights_[a][b] = graph->edge_weight(qubits[a], qubits[b]) - 1;
      if (a < b) edges_.push_back({a, b});
    }
  }
  for (Shape set = 1; set < trees_.size(); ++set) {
    if (trees_[set] == UINT8_MAX) continue;
    Shape around = 0;
    for_each_bit(set, 0, [&](int w) { around |= neighbours[w]; });
    for_each_bit(around & ~set, 0, [&](int w) { trees_[set | Shape{1} << w] = trees_[set] + 1; });
  }
  for (size_t bit = 1; bit < trees_.size(); bit *= 2) {
    for (uint8_t* block = trees_.data(); block < trees_.data() + trees_.size(); block += 2 * bit) {
      for (size_t i = 0; i < bit; ++i) block[i] = std::min(block[i], block[i + bit]);
    }
  }
}

}  // namespace ketway
