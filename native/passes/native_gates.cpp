// Every entangler is a ZZ rotation between fixed turns. A phase commutes with it, so the turn
// before it need only be written up to a last phase, which is chosen to save pulses and carried on.
#include "passes/native_gates.h"

#include <set>
#include <utility>

namespace ketway {
namespace {

class NativeWriter {
 public:
  NativeWriter(const Circuit& circuit, const NativeSet& set, std::span<const Wire> one_way)
      : circuit_(circuit), set_(set), pulses_(circuit.width, set.pulses, out_) {
    for (size_t i = 0; i < one_way.size(); i += 2) forbidden_.emplace(one_way[i + 1], one_way[i]);
  }

  Columns run(std::span<const Wire> measured) {
    for (const Op& op : circuit_.ops) add(op);
    for (Wire w : measured) {
      pulses_.write_up_to_phase(w);
      pulses_.pending(w) = {};
    }
    for (Wire w = 0; w < circuit_.width; ++w) pulses_.flush(w);
    return std::move(out_);
  }

 private:
  void add(const Op& op) {
    const auto [a, b] = op.wires;
    if (op.kind == Kind::kTurn) return pulses_.turn(a, op.turn);
    if (op.kind == Kind::kSwap) return swap(a, b);
    if (op.kind == Kind::kZZ) return zz(a, b, op.angle);
    if (op.kind == Kind::kSymbol && !op.is_pair()) return symbol(op);
    for (Wire w : circuit_.wires_of(op))
      op.kind == Kind::kSymbol ? pulses_.write_up_to_phase(w) : pulses_.flush(w);
    add_op(out_, circuit_, op);
  }

  // The row stands for a rotation about the outer axis, or for u(0, 0, angle), prx(angle, 0) or
  // gpi(angle / 2), which is X and then the phase.
  void symbol(const Op& op) {
    const Wire w = op.wires[0];
    const Code code = set_.pulses.outer;
    const Turn upright = Turn::onto_z(Vector::along(axis_of(code)));
    pulses_.turn(w, code == Code::kGpi ? Turn::pauli(kX) : upright.inverse());
    pulses_.flush(w);
    add_op(out_, circuit_, op);
    pulses_.turn(w, upright);
  }

  void swap(Wire a, Wire b) {
    const PulseSet& pulses = set_.pulses;
    const bool has_cz = set_.entangler == Code::kCz || set_.has_cz;
    if (!has_cz || !pulses.quarters || pulses.outer != Code::kRz) return swap_by_rotations(a, b);
    std::swap(pulses_.pending(a), pulses_.pending(b));
    for (int i = 0; i < 3; ++i) {
      for (Wire w : {a, b}) pulses_.add_quarter(w);
      add_entangler(Code::kCz, a, b);
    }
  }

  void swap_by_rotations(Wire a, Wire b) {
    for (int i = 0; i < 3; ++i) {
      zz(a, b, kQuarter);
      for (Wire w : {a, b}) pulses_.turn(w, {0.5, 0.5, 0.5, 0.5});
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
      pulses_.turn(b, kHadamard);
      cz(a, b);
      pulses_.turn(b, Turn::about(kX, angle));
      cz(a, b);
      return pulses_.turn(b, kHadamard);
    }
    cz(a, b);
    for (Wire w : {a, b}) pulses_.turn(w, angle > 0 ? kRootZ : kRootZ.inverse());
  }

  // A flip passes through and negates the angle. So a wire with pulses to write anyway can make
  // the angle positive for nothing, by writing them upside down.
  void rzz(Wire a, Wire b, double angle) {
    const std::array wires{a, b};
    std::array flips{pulses_.pending(a).is_flip(), pulses_.pending(b).is_flip()};
    if (flips[0] != flips[1]) angle = -angle;
    if (set_.positive && angle < 0) {
      flips[pulses_.pending(a).keeps_z()] ^= true;
      angle = -angle;
    }
    for (int side : {0, 1}) {
      const Turn flip = flips[side] ? Turn::pauli(kX) : Turn{};
      pulses_.turn(wires[side], flip);
      pulses_.write_up_to_phase(wires[side]);
      pulses_.turn(wires[side], flip);
    }
    add_row(out_, set_.entangler, {a, b}, {angle});
  }

  // It turns about any two axes on the equator, so a wire needs at most one pulse before it.
  void ms(Wire a, Wire b, double angle) {
    const double first = pulses_.write_up_to_equator(a), second = pulses_.write_up_to_equator(b);
    add_row(out_, Code::kMs, {a, b}, {tidy(first + (angle < 0) * kPi), second, std::abs(angle)});
  }

  void cz(Wire a, Wire b) {
    pulses_.write_up_to_phase(a);
    if (set_.entangler == Code::kCz || set_.has_cz) {
      pulses_.write_up_to_phase(b);
      return add_entangler(Code::kCz, a, b);
    }
    const double phase = phase_that_saves_a_pulse(pulses_.pending(b));
    pulses_.turn(b, kHadamard * Turn::about(kZ, phase));
    pulses_.flush(b);
    add_entangler(set_.entangler, a, b);
    if (set_.entangler == Code::kEcr) {
      pulses_.pending(a) = pulses_.pending(a) * kRootZ.inverse() * Turn::pauli(kX);
      pulses_.turn(b, kRootX.inverse());
    }
    pulses_.turn(b, Turn::about(kZ, -phase) * kHadamard);
  }

  // A phase between `t` and a Hadamard that leaves the Z axis on the equator, or at a pole.
  static double phase_that_saves_a_pulse(const Turn& t) {
    if (t.keeps_z()) return 0;
    const Vector v = t(Vector::along(kZ));
    return (near(v.z, 0) ? 0 : kQuarter) - std::atan2(v.y, v.x);
  }

  const Circuit& circuit_;
  const NativeSet& set_;
  std::set<std::pair<Wire, Wire>> forbidden_;
  Columns out_;
  PulseWriter pulses_;
};

}  // namespace

Columns write_native(const Circuit& circuit, const NativeSet& set, std::span<const Wire> one_way,
                     std::span<const Wire> measured) {
  return NativeWriter(circuit, set, one_way).run(measured);
}

}  // namespace ketway
