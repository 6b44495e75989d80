#pragma once

#include "transpile/passes/routing/beam.h"

namespace ketway {

// A circuit on physical qubits. Its exits give the physical qubit at which each of the original
// wires ends.
struct Routed {
  Circuit circuit;
  Layout initial;
};

// Writes out a circuit along a route for its dependency graph.
Routed replay(const Circuit& circuit, const DependencyGraph& dag, const CouplingGraph& graph,
              const Route& route, bool pinned);

// Appends swaps that bring every wire back to where it began. The circuit has an exit for each
// physical qubit.
Circuit restore_layout(const Circuit& circuit, const CouplingGraph& graph);

}  // namespace ketway
