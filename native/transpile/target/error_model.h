// A device's calibration, and how much a circuit uses each qubit and edge. Every figure is a
// log-infidelity, -log(1 - error), so that figures add up.
#pragma once

#include "transpile/pipeline/circuit.h"
#include "transpile/target/coupling_graph.h"

namespace ketway {

// For a physical qubit, the log-infidelity of one of each. For a wire, how many it has of each.
struct QubitTally {
  double one_qubit_gates = 0;
  double readouts = 0;
  double waits = 0;  // layers of two-qubit gates spent idle

  double dot(const QubitTally& w) const {
    return one_qubit_gates * w.one_qubit_gates + readouts * w.readouts + waits * w.waits;
  }
};

// For an edge, the log-infidelity of one of each. For a pair of wires, how many it has of each. The
// log-infidelities differ on a device that has both cz and an entangler of any angle.
struct EdgeTally {
  float quarters = 0;
  float rotations = 0;  // by any other angle

  float total() const { return quarters + rotations; }
  double dot(const EdgeTally& e) const {
    return double(quarters) * e.quarters + double(rotations) * e.rotations;
  }
};

class ErrorModel {
 public:
  // `edges` lists both ends of each edge, and `log_infidelities` those of the gates on it.
  ErrorModel(std::span<const PhysicalQubit> edges, std::span<const EdgeTally> log_infidelities,
             std::vector<QubitTally> qubits);

  const CouplingGraph& graph() const { return graph_; }
  const QubitTally& qubit(PhysicalQubit s) const { return qubits_[s]; }
  // Prohibitive unless they are neighbours.
  const EdgeTally& edge(PhysicalQubit a, PhysicalQubit b) const {
    return edges_[size_t(a) * qubits_.size() + b];
  }

 private:
  CouplingGraph graph_;
  std::vector<QubitTally> qubits_;
  std::vector<EdgeTally> edges_;
};

// Which wires are measured: at the end, by their number in `Circuit::exits`, and in fences, by tag.
struct Readouts {
  std::vector<Wire> last;
  std::vector<int32_t> fences;
};

struct Usage {
  struct Interaction {
    Wire partner;
    EdgeTally gates;
  };

  Usage(const Circuit& circuit, Prices prices, const Readouts& readouts);

  // With each wire on its physical qubit in `qubits`, where that is not `kNoQubit`.
  double log_infidelity(const ErrorModel& errors, const Layout& qubits) const;

  std::vector<QubitTally> wires;
  std::vector<std::vector<Interaction>> interactions;

 private:
  EdgeTally& between(Wire a, Wire b);
};

}  // namespace ketway
