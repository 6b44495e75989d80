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

// For an edge, the loss of one of each. For a pair of wires, how many it has of each. The losses
// differ on a device that has both cz and an entangler of any angle.
struct Entanglers {
  float quarters = 0;
  float rotations = 0;  // by any other angle

  float total() const { return quarters + rotations; }
  double dot(const Entanglers& e) const {
    return double(quarters) * e.quarters + double(rotations) * e.rotations;
  }
};

class Noise {
 public:
  // `edges` lists both ends of each edge, and `losses` those of the gates on it.
  Noise(std::span<const Site> edges, std::span<const Entanglers> losses, std::vector<Wear> sites);

  const Graph& graph() const { return graph_; }
  const Wear& site(Site s) const { return sites_[s]; }
  // Prohibitive unless they are neighbours.
  const Entanglers& edge(Site a, Site b) const { return edges_[size_t(a) * sites_.size() + b]; }

 private:
  Graph graph_;
  std::vector<Wear> sites_;
  std::vector<Entanglers> edges_;
};

// Which wires are measured: at the end, by their number in `Circuit::exits`, and in fences, by tag.
struct Readouts {
  std::vector<Wire> last;
  std::vector<int32_t> fences;
};

struct Load {
  struct Bond {
    Wire partner;
    Entanglers gates;
  };

  Load(const Circuit& circuit, Prices prices, const Readouts& readouts);

  // With each wire on its site in `sites`, where that is not `kNoSite`.
  double loss(const Noise& noise, const Placement& sites) const;

  std::vector<Wear> wires;
  std::vector<std::vector<Bond>> bonds;

 private:
  Entanglers& between(Wire a, Wire b);
};

}  // namespace ketway
