#pragma once

#include "transpile/passes/synthesis/pauli_network/pauli_rotation_circuit.h"
#include "transpile/target/coupling_graph.h"

namespace ketway {

struct ResynthesisOptions {
  Prices prices;
  const CouplingGraph* graph;  // none if all wires are coupled
  bool free_start, free_end;   // whether wires may start, or end, in each other's places
  int64_t work;
  uint64_t seed;
  int reach = 0;  // how many sizes of window there are above the smallest
};

// A circuit that is equivalent to another, if each wire w of that one starts on `starts[w]`.
struct ResynthesizedRun {
  PauliRotationCircuit circuit;
  std::vector<Wire> starts;
};

// Resynthesises windows of a circuit, and keeps each result that costs no more.
ResynthesizedRun resynthesize_windows(PauliRotationCircuit circuit,
                                      const ResynthesisOptions& options);

}  // namespace ketway
