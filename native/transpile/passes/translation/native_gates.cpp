// Every entangler is a ZZ rotation between fixed one-qubit gates. A phase commutes with it, so the
// one-qubit gate before it need only be written up to a last phase, which is chosen to save native
// gates and carried on. These are the virtual Z gates of McKay and others (2017, arXiv:1612.00858).
#include "transpile/passes/translation/native_gates.h"

#include <set>
#include <utility>

namespace ketway {
namespace {

constexpr Wire kAboutX = -2;  // in place of a symbol's second wire

class NativeWriter {
 public:
  NativeWriter(const Circuit& circuit, const NativeSet& set, std::span<const Wire> one_way,
               std::optional<ColumnsView> source)
      : circuit_(circuit), set_(set), source_(source), one_qubit_(circuit.width, set.basis, out_) {
    for (size_t i = 0; i < one_way.size(); i += 2) forbidden_.emplace(one_way[i + 1], one_way[i]);
  }

  Columns run(std::span<const Wire> measured) {
    for (const Op& op : circuit_.ops) add(op);
    for (Wire w : measured) {
      one_qubit_.write_up_to_phase(w);
      one_qubit_.pending(w) = {};
    }
    for (Wire w = 0; w < circuit_.width; ++w) one_qubit_.flush(w);
    return std::move(out_);
  }

 private:
  void add(const Op& op) {
    const auto [a, b] = op.wires;
    if (op.written && source_) return as_written(op);
    if (op.kind == Kind::kSU2) return one_qubit_.su2(a, op.su2);
    if (op.kind == Kind::kSwap) return swap(a, b);
    if (op.kind == Kind::kZZ) return zz(a, b, op.angle);
    if (op.kind == Kind::kSymbol && !op.is_pair()) return symbol(op);
    for (Wire w : circuit_.wires_of(op))
      op.kind == Kind::kSymbol ? one_qubit_.write_up_to_phase(w) : one_qubit_.flush(w);
    add_op(out_, circuit_, op);
  }

  void as_written(const Op& op) {
    const Wire w = op.wires[0];
    op.su2.is_phase() ? one_qubit_.write_up_to_phase(w) : one_qubit_.flush(w);
    add_row(out_, Code(op.written), {w});
    for (double angle : source_->angles.subspan(op.tag, shape_of(Code(op.written)).angles))
      out_.angles.push_back(angle);
  }

  // The row stands for a rotation about the outer axis, or for u(0, 0, angle), prx(angle, 0) or
  // gpi(angle / 2), which is X and then the phase.
  void symbol(const Op& op) {
    const Wire w = op.wires[0];
    if (set_.has_free_rx && near(one_qubit_.pending(w).euler().tilt, kQuarter) &&
        is_tilted_next(op))
      return symbol_about_x(op);
    const Code code = set_.basis.outer;
    const SU2 upright = SU2::onto_z(Vector::along(axis_of(code)));
    one_qubit_.su2(w, code == Code::kGpi ? SU2::pauli(kX) : upright.inverse());
    one_qubit_.flush(w);
    add_op(out_, circuit_, op);
    one_qubit_.su2(w, upright);
  }

  // Whether the next thing on its wire is a one-qubit gate that takes a pulse anyway.
  bool is_tilted_next(const Op& op) const {
    const std::span<const Op> rest(&op + 1, std::to_address(circuit_.ops.end()));
    const auto next = std::ranges::find_if(rest, [&](const Op& later) {
      return std::ranges::count(circuit_.wires_of(later), op.wires[0]) > 0;
    });
    return next != rest.end() && next->kind == Kind::kSU2 && !next->su2.is_diagonal();
  }

  // The pending gate takes an axis on the equator to Z. A phase makes that axis X, so one native
  // rotation serves, and the pending gate can wait.
  void symbol_about_x(const Op& op) {
    const Wire w = op.wires[0];
    const SU2 phase = SU2::about(kZ, -one_qubit_.write_up_to_equator(w));
    const SU2 later = std::exchange(one_qubit_.pending(w), phase) * phase.inverse();
    one_qubit_.flush(w);
    add_row(out_, Code::kSymbol, {w, kAboutX, op.tag}, {op.angle});
    one_qubit_.pending(w) = later;
  }

  void swap(Wire a, Wire b) {
    if (set_.has_swap) {
      std::swap(one_qubit_.pending(a), one_qubit_.pending(b));
      return add_row(out_, Code::kSwap, {a, b});
    }
    const EulerBasis& basis = set_.basis;
    const bool has_cz = set_.entangler == Code::kCz || set_.has_cz;
    if (!has_cz || !basis.quarters || basis.outer != Code::kRz) return swap_by_rotations(a, b);
    std::swap(one_qubit_.pending(a), one_qubit_.pending(b));
    for (int i = 0; i < 3; ++i) {
      for (Wire w : {a, b}) one_qubit_.add_quarter(w);
      add_entangler(Code::kCz, a, b);
    }
  }

