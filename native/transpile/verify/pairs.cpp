// One-qubit gates and swaps are pushed to the end of the miter, where they collect in a frame for
// each wire. That turns each ZZ rotation into one about two other axes, and makes it the same
// however the one-qubit gates around it were merged or moved. These rotations are stacked up on
// their wires until they cancel.
#include <algorithm>
#include <memory>
#include <numeric>

#include "transpile/verify/miter.h"

namespace ketway::checker {
namespace {

struct Axis {
  double x, y, z;

  // That of the operator which, before `frame`, is what Z is after it.
  static Axis before(const Matrix2& frame) {
    const Complex a = frame[0][0], b = frame[1][0], off = -2.0 * a * b;
    const double scale = 1 / (std::norm(a) + std::norm(b));
    return {scale * off.real(), scale * off.imag(), scale * (std::norm(a) - std::norm(b))};
  }
  Matrix2 pauli() const { return {{{z, Complex(x, -y)}, {Complex(x, y), -z}}}; }
  double side_of(const Axis& a) const { return x * a.x + y * a.y + z * a.z < 0 ? -1 : 1; }
  // To the other axis or its opposite.
  double distance(const Axis& a) const {
    const double s = side_of(a), dx = x - s * a.x, dy = y - s * a.y, dz = z - s * a.z;
    return std::sqrt(dx * dx + dy * dy + dz * dz);
  }
};

// A rotation about an axis on each wire, or else a product of several.
struct Node {
  std::array<int, 2> wires;
  std::array<Axis, 2> axes;
  double angle;
  int64_t unknown;
  double size = 1;  // the sine of half its angle, at most
  std::unique_ptr<Matrix4> product{};

  int sides() const { return wires[0] == wires[1] ? 1 : 2; }

  Matrix4 matrix() const {
    if (product) return *product;
    const Matrix4 pauli = tensor(axes[0].pauli(), axes[1].pauli());
    const double cosine = std::cos(angle / 2), sine = std::sin(angle / 2);
    return tabulate<4>([&](size_t r, size_t c) {
      return Complex(r == c ? cosine : 0) + sine * Complex(pauli[r][c].imag(), -pauli[r][c].real());
    });
  }

  // How far their axes differ on the wires that they share.
  double tilt_from(const Node& other) const {
    double sum = 0;
    for (int i = 0; i < sides(); ++i) {
      for (int j = 0; j < other.sides(); ++j) {
        if (wires[i] == other.wires[j]) sum += axes[i].distance(other.axes[j]);
      }
    }
    return sum;
  }
};

// The one-qubit gates whose tensor product is nearest to `m`, if `m` is close to one.
std::array<Matrix2, 2> factorise(const Matrix4& m) {
  const auto block = [&](size_t r, size_t c) {
    return tabulate<2>([&](size_t i, size_t j) { return m[2 * r + i][2 * c + j]; });
  };
  const bool upper = std::norm(m[0][0]) + std::norm(m[1][0]) > 0.5;
  const Matrix2 guess = nearest_gate(block(upper ? 0 : 1, 0));
  const auto trace = [&](const Matrix2& with, auto&& entry) {
    Complex sum = 0;
    for (size_t k = 0; k < 4; ++k) sum += std::conj(with[k / 2][k % 2]) * entry(k / 2, k % 2);
    return sum;
  };
  const Matrix2 first = nearest_gate(tabulate<2>([&](size_t r, size_t c) {
    return trace(guess, [&](size_t i, size_t j) { return m[2 * r + i][2 * c + j]; });
  }));
  return {first, nearest_gate(tabulate<2>([&](size_t i, size_t j) {
            return trace(first, [&](size_t r, size_t c) { return m[2 * r + i][2 * c + j]; });
          }))};
}

class Reducer {
 public:
  Reducer(size_t width, bool multiplies, double noise)
      : multiplies_(multiplies),
        noise_(noise),
        frames_(width, identity<2>()),
        origins_(width),
        stacks_(width) {
    std::iota(origins_.begin(), origins_.end(), 0);
    places_ = origins_;
  }

  double run(std::span<const Gate> miter, const Goal& goal) {
    for (const Gate& gate : miter) add(gate);
    for (size_t wire = 0; wire < origins_.size(); ++wire) {
      if (goal.origins[wire] != kSpare && goal.origins[wire] != origins_[wire]) return kUnproved;
      const Matrix2& frame = frames_[wire];
      error_ += goal.phase_free[wire] ? 2 * magnitude(frame[1][0]) : distance(frame, identity<2>());
      for (int index : stacks_[wire]) error_ += leftover(nodes_[index], goal);
    }
    return error_ + kRounding * double(miter.size());
  }

 private:
  // The cost of leaving a node out, or of calling it a phase that cannot show.
  static double leftover(const Node& node, const Goal& goal) {
    if (node.product || node.unknown >= kFirstOfFences) return kUnproved;
    if (!goal.phase_free[node.wires[0]] || !goal.phase_free[node.wires[1]]) return 2 * node.size;
    return node.size * (node.axes[0].distance({0, 0, 1}) + node.axes[1].distance({0, 0, 1}));
  }

