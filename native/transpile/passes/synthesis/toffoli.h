#pragma once

#include "transpile/pipeline/rows.h"

namespace ketway {

struct LoweringOptions {
  bool pair_toffolis;
  bool assume_zero;
  bool record;       // whether to begin a history
  uint64_t variant;  // 0 for the usual circuit of each Toffoli, else a seed that picks others
};

// Reads gates, and gives each Toffoli the cheapest circuit that its surroundings allow.
Circuit lower(const ColumnsView& columns, int width, const LoweringOptions& options);

}  // namespace ketway
