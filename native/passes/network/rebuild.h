#pragma once

#include <optional>

#include "passes/network/polish.h"

namespace ketway {

// Resynthesises a whole skeleton as one Pauli network. The result may cost more. On a graph, the
// skeleton must use few enough sites for a `Terrain`, and they must be connected.
std::optional<Skeleton> rebuild(const Skeleton& skeleton, const PolishOptions& options);

}  // namespace ketway
