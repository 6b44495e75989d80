#pragma once

#include "transpile/passes/routing/beam.h"

namespace ketway {

// A circuit on physical qubits, whose exits say where each original wire ends.
struct Routed {
  Circuit circuit;
  Layout initial;
};

// Writes out a circuit along a route for its dependency graph.
Routed replay(const Circuit& circuit, const DependencyGraph& dag, const CouplingGraph& graph,
              const Route& route, bool pinned);

// Token swapping: appends swaps that undo the exits, of which there is one for each physical qubit.
Circuit restore_layout(const Circuit& circuit, const CouplingGraph& graph);

}  // namespace ketway
