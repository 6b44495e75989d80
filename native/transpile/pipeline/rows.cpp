#include "transpile/pipeline/rows.h"

#include <stdexcept>
#include <utility>

namespace ketway {

static SU2 about_equator(double longitude, double angle) {
  return SU2::about(kZ, longitude) * SU2::about(kX, angle) * SU2::about(kZ, -longitude);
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
    case Code::kPrx:
      return about_equator(v[1], v[0]);
    case Code::kGpi:
      return about_equator(v[0], kPi);
    case Code::kGpi2:
      return about_equator(v[0], kQuarter);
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
    case Code::kRead:
      fence_.measures = row.code == Code::kRead;
      return fence_.wires.push_back(w[0]);
    case Code::kFence:
      fence_.tag = w[0], fence_.coupled = w[1] != 0;
      return builder_.fence(std::exchange(fence_, {}));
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

void add_op(Columns& columns, const Circuit& circuit, const Op& op) {
  const auto [a, b] = op.wires;
  switch (op.kind) {
    case Kind::kSU2:
      return add_row(columns, Code::kSU2, {a}, {op.su2.w, op.su2.x, op.su2.y, op.su2.z});
    case Kind::kZZ:
      return add_row(columns, op.omitted ? Code::kOmitted : Code::kRzz, {a, b}, {op.angle});
    case Kind::kSwap:
      return add_row(columns, Code::kSwap, {a, b});
    case Kind::kSymbol:
      return add_row(columns, Code::kSymbol, {a, b, op.tag}, {op.angle});
    case Kind::kFence:
      const Fence& fence = circuit.fences[op.tag];
      for (Wire w : fence.wires) add_row(columns, fence.measures ? Code::kRead : Code::kPin, {w});
      return add_row(columns, Code::kFence, {fence.tag, fence.coupled});
  }
}

Columns rows_of(const Circuit& circuit, std::span<const Op> ops) {
  Columns rows;
  for (const Op& op : ops) add_op(rows, circuit, op);
  return rows;
}

std::vector<int64_t> advance_clocks(std::span<const uint8_t> sizes, std::span<const Wire> wires,
                                    std::vector<int64_t> clocks) {
  for (uint8_t size : sizes) {
    if (size == 2) {
      int64_t &a = clocks.at(wires[0]), &b = clocks.at(wires[1]);
      a = b = std::max(a, b) + 1;
    }
    wires = wires.subspan(size);
  }
  return clocks;
}

}  // namespace ketway
