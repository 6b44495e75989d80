// The Pauli-network passes on whole circuits. Each run of gates between fences is treated alone.
#pragma once

#include "transpile/passes/optimization/windows.h"

namespace ketway {

// A circuit that does the job of another, if each wire w of that one starts on `starts[w]`.
struct Resynthesized {
  Circuit circuit;
  std::vector<Wire> starts;
};

Resynthesized resynthesize_windows(const Circuit& source, const ResynthesisOptions& options);

// Solves each run afresh where it can, on wires that are all coupled. The result may cost more.
Circuit synthesize_pauli_network(const Circuit& source, const ResynthesisOptions& options);

}  // namespace ketway
