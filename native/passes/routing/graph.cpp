#include "passes/routing/graph.h"

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace ketway {

Graph::Graph(int size, std::span<const Site> edges, std::span<const double> tolls)
    : neighbours_(size), tolls_(tolls.empty() ? 0 : size) {
  if (size >= std::numeric_limits<int16_t>::max())
    throw std::length_error("too many qubits to route");
  for (size_t i = 0; i < edges.size(); ++i) neighbours_.at(edges[i]).push_back(edges[i ^ 1]);
  for (size_t i = 0; i < 2 * tolls.size(); ++i) tolls_[edges[i]].push_back(float(tolls[i / 2]));
  distances_.assign(size_t(size + 1) * (size + 1), 1);
  for (Site s = 0; s < size; ++s) measure_from(s);
}

void Graph::measure_from(Site source) {
  uint16_t* row = &distances_[size_t(source) * (size() + 1)];
  std::fill_n(row, size(), size());
  row[source] = 0;
  std::vector<Site> queue{source};
  for (size_t i = 0; i < queue.size(); ++i) {
    for (Site next : neighbours_[queue[i]]) {
      if (row[next] != size()) continue;
      row[next] = row[queue[i]] + 1;
      queue.push_back(next);
    }
  }
}

bool Graph::is_connected() const {
  return std::count(distances_from(0), distances_from(0) + size(), size()) == 0;
}

// An odd cycle has an edge whose ends are equally far from the first site of their component.
bool Graph::is_bipartite() const {
  for (Site s = 0; s < size(); ++s) {
    Site root = 0;
    while (distance(s, root) == size()) ++root;
    for (Site next : neighbours_[s]) {
      if (distance(root, s) == distance(root, next)) return false;
    }
  }
  return true;
}

}  // namespace ketway