  void swap_by_rotations(Wire a, Wire b) {
    for (int i = 0; i < 3; ++i) {
      zz(a, b, kQuarter);
      for (Wire w : {a, b}) one_qubit_.su2(w, {0.5, 0.5, 0.5, 0.5});
    }
  }

  void add_entangler(Code code, Wire a, Wire b) {
    if (forbidden_.contains({a, b})) std::swap(a, b);
    add_row(out_, code, {a, b});
  }

  void zz(Wire a, Wire b, double angle) {
    if (forbidden_.contains({a, b})) std::swap(a, b);
    const bool is_quarter = std::abs(angle) == kQuarter;
    if (shape_of(set_.entangler).angles > 0 && !(is_quarter && set_.has_cz))
      return set_.entangler == Code::kMs ? ms(a, b, angle) : rzz(a, b, angle);
    if (!is_quarter) {
      one_qubit_.su2(b, kHadamard);
      cz(a, b);
      one_qubit_.su2(b, SU2::about(kX, angle));
      cz(a, b);
      return one_qubit_.su2(b, kHadamard);
    }
    cz(a, b);
    for (Wire w : {a, b}) one_qubit_.su2(w, angle > 0 ? kRootZ : kRootZ.inverse());
  }

  // A flip passes through and negates the angle. So a wire with native gates to write anyway can
  // make the angle positive for nothing, by writing them upside down.
  void rzz(Wire a, Wire b, double angle) {
    const std::array wires{a, b};
    std::array flips{one_qubit_.pending(a).is_flip(), one_qubit_.pending(b).is_flip()};
    if (flips[0] != flips[1]) angle = -angle;
    if (set_.positive && angle < 0) {
      flips[one_qubit_.pending(a).keeps_z()] ^= true;
      angle = -angle;
    }
    for (int side : {0, 1}) {
      const SU2 flip = flips[side] ? SU2::pauli(kX) : SU2{};
      one_qubit_.su2(wires[side], flip);
      one_qubit_.write_up_to_phase(wires[side]);
      one_qubit_.su2(wires[side], flip);
    }
    add_row(out_, set_.entangler, {a, b}, {angle});
  }

  // It turns about any two axes on the equator, so a wire needs at most one native gate before it.
  void ms(Wire a, Wire b, double angle) {
    const double first = one_qubit_.write_up_to_equator(a),
                 second = one_qubit_.write_up_to_equator(b);
    add_row(out_, Code::kMs, {a, b}, {tidy(first + (angle < 0) * kPi), second, std::abs(angle)});
  }

  void cz(Wire a, Wire b) {
    one_qubit_.write_up_to_phase(a);
    if (set_.entangler == Code::kCz || set_.has_cz) {
      one_qubit_.write_up_to_phase(b);
      return add_entangler(Code::kCz, a, b);
    }
    const double phase = phase_that_saves_a_gate(one_qubit_.pending(b));
    one_qubit_.su2(b, kHadamard * SU2::about(kZ, phase));
    one_qubit_.flush(b);
    add_entangler(set_.entangler, a, b);
    if (set_.entangler == Code::kEcr) {
      one_qubit_.pending(a) = one_qubit_.pending(a) * kRootZ.inverse() * SU2::pauli(kX);
      one_qubit_.su2(b, kRootX.inverse());
    }
    one_qubit_.su2(b, SU2::about(kZ, -phase) * kHadamard);
  }

  // A phase between `t` and a Hadamard that leaves the Z axis on the equator, or at a pole.
  static double phase_that_saves_a_gate(const SU2& t) {
    if (t.keeps_z()) return 0;
    const Vector v = t(Vector::along(kZ));
    return (near(v.z, 0) ? 0 : kQuarter) - std::atan2(v.y, v.x);
  }

  const Circuit& circuit_;
  const NativeSet& set_;
  const std::optional<ColumnsView> source_;
  std::set<std::pair<Wire, Wire>> forbidden_;
  Columns out_;
  OneQubitWriter one_qubit_;
};

}  // namespace

Columns write_native(const Circuit& circuit, const NativeSet& set, std::span<const Wire> one_way,
                     std::span<const Wire> measured, std::optional<ColumnsView> source) {
  return NativeWriter(circuit, set, one_way, source).run(measured);
}

}  // namespace ketway
