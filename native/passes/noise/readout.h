#pragma once

#include "passes/noise/noise.h"

namespace ketway {

// Moves wires that are about to be measured into spare sites, where a better readout pays for that.
// Its log has only those moves.
Circuit seek_readout(const Circuit& circuit, const Noise& noise, const Readouts& readouts);

}  // namespace ketway