  void add(const Gate& gate) {
    const auto [a, b] = std::minmax({origins_[gate.wires[0]], origins_[gate.wires[1]]});
    if (gate.kind == Kind::kMatrix) {
      frames_[a] = gate.matrix * frames_[a];
    } else if (gate.kind == Kind::kSwap) {
      exchange(a, b);
    } else {
      Node node{
          {a, b}, {Axis::before(frames_[a]), Axis::before(frames_[b])}, gate.angle, gate.unknown};
      measure(node);
      multiplies_&& gate.unknown == kKnown ? multiply(node) : merge(node);
      if (!vanishes(node)) push(std::move(node));
    }
  }

  static void measure(Node& node) {
    node.size = node.unknown == kKnown ? std::abs(std::sin(node.angle / 2)) : node.angle != 0;
  }

  void exchange(int a, int b) {
    std::swap(origins_[places_[a]], origins_[places_[b]]);
    std::swap(places_[a], places_[b]);
  }

  void push(Node node) {
    for (int side = 0; side < node.sides(); ++side)
      stacks_[node.wires[side]].push_back(int(nodes_.size()));
    nodes_.push_back(std::move(node));
  }

  Node remove(int index) {
    Node node = std::move(nodes_[index]);
    for (int side = 0; side < node.sides(); ++side) {
      std::vector<int>& stack = stacks_[node.wires[side]];
      stack.erase(std::find(stack.rbegin(), stack.rend(), index).base() - 1);
    }
    return node;
  }

  // Takes in the node before it, if that is on the same pair.
  void multiply(Node& node) {
    const auto &first = stacks_[node.wires[0]], &second = stacks_[node.wires[1]];
    if (first.empty() || second.empty() || first.back() != second.back()) return;
    if (nodes_[first.back()].unknown != kKnown) return;
    node.product = std::make_unique<Matrix4>(node.matrix() * remove(first.back()).matrix());
  }

  // A bound on what exchanging two nodes changes. Nothing passes one that may join a product.
  double commutator(const Node& a, const Node& b) const {
    if (multiplies_ && (a.unknown == kKnown || b.unknown == kKnown)) return kUnproved;
    return 2 * a.size * b.size * a.tilt_from(b);
  }

  std::optional<int> find_match(const Node& node) const {
    for (size_t depth = 1;; ++depth) {
      for (int wire : node.wires) {
        if (depth > stacks_[wire].size()) return std::nullopt;
        const int index = stacks_[wire].end()[-int64_t(depth)];
        const Node& other = nodes_[index];
        if (commutator(node, other) > kLeeway * noise_) return std::nullopt;
        if (other.wires == node.wires && other.unknown == node.unknown &&
            node.tilt_from(other) < 0.1)
          return index;
      }
    }
  }

  // Takes in an earlier node about the same axes, if that commutes with all that follow it.
  void merge(Node& node) {
    const std::optional<int> match = find_match(node);
    if (!match) return;
    const Node& earlier = nodes_[*match];
    double cost = std::min(node.size, earlier.size) * node.tilt_from(earlier);
    for (int wire : node.wires) {
      for (auto i = stacks_[wire].rbegin(); *i != *match; ++i)
        cost += commutator(earlier, nodes_[*i]);
    }
    if (cost > kLeeway * noise_) return;
    error_ += cost;
    Node other = remove(*match);
    if (other.size > node.size) std::swap(node, other);
    for (int side = 0; side < node.sides(); ++side)
      other.angle *= node.axes[side].side_of(other.axes[side]);
    node.angle += other.angle;
    measure(node);
  }

  // Moves the newest node into the frames if it is one-qubit gates, with or without a swap.
  bool vanishes(const Node& node) {
    if (node.unknown != kKnown) return node.angle == 0;
    if (!node.product && node.size <= noise_) return error_ += 2 * node.size, true;
    if (!node.product && std::abs(std::cos(node.angle / 2)) > noise_) return false;
    Matrix4 matrix = node.matrix();
    const auto [a, b] = node.wires;
    for (bool swapped : {false, true}) {
      if (swapped) std::swap(matrix[1], matrix[2]);
      const auto [first, second] = factorise(matrix);
      const double cost = distance(matrix, tensor(first, second));
      if (cost > 2 * noise_) continue;
      if (swapped) exchange(a, b), std::swap(frames_[a], frames_[b]);
      frames_[a] = frames_[a] * first;
      frames_[b] = frames_[b] * second;
      return error_ += cost, true;
    }
    return false;
  }

  const bool multiplies_;
  const double noise_;
  double error_ = 0;
  // The miter so far is the nodes, then the frames, then the move of each origin to its place.
  std::vector<Node> nodes_;
  std::vector<Matrix2> frames_;
  std::vector<int> origins_, places_;
  std::vector<std::vector<int>> stacks_;
};

}  // namespace

double reduce_by_matrices(std::span<const Gate> miter, const Goal& goal, double noise) {
  return Reducer(goal.origins.size(), true, noise).run(miter, goal);
}

double reduce_by_commutation(std::span<const Gate> miter, const Goal& goal, double noise) {
  return Reducer(goal.origins.size(), false, noise).run(miter, goal);
}

}  // namespace ketway::checker
