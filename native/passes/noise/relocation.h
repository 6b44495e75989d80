#pragma once

#include "passes/noise/noise.h"

namespace ketway {

// A site for each wire of a routed circuit, such that its gates stay on edges and lose no more than
// with wire i on site i. `work` is roughly how many sites may be tried for a wire, in all.
Placement find_quiet_sites(const Load& load, const Noise& noise, int64_t work, uint64_t seed);

// The circuit on `width` wires, with each wire w moved to `sites[w]`.
Circuit moved(const Circuit& circuit, int width, const Placement& sites);

}  // namespace ketway
