#include "transpile/target/coupling_graph.h"

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace ketway {

CouplingGraph::CouplingGraph(int size, std::span<const PhysicalQubit> edges,
                             std::span<const double> edge_weights)
    : neighbours_(size), edge_weights_(edge_weights.empty() ? 0 : size) {
  if (size >= std::numeric_limits<int16_t>::max())
    throw std::length_error("too many qubits to route");
  for (size_t i = 0; i < edges.size(); ++i) neighbours_.at(edges[i]).push_back(edges[i ^ 1]);
  for (size_t i = 0; i < 2 * edge_weights.size(); ++i)
    edge_weights_[edges[i]].push_back(float(edge_weights[i / 2]));
  distances_.assign(size_t(size + 1) * (size + 1), 1);
  for (PhysicalQubit s = 0; s < size; ++s) measure_from(s);
}

void CouplingGraph::measure_from(PhysicalQubit source) {
  uint16_t* row = &distances_[size_t(source) * (size() + 1)];
  std::fill_n(row, size(), size());
  row[source] = 0;
  std::vector<PhysicalQubit> queue{source};
  for (size_t i = 0; i < queue.size(); ++i) {
    for (PhysicalQubit next : neighbours_[queue[i]]) {
      if (row[next] != size()) continue;
      row[next] = row[queue[i]] + 1;
      queue.push_back(next);
    }
  }
}

bool CouplingGraph::is_connected() const {
  return std::count(distances_from(0), distances_from(0) + size(), size()) == 0;
}

// An odd cycle has an edge whose ends are equally far from the first qubit of their component.
bool CouplingGraph::is_bipartite() const {
  for (PhysicalQubit s = 0; s < size(); ++s) {
    PhysicalQubit root = 0;
    while (distance(s, root) == size()) ++root;
    for (PhysicalQubit next : neighbours_[s]) {
      if (distance(root, s) == distance(root, next)) return false;
    }
  }
  return true;
}

}  // namespace ketway
