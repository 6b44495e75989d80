#include "passes/network/terrain.h"

#include <algorithm>

namespace ketway {

Terrain::Terrain(int width) {
  for (int b = 0; b < width; ++b) {
    for (int a = 0; a < b; ++a) edges_.push_back({a, b});
  }
}

Terrain::Terrain(const Graph* graph, std::span<const Site> sites)
    : trees_(size_t{1} << sites.size(), UINT8_MAX) {
  const int width = int(sites.size());
  std::vector<Shape> neighbours(width);
  if (graph && graph->has_tolls()) surcharges_.assign(width, std::vector<float>(width));
  for (int b = 0; b < width; ++b) {
    trees_[Shape{1} << b] = 1;
    for (int a = 0; a < width; ++a) {
      if (a == b || (graph && graph->distance(sites[a], sites[b]) != 1)) continue;
      neighbours[b] |= Shape{1} << a;
      if (!surcharges_.empty()) surcharges_[a][b] = graph->toll(sites[a], sites[b]) - 1;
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
