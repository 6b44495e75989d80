#pragma once

#include <optional>

#include "passes/network/polish.h"

namespace ketway {

// Resynthesises a whole skeleton as one Pauli network, on wires that are all coupled. The result
// may cost more.
std::optional<Skeleton> rebuild(const Skeleton& skeleton, const PolishOptions& options);

}  // namespace ketway
