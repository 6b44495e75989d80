#include "transpile/pipeline/rows.h"

#include <stdexcept>
#include <utility>

namespace ketway {

RowShape shape_of(Code code) {
  using enum Code;
  switch (code) {
    case kGphase:
      return {0, 1};
    case kU:
      return {1, 3};
    case kRx:
    case kRy:
    case kRz:
    case kP:
    case kGpi:
    case kGpi2:
      return {1, 1};
    case kPrx:
      return {1, 2};
    case kMs:
      return {2, 3};
    case kX:
    case kSx:
    case kH:
    case kId:
    case kY:
    case kZ:
    case kS:
    case kSdg:
    case kT:
    case kTdg:
    case kSxdg:
    case kPin:
      return {1, 0};
    case kCx:
    case kCz:
    case kSwap:
    case kEcr:
    case kFence:
      return {2, 0};
    case kRzz:
    case kZz:
    case kOmitted:
      return {2, 1};
    case kCcx:
      return {3, 0};
    case kSU2:
      return {1, 4};
    case kSymbol:
      return {3, 1};
  }
  throw std::invalid_argument("a gate must be lowered before it reaches the passes");
}

SU2 su2_of(const Row& row) {
  const double* v = row.angles;
  switch (row.code) {
    case Code::kSU2:
      return {v[0], v[1], v[2], v[3]};
    case Code::kU:
      return SU2::about(kZ, v[1]) * SU2::about(kY, v[0]) * SU2::about(kZ, v[2]);
    case Code::kRx:
      return SU2::about(kX, v[0]);
    case Code::kRy:
      return SU2::about(kY, v[0]);
    case Code::kRz:
    case Code::kP:
      return SU2::about(kZ, v[0]);
    case Code::kX:
      return SU2::pauli(kX);
    case Code::kY:
      return SU2::pauli(kY);
    case Code::kZ:
      return SU2::pauli(kZ);
    case Code::kH:
      return kHadamard;
    case Code::kS:
      return kRootZ;
    case Code::kSdg:
      return kRootZ.inverse();
    case Code::kSx:
      return kRootX;
    case Code::kSxdg:
      return kRootX.inverse();
    case Code::kT:
      return SU2::about(kZ, kPi / 4);
    case Code::kTdg:
      return SU2::about(kZ, -kPi / 4);
    default:
      return {};
  }
}

void RowReader::read(const Row& row) {
  const int32_t* w = row.wires;
  switch (row.code) {
    case Code::kGphase:
      return;
    case Code::kCx:
      return builder_.cx(w[0], w[1]);
    case Code::kCz:
      return builder_.cz(w[0], w[1]);
    case Code::kRzz:
      return builder_.zz(w[0], w[1], row.angles[0]);
    case Code::kSwap:
      return builder_.swap(w[0], w[1]);
    case Code::kSymbol:
      return builder_.symbol(w[0], w[1], w[2], row.angles[0]);
    case Code::kPin:
      return pins_.push_back(w[0]);
    case Code::kFence:
      return builder_.fence({w[0], w[1] != 0, std::exchange(pins_, {})});
    case Code::kCcx:
    case Code::kEcr:
      throw std::invalid_argument("ccx and ecr must be lowered first");
    default:
      return builder_.su2(w[0], su2_of(row));
  }
}

void add_row(Columns& columns, Code code, std::initializer_list<int32_t> wires,
             std::initializer_list<double> angles) {
  columns.codes.push_back(uint8_t(code));
  for (int32_t wire : wires) columns.qubits.push_back(wire);
  for (double angle : angles) columns.angles.push_back(angle);
}

void add_op(Columns& columns, const Circuit& circuit, const Op& op, std::span<const Wire> wires) {
  const auto moved = [&](Wire w) { return wires.empty() || w == kNoWire ? w : wires[w]; };
  const Wire a = moved(op.wires[0]), b = moved(op.wires[1]);
  switch (op.kind) {
    case Kind::kSU2:
      return add_row(columns, Code::kSU2, {a}, {op.su2.w, op.su2.x, op.su2.y, op.su2.z});
    case Kind::kZZ:
      return add_row(columns, Code::kRzz, {a, b}, {op.angle});
    case Kind::kSwap:
      return add_row(columns, Code::kSwap, {a, b});
    case Kind::kSymbol:
      return add_row(columns, Code::kSymbol, {a, b, op.tag}, {op.angle});
    case Kind::kFence:
      const Fence& fence = circuit.fences[op.tag];
      for (Wire w : fence.wires) add_row(columns, Code::kPin, {moved(w)});
      return add_row(columns, Code::kFence, {fence.tag, fence.coupled});
  }
}

std::vector<int64_t> advance_clocks(const ColumnsView& columns, std::vector<int64_t> clocks) {
  for_each_row(columns, [&](const Row& row) {
    if (shape_of(row.code).wires != 2) return;
    int64_t &a = clocks.at(row.wires[0]), &b = clocks.at(row.wires[1]);
    a = b = std::max(a, b) + 1;
  });
  return clocks;
}

}  // namespace ketway
