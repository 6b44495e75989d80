// Circuits as columns, the form in which they cross to Python (transpile/pipeline/rows.py).
#pragma once

#include <initializer_list>

#include "common/columns.h"
#include "common/row_codes.h"
#include "transpile/pipeline/circuit.h"

namespace ketway {

struct Row {
  Code code;
  const int32_t* wires;
  const double* angles;
};

template <class Visit>
void for_each_row(const ColumnsView& columns, Visit&& visit) {
  Row row{{}, columns.qubits.data(), columns.angles.data()};
  for (uint8_t code : columns.codes) {
    row.code = Code(code);
    const RowShape& shape = shape_of(row.code);
    visit(row);
    row.wires += shape.wires + shape.tags;
    row.angles += shape.angles;
  }
}

inline bool is_one_qubit_gate(Code code) {
  return code != Code::kPin && code != Code::kRead && shape_of(code).wires == 1;
}
// That of rx, ry or rz, X for prx, and Z for any other gate.
inline Axis axis_of(Code code) {
  return code == Code::kRx || code == Code::kPrx ? kX : code == Code::kRy ? kY : kZ;
}
SU2 su2_of(const Row& row);

// Feeds rows to a builder. Toffolis are not its job: see synthesis/toffoli.h.
class RowReader {
 public:
  explicit RowReader(Builder& builder) : builder_(builder) {}
  void read(const Row& row);

 private:
  Builder& builder_;
  Fence fence_{};  // the next, as far as its pins go
};

void add_row(Columns& columns, Code code, std::initializer_list<int32_t> wires,
             std::initializer_list<double> angles = {});
void add_op(Columns& columns, const Circuit& circuit, const Op& op);
// The circuit's own ops, or its log.
Columns rows_of(const Circuit& circuit, std::span<const Op> ops);

// Moves on each wire's count of two-qubit layers. Each gate takes as many wires as its size.
std::vector<int64_t> advance_clocks(std::span<const uint8_t> sizes, std::span<const Wire> wires,
                                    std::vector<int64_t> clocks);

}  // namespace ketway
