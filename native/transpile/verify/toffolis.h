#pragma once

#include "transpile/verify/circuit.h"

namespace ketway::checker {

// A bound on how far the rows change when each Toffoli gate is replaced by its substitute.
double substitution_error(std::span<const Row> rows, int width,
                          std::span<const Substitute> substitutes, bool assume_zero);

}  // namespace ketway::checker
