// Every entangler is a ZZ rotation between fixed turns. A phase commutes with it, so the turn
// before it need only be written up to a last phase, which is chosen to save pulses and carried on.
#include "passes/native_gates.h"

#include <set>
#include <utility>

namespace ketway {
namespace {

Axis axis_of(Code rotation) { return Axis(int(rotation) - int(Code::kRx) + kX); }

// In (-pi, pi], and without the rounding noise that would hide a multiple of pi / 4.
double tidy(double angle) {
  angle = std::remainder(angle, 2 * kPi);
  const double eighths = std::nearbyint(angle / (kPi / 4));
  if (!near(angle, eighths * kPi / 4)) return angle;
  return eighths == -4 ? kPi : eighths * kPi / 4 + 0.0;
}

class NativeWriter {
 public:
  NativeWriter(const Circuit& circuit, const NativeSet& set)
      : circuit_(circuit), set_(set), pending_(circuit.width) {
    for (size_t i = 0; i < set.one_way.size(); i += 2)
      forbidden_.emplace(set.one_way[i + 1], set.one_way[i]);
  }

  Columns run(std::span<const Wire> measured) {
    for (const Op& op : circuit_.ops) add(op);
    for (Wire w : measured) {
      write_up_to_phase(w);
      pending_[w] = {};
    }
    for (Wire w = 0; w < circuit_.width; ++w) flush(w);
    return std::move(out_);
  }

 private:
  void add(const Op& op) {
    const auto [a, b] = op.wires;
    if (op.kind == Kind::kTurn) return turn(a, op.turn);
    if (op.kind == Kind::kSwap) return swap(a, b);
    if (op.kind == Kind::kZZ) return zz(a, b, op.angle);
    if (op.kind == Kind::kSymbol && !op.is_pair()) return symbol(op);
    for (Wire w : circuit_.wires_of(op)) flush(w);
    add_op(out_, circuit_, op);
  }

  void turn(Wire w, const Turn& t) { pending_[w] = t * pending_[w]; }

  // The row stands for a rotation about the outer axis, or for u(0, 0, angle).
  void symbol(const Op& op) {
    const Wire w = op.wires[0];
    const Turn upright =
        set_.outer == Code::kU ? Turn{} : Turn::onto_z(Vector::along(axis_of(set_.outer)));
    turn(w, upright.inverse());
    flush(w);
    add_op(out_, circuit_, op);
    turn(w, upright);
  }

  void swap(Wire a, Wire b) {
    if (set_.entangler != Code::kCz || set_.inner != Code::kSx) return swap_by_rotations(a, b);
    std::swap(pending_[a], pending_[b]);
    for (int i = 0; i < 3; ++i) {
      for (Wire w : {a, b}) add_row(out_, Code::kSx, {w});
      add_entangler(a, b);
    }
  }

  void swap_by_rotations(Wire a, Wire b) {
    for (int i = 0; i < 3; ++i) {
      zz(a, b, kQuarter);
      for (Wire w : {a, b}) turn(w, {0.5, 0.5, 0.5, 0.5});
    }
  }

  void add_entangler(Wire a, Wire b) {
    if (forbidden_.contains({a, b})) std::swap(a, b);
    add_row(out_, set_.entangler, {a, b});
  }

  void zz(Wire a, Wire b, double angle) {
    if (forbidden_.contains({a, b})) std::swap(a, b);
    if (set_.entangler == Code::kRzz) {
      for (Wire w : {a, b}) write_up_to_phase(w);
      return add_row(out_, Code::kRzz, {a, b}, {angle});
    }
    if (std::abs(angle) != kQuarter) {
      turn(b, kHadamard);
      cz(a, b);
      turn(b, Turn::about(kX, angle));
      cz(a, b);
      return turn(b, kHadamard);
    }
    cz(a, b);
    for (Wire w : {a, b}) turn(w, angle > 0 ? kRootZ : kRootZ.inverse());
  }

  void cz(Wire a, Wire b) {
    write_up_to_phase(a);
    if (set_.entangler == Code::kCz) {
      write_up_to_phase(b);
      return add_entangler(a, b);
    }
    const double phase = phase_that_saves_a_pulse(pending_[b]);
    turn(b, kHadamard * Turn::about(kZ, phase));
    flush(b);
    add_entangler(a, b);
    if (set_.entangler == Code::kEcr) {
      pending_[a] = pending_[a] * kRootZ.inverse() * Turn::pauli(kX);
      turn(b, kRootX.inverse());
    }
    turn(b, Turn::about(kZ, -phase) * kHadamard);
  }

  // A phase between `t` and a Hadamard that leaves the Z axis on the equator, or at a pole.
  static double phase_that_saves_a_pulse(const Turn& t) {
    if (t.keeps_z()) return 0;
    const Vector v = t(Vector::along(kZ));
    return (near(v.z, 0) ? 0 : kQuarter) - std::atan2(v.y, v.x);
  }

  void rotate(Code code, Wire w, double angle) {
    if ((angle = tidy(angle)) != 0) add_row(out_, code, {w}, {angle});
  }

  // Writes all but the last rotation about the outer axis, and returns its angle.
  double write_head(Wire w, Euler e) {
    if (e.tilt == 0) return e.last;
    if (set_.inner != Code::kSx) {
      rotate(set_.outer, w, e.first);
      rotate(set_.inner, w, e.tilt);
      return e.last;
    }
    if (e.tilt == kPi && set_.has_x) {
      add_row(out_, Code::kX, {w});
      return e.last;
    }
    const bool one_pulse = near(e.tilt, kQuarter);
    rotate(Code::kRz, w, one_pulse ? e.first : e.first + kQuarter);
    add_row(out_, Code::kSx, {w});
    if (one_pulse) return e.last;
    rotate(Code::kRz, w, e.tilt + kPi);
    add_row(out_, Code::kSx, {w});
    return e.last + kQuarter;
  }

  // The angles of a turn about the device's axes, found by renaming those to Z and X.
  Euler native_angles(const Turn& t) const {
    if (set_.inner == Code::kSx) return t.euler();
    const Vector z = Vector::along(axis_of(set_.outer)), x = Vector::along(axis_of(set_.inner));
    return Turn{t.w, t.vector().dot(x), t.vector().dot(z.cross(x)), t.vector().dot(z)}.euler();
  }

  void flush(Wire w) {
    const Turn t = std::exchange(pending_[w], {});
    if (t.is_identity()) return;
    if (set_.outer != Code::kU) return rotate(set_.outer, w, write_head(w, native_angles(t)));
    const Euler e = t.euler();
    add_row(out_, Code::kU, {w}, {tidy(e.tilt), tidy(e.last - kQuarter), tidy(e.first + kQuarter)});
  }

  // Leaves only a phase pending.
  void write_up_to_phase(Wire w) {
    if (pending_[w].is_diagonal()) return;
    if (set_.outer != Code::kRz) return flush(w);
    pending_[w] = Turn::about(kZ, tidy(write_head(w, native_angles(pending_[w]))));
  }

  const Circuit& circuit_;
  const NativeSet& set_;
  std::set<std::pair<Wire, Wire>> forbidden_;
  std::vector<Turn> pending_;
  Columns out_;
};

}  // namespace

Columns write_native(const Circuit& circuit, const NativeSet& set, std::span<const Wire> measured) {
  return NativeWriter(circuit, set).run(measured);
}

}  // namespace ketway
