// Circuits as columns, the form in which they cross to Python (transpile/pipeline/rows.py).
#pragma once

#include <initializer_list>

#include "common/columns.h"
#include "transpile/pipeline/circuit.h"

namespace ketway {

// The start of the gate table in ir/gates.py, then the rows that only the passes use.
enum class Code : uint8_t {
  kGphase,
  kU,
  kRx,
  kRy,
  kRz,
  kX,
  kSx,
  kH,
  kCx,
  kCz,
  kRzz,
  kSwap,
  kCcx,
  kEcr,
  kId,
  kP,
  kY,
  kZ,
  kS,
  kSdg,
  kT,
  kTdg,
  kSxdg,
  kPrx,
  kGpi,
  kGpi2,
  kZz,
  kMs,
  kOmitted = 250,  // as kRzz
  kSU2 = 251,      // a wire; a quaternion
  kSymbol = 252,   // two wires (the second may be -1) and a tag; a sign
  kPin = 253,      // a wire of the next fence
  kFence = 254,    // a tag, and whether the fence is coupled
};

struct Row {
  Code code;
  const int32_t* wires;
  const double* angles;
};

struct RowShape {
  int wires, angles;
};

RowShape shape_of(Code code);

template <class Visit>
void for_each_row(const ColumnsView& columns, Visit&& visit) {
  Row row{{}, columns.qubits.data(), columns.angles.data()};
  for (uint8_t code : columns.codes) {
    row.code = Code(code);
    const RowShape shape = shape_of(row.code);
    visit(row);
    row.wires += shape.wires;
    row.angles += shape.angles;
  }
}

inline bool is_one_qubit_gate(Code code) { return code != Code::kPin && shape_of(code).wires == 1; }
// That of rx, ry or rz, X for prx, and Z for any other gate.
inline Axis axis_of(Code code) {
  return code == Code::kRx || code == Code::kPrx ? kX : code == Code::kRy ? kY : kZ;
}
SU2 su2_of(const Row& row);

// Feeds rows to a builder. Toffolis are not its job: see local/toffoli.h.
class RowReader {
 public:
  explicit RowReader(Builder& builder) : builder_(builder) {}
  void read(const Row& row);

 private:
  Builder& builder_;
  std::vector<Wire> pins_;
};

void add_row(Columns& columns, Code code, std::initializer_list<int32_t> wires,
             std::initializer_list<double> angles = {});
void add_op(Columns& columns, const Circuit& circuit, const Op& op,
            std::span<const Wire> wires = {});

// Moves on each wire's count of two-qubit layers.
std::vector<int64_t> advance_clocks(const ColumnsView& columns, std::vector<int64_t> clocks);

}  // namespace ketway
