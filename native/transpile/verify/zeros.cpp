#include "transpile/verify/zeros.h"

namespace ketway::checker {
namespace {

constexpr double kNoise = 1e-11;
// Which wire of two takes a rotation decides the form of the result, so a basis state must mean
// here what it means to the passes. The error is counted, whatever this is.
constexpr double kStray = 1e-12;

double size_of(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

// Writes a circuit, and follows the state of each wire that nothing has entangled.
struct Follower {
  Circuit result;
  std::vector<std::optional<Matrix2>> states;  // as the gate that prepares each

  Follower(const Circuit& source, const std::vector<int>& zeros)
      : result{source.width, {}, source.fences, source.error}, states(source.width) {
    for (int wire : zeros) states.at(wire) = identity<2>();
  }

  void add(const Gate& gate) {
    auto &a = states[gate.wires[0]], &b = states[gate.wires[1]];
    // Without normalising, a rounding error in the state's length would double with every move.
    if (gate.kind == Kind::kMatrix && a) a = nearest_gate(gate.matrix * *a);
    if (gate.kind == Kind::kSwap) std::swap(a, b);
    if (gate.kind == Kind::kRotation) a = b = std::nullopt;
    result.gates.push_back(gate);
  }

  bool fold_basis_state(int wire, int other, double angle) {
    if (!states[wire]) return false;
    const double zero = size_of((*states[wire])[0][0]), one = size_of((*states[wire])[1][0]);
    if (std::min(zero, one) >= kStray) return false;
    result.error += 2 * std::min(zero, one);
    add(Gate::on(other, rz(zero > one ? angle : -angle)));
    return true;
  }

  // The gates are on `from` and `to`. The move leaves one state on `from` whatever it held.
  bool fold_move(std::span<const Gate> gates, int from, int to) {
    if (!states[to]) return false;
    std::vector<Gate> pair{Gate::on(1, *states[to])};
    for (Gate gate : gates) {
      for (int& wire : gate.wires) wire = wire == to;
      pair.push_back(gate);
    }
    const Matrix4 m = matrix_of<2>(pair);
    const Matrix4 actual = tabulate<4>([&](size_t r, size_t c) { return c % 2 ? 0 : m[r][c]; });
    const size_t top = std::norm(m[0][0]) + std::norm(m[1][0]) > 0.5 ? 0 : 2;
    const Matrix2 moved = nearest_gate({{{m[top][0], m[top][2]}, {m[top + 1][0], m[top + 1][2]}}});
    const Matrix4 undone = tensor(identity<2>(), adjoint(moved)) * m;
    const Matrix2 left = preparing(undone[0][0] + undone[1][2], undone[2][0] + undone[3][2]);
    const Matrix4 product = tensor(left, moved);
    const double cost = distance(
        actual, tabulate<4>([&](size_t r, size_t c) { return c % 2 ? 0 : product[r][c / 2]; }));
    if (cost > kNoise) return false;
    result.error += cost;
    add(Gate::on(to, adjoint(*states[to])));
    add({Kind::kSwap, {from, to}});
    add(Gate::on(from, left));
    add(Gate::on(to, moved));
    return true;
  }
};

bool is_zz(const Gate& gate) { return gate.kind == Kind::kRotation && gate.unknown == kKnown; }

// The first gate and those after it up to the next ZZ rotation, if they keep to its pair.
std::span<const Gate> up_to_next_zz(std::span<const Gate> gates) {
  for (size_t i = 1; i < gates.size(); ++i) {
    for (int wire : gates[i].wires) {
      if (wire != gates[0].wires[0] && wire != gates[0].wires[1]) return {};
    }
    if (gates[i].kind != Kind::kMatrix) return gates.first(is_zz(gates[i]) ? i + 1 : 0);
  }
  return {};
}

}  // namespace

Circuit fold_basis_states(const Circuit& circuit, const std::vector<int>& zeros) {
  Follower follower(circuit, zeros);
  for (const Gate& gate : circuit.gates) {
    const auto [a, b] = gate.wires;
    const bool folded = is_zz(gate) && (follower.fold_basis_state(a, b, gate.angle) ||
                                        follower.fold_basis_state(b, a, gate.angle));
    if (!folded) follower.add(gate);
  }
  return std::move(follower.result);
}

Circuit fold_moves(const Circuit& circuit, const std::vector<int>& zeros) {
  Follower follower(circuit, zeros);
  for (std::span<const Gate> rest = circuit.gates; !rest.empty();) {
    const auto [a, b] = rest[0].wires;
    const auto run = is_zz(rest[0]) ? up_to_next_zz(rest) : std::span<const Gate>();
    const bool folded =
        !run.empty() && (follower.fold_move(run, a, b) || follower.fold_move(run, b, a));
    if (!folded) follower.add(rest[0]);
    rest = rest.subspan(folded ? run.size() : 1);
  }
  return std::move(follower.result);
}

}  // namespace ketway::checker
