// A device's calibration, and how hard a circuit works each qubit and edge. Every figure is a loss,
// -log(1 - error), so that figures add up.
#pragma once

#include "passes/circuit.h"
#include "passes/routing/graph.h"

namespace ketway {

// For a site, the loss of one of each. For a wire, how many it has of each.
struct Wear {
  double pulses = 0;
  double readouts = 0;
  double waits = 0;  // layers of two-qubit gates spent idle

  double dot(const Wear& w) const {
    return pulses * w.pulses + readouts * w.readouts + waits * w.waits;
  }
};

class Noise {
 public:
  // `edges` lists both ends of each edge, and `losses` that of one gate on it.
  Noise(std::span<const Site> edges, std::span<const double> losses, std::vector<Wear> sites);

  const Graph& graph() const { return graph_; }
  const Wear& site(Site s) const { return sites_[s]; }
  // Infinite unless they are neighbours.
  double edge(Site a, Site b) const { return edges_[size_t(a) * sites_.size() + b]; }

 private:
  Graph graph_;
  std::vector<Wear> sites_;
  std::vector<double> edges_;
};

// Which wires are measured: at the end, by their number in `Circuit::exits`, and in fences, by tag.
struct Readouts {
  std::vector<Wire> last;
  std::vector<int32_t> fences;
};

struct Load {
  struct Bond {
    Wire partner;
    int64_t gates;
  };

  Load(const Circuit& circuit, Prices prices, const Readouts& readouts);

  // With each wire on its site in `sites`, where that is not `kNoSite`.
  double loss(const Noise& noise, const Placement& sites) const;

  std::vector<Wear> wires;
  std::vector<std::vector<Bond>> bonds;

 private:
  void add_bond(Wire a, Wire b, int gates);
};

}  // namespace ketway
