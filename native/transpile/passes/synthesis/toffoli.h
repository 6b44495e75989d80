#pragma once

#include "transpile/pipeline/rows.h"

namespace ketway {

struct LoweringOptions {
  bool pair_toffolis;
  bool assume_zero;
  bool wants_log;
  uint64_t variant;  // 0 for the usual circuit of each Toffoli, else a seed that picks others
  std::span<const uint8_t> kept;  // the codes of the one-qubit gates that stay as written
  bool has_free_rx;               // if not, only an rx by a quarter or a half turn does
};

// The circuit and, if a log is wanted, the gates that stand for each Toffoli.
using Lowered = std::pair<Circuit, Columns>;

// Reads gates, and gives each Toffoli the cheapest circuit that its surroundings allow.
Lowered lower(const ColumnsView& columns, int width, const LoweringOptions& options);

}  // namespace ketway
