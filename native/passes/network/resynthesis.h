// The Pauli-network passes on whole circuits. Each run of gates between fences is treated alone.
#pragma once

#include "passes/network/polish.h"

namespace ketway {

// A circuit that does the job of another, if each wire w of that one starts on `starts[w]`.
struct Resynthesised {
  Circuit circuit;
  std::vector<Wire> starts;
};

Resynthesised polish(const Circuit& circuit, const PolishOptions& options);

// Solves each run afresh where it can, on wires that are all coupled. The result may cost more.
Circuit rebuild(const Circuit& circuit, const PolishOptions& options);

}  // namespace ketway
