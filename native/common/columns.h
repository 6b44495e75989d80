// The columns of a GateRun (ir/gate_run.py), as C++ sees them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace ketway {

// Columns that a kernel reads. Each gate takes as many qubits and angles as its code says.
struct ColumnsView {
  std::span<const uint8_t> codes;
  std::span<const int32_t> qubits;
  std::span<const double> angles;
};

// Columns that a kernel writes.
struct Columns {
  std::vector<uint8_t> codes;
  std::vector<int32_t> qubits;
  std::vector<double> angles;
};

}  // namespace ketway
