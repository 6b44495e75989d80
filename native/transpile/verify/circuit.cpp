// A fence is any operation at all on its wires. It is read as rotations by unknown angles about Z
// and X of each wire: what commutes with all of those commutes with the operation. A measurement is
// read as those about Z alone, since its projectors are sums of such rotations.
#include "transpile/verify/circuit.h"

#include <algorithm>
#include <utility>

namespace ketway::checker {
namespace {

void require(bool holds, const char* fault) {
  if (!holds) throw std::invalid_argument(fault);
}

template <class T>
std::span<const T> take(std::span<const T>& column, size_t count) {
  require(count <= column.size(), "a row is cut short");
  return std::exchange(column, column.subspan(count)).first(count);
}

template <class T>
T look_up(std::span<const T> table, int32_t tag) {
  require(size_t(tag) < table.size(), "a tag stands for nothing");
  return table[tag];
}

void add_cz(std::vector<Gate>& gates, int a, int b) {
  gates.push_back({Kind::kRotation, {a, b}, kPi / 2});
  for (int wire : {a, b}) gates.push_back(Gate::on(wire, rz(-kPi / 2)));
}

void add_fence(Circuit& circuit, int tag, const std::vector<int>& wires, bool measures) {
  if (tag < 0) return;
  require(circuit.fences.emplace(tag, wires).second, "a fence is repeated");
  int64_t unknown = (tag + int64_t{1}) * kFirstOfFences;
  for (int wire : wires) {
    for (int axis = 0; axis < 2; ++axis) {
      circuit.gates.push_back({Kind::kRotation, {wire, wire}, 1, unknown++});
      if (measures) break;
      circuit.gates.push_back(Gate::on(wire, kHadamard));
    }
  }
}

Gate symbol_of(const Row& row, const std::optional<Names>& names) {
  const int32_t tag = names ? look_up(names->symbols, row.tags[0]) : row.tags[0];
  const double sign = row.angles[0] * (names ? look_up(names->signs, row.tags[0]) : 1);
  require(tag >= 0 && std::abs(sign) == 1, "a symbol is malformed");
  return {Kind::kRotation, {row.wires.front(), row.wires.back()}, sign, tag};
}

}  // namespace

std::optional<Matrix2> Row::matrix() const {
  const auto& v = angles;
  // clang-format off
  switch (code) {
    case Code::kU: return rz(v[1]) * ry(v[0]) * rz(v[2]);
    case Code::kRz: return rz(v[0]);
    case Code::kX: return preparing(0, kI);
    case Code::kSx: return preparing(1, -kI);
    case Code::kH: return kHadamard;
    case Code::kSU2: return preparing({v[0], -v[3]}, {v[2], -v[1]});
    default: return std::nullopt;
  }
  // clang-format on
}

std::vector<Row> parse(const ColumnsView& columns, int width) {
  std::vector<Row> rows;
  rows.reserve(columns.codes.size());
  ColumnsView rest = columns;
  for (uint8_t code : columns.codes) {
    const auto& [name, wires, tags, angles] = shape_of(Code(code));
    Row row{Code(code), take(rest.qubits, wires), take(rest.qubits, tags),
            take(rest.angles, angles)};
    if (row.code == Code::kSymbol && row.wires[1] == -1) row.wires = row.wires.first(1);
    for (int wire : row.wires) {
      require(0 <= wire && wire < width, "a wire is out of range");
      require(std::ranges::count(row.wires, wire) == 1, "a gate has a wire twice");
    }
    for (double angle : row.angles) require(std::isfinite(angle), "an angle is not finite");
    rows.push_back(row);
  }
  require(rest.qubits.empty() && rest.angles.empty(), "operands are left over");
  return rows;
}

Gate Gate::moved(std::span<const int> to) const {
  return {kind, {to[wires[0]], to[wires[1]]}, angle, unknown, matrix};
}

Gate Gate::inverse() const { return {kind, wires, -angle, unknown, adjoint(matrix)}; }

Circuit read(std::span<const Row> rows, int width, const Reading& reading) {
  Circuit circuit{width};
  std::vector<Gate>& gates = circuit.gates;
  gates.reserve(rows.size());
  std::vector<int> pins;
  size_t reads = 0;
  std::span<const Substitute> toffolis = reading.toffolis;
  for (const Row& row : rows) {
    const auto& w = row.wires;
    if (const auto matrix = row.matrix()) {
      gates.push_back(Gate::on(w[0], *matrix));
    } else if (row.code == Code::kOmitted && !reading.exact) {
      circuit.error += std::abs(row.angles[0]) / 2;
    } else if (row.code == Code::kRzz || row.code == Code::kOmitted) {
      const double half = row.angles[0] / 2;
      gates.push_back(
          {Kind::kRotation, {w[0], w[1]}, 2 * std::atan2(std::sin(half), std::cos(half))});
    } else if (row.code == Code::kCz || row.code == Code::kCx) {
      if (row.code == Code::kCx) gates.push_back(Gate::on(w[1], kHadamard));
      add_cz(gates, w[0], w[1]);
      if (row.code == Code::kCx) gates.push_back(Gate::on(w[1], kHadamard));
    } else if (row.code == Code::kSwap) {
      gates.push_back({Kind::kSwap, {w[0], w[1]}});
    } else if (row.code == Code::kCcx) {
      for (const Gate& gate : take(toffolis, 1)[0].gates) gates.push_back(gate.moved(w));
    } else if (row.code == Code::kSymbol) {
      gates.push_back(symbol_of(row, reading.names));
    } else if (row.code == Code::kPin || row.code == Code::kRead) {
      reads += row.code == Code::kRead;
      require(std::ranges::count(pins, w[0]) == 0, "a fence has a wire twice");
      pins.push_back(w[0]);
    } else if (row.code == Code::kFence) {
      const int tag = reading.names ? look_up(reading.names->fences, row.tags[0]) : row.tags[0];
      const bool measures = std::exchange(reads, 0) == pins.size();
      add_fence(circuit, tag, std::exchange(pins, {}), measures);
    } else {
      require(row.code == Code::kGphase, "a row has a gate that the checker does not read");
    }
  }
  return circuit;
}

std::vector<Substitute> read_substitutes(const ColumnsView& columns) {
  std::vector<Substitute> substitutes;
  std::vector<Row> rows;
  for (const Row& row : parse(columns, 3)) {
    if (row.code != Code::kFence) {
      rows.push_back(row);
    } else {
      substitutes.push_back({read(std::exchange(rows, {}), 3, {}).gates, row.tags[0] != 0});
    }
  }
  return substitutes;
}

}  // namespace ketway::checker
