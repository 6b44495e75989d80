#pragma once

#include <optional>

#include "transpile/passes/synthesis/pauli_network/network.h"
#include "transpile/passes/synthesis/pauli_network/steiner_table.h"

namespace ketway {

struct SolverOptions {
  int limit;  // the most moves that a solution may have
  int beam;
  int endgame;          // any move is allowed once a wire of the tableau is this close to done
  bool permute;         // whether wires may end in each other's places
  bool pair_rotations;  // whether a rotation on two wires is one gate
  float discount;       // how much less a rotation counts for each that must come before it
  float tableau_weight;
  float depth_weight;  // how strongly moves on wires that are free early are preferred
  float noise;         // the most that is added to a score at random
  int64_t most_work;
  uint64_t seed;
};

// Searches for few moves that finish a network. Adds the rows that it looks at to `work`.
std::optional<std::vector<Move>> solve(const PauliNetwork& network, const SteinerTable& steiner,
                                       const SolverOptions& options, int64_t& work);

}  // namespace ketway
