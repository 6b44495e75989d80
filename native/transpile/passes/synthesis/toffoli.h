#pragma once

#include "transpile/pipeline/rows.h"

namespace ketway {

struct LoweringOptions {
  bool pair_toffolis;
  bool assume_zero;
  bool wants_log;
  uint64_t variant;  // 0 for the usual circuit of each Toffoli, else a seed that picks others
};

// The circuit and, if a log is wanted, the gates that stand for each Toffoli.
using Lowered = std::pair<Circuit, Columns>;

// Reads gates, and gives each Toffoli the cheapest circuit that its surroundings allow.
Lowered lower(const ColumnsView& columns, int width, const LoweringOptions& options);

}  // namespace ketway
