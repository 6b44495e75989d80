// Euler decomposition into native gates. Without rz or another free axis, each native gate is about
// an axis on the equator, and a phase is a virtual Z (McKay et al., 2017, arXiv:1612.00858): it
// shifts the axes of later gates. Where it must be written, two half turns make any phase.
#include "transpile/passes/translation/one_qubit_gates.h"

#include <utility>

namespace ketway {
namespace {

// The longitude of the axis that `t` takes to Z.
double longitude_of(const SU2& t) { return kQuarter - t.euler().first; }

}  // namespace

double tidy(double angle) {
  angle = std::remainder(angle, 2 * kPi);
  const double eighths = std::nearbyint(angle / (kPi / 4));
  if (!near(angle, eighths * kPi / 4)) return angle;
  return eighths == -4 ? kPi : eighths * kPi / 4 + 0.0;
}

void OneQubitWriter::flush(Wire w) {
  if (is_phased()) write_phased(w, set_.outer != Code::kRz);
  const SU2 t = std::exchange(pending_[w], {});
  if (t.is_identity() || set_.outer == Code::kPrx || set_.outer == Code::kGpi) return;
  if (set_.outer != Code::kU) return rotate(set_.outer, w, write_head(w, native_angles(t)));
  const Euler e = t.euler();
  add_row(out_, Code::kU, {w}, {tidy(e.tilt), tidy(e.last - kQuarter), tidy(e.first + kQuarter)});
}

void OneQubitWriter::write_up_to_phase(Wire w) {
  if (pending_[w].is_diagonal()) return;
  if (is_phased()) return write_phased(w, false);
  if (set_.outer != Code::kRz) return flush(w);
  pending_[w] = SU2::about(kZ, tidy(write_head(w, native_angles(pending_[w]))));
}

double OneQubitWriter::write_up_to_equator(Wire w) {
  if (!near(pending_[w].euler().tilt, kQuarter)) phased_x(w, kQuarter, longitude_of(pending_[w]));
  return tidy(longitude_of(pending_[w]));
}

void OneQubitWriter::add_quarter(Wire w) {
  set_.inner == Code::kSx ? add_row(out_, Code::kSx, {w}) : rotate(Code::kRx, w, kQuarter);
}

// The Euler angles of a gate about the device's axes, found by renaming those to Z and X.
Euler OneQubitWriter::native_angles(const SU2& t) const {
  if (set_.quarters || is_phased()) return t.euler();
  const Vector z = Vector::along(axis_of(set_.outer)), x = Vector::along(axis_of(set_.inner));
  return SU2{t.w, t.vector().dot(x), t.vector().dot(z.cross(x)), t.vector().dot(z)}.euler();
}

void OneQubitWriter::rotate(Code code, Wire w, double angle) {
  if ((angle = tidy(angle)) != 0) add_row(out_, code, {w}, {angle});
}

// Writes all but the last rotation about the outer axis, and returns its angle.
double OneQubitWriter::write_head(Wire w, Euler e) {
  if (e.tilt == 0) return e.last;
  if (!set_.quarters) {
    rotate(set_.outer, w, e.first);
    rotate(set_.inner, w, e.tilt);
    return e.last;
  }
  if (e.tilt == kPi && set_.has_flip) {
    set_.inner == Code::kSx ? add_row(out_, Code::kX, {w}) : rotate(Code::kRx, w, kPi);
    return e.last;
  }
  const bool one_gate = near(e.tilt, kQuarter);
  rotate(Code::kRz, w, one_gate ? e.first : e.first + kQuarter);
  add_quarter(w);
  if (one_gate) return e.last;
  rotate(Code::kRz, w, e.tilt + kPi);
  add_quarter(w);
  return e.last + kQuarter;
}

// Writes a rotation about an axis on the equator, and takes it out of the pending one-qubit gate.
void OneQubitWriter::phased_x(Wire w, double tilt, double longitude) {
  tilt = tidy(tilt), longitude = tidy(longitude);
  set_.quarters ? add_row(out_, tilt == kPi ? Code::kGpi : Code::kGpi2, {w}, {longitude})
                : add_row(out_, Code::kPrx, {w}, {tilt, longitude});
  const SU2 phase = SU2::about(kZ, longitude);
  pending_[w] = (pending_[w] * phase * SU2::about(kX, -tilt) * phase.inverse()).normalised();
}

void OneQubitWriter::write_phased(Wire w, bool with_phase) {
  SU2& t = pending_[w];
  if (set_.quarters && !t.keeps_z()) write_up_to_equator(w);
  // After this half turn, what is left is a rotation about an axis on the equator.
  if (with_phase && !near(t.z, 0)) phased_x(w, kPi, t.is_diagonal() ? 0 : std::atan2(t.y, t.x));
  // Near a half turn, the rounding error in z would grow into a phase that is never written.
  if (with_phase) t.z = 0;
  const Euler e = t.euler();
  if (e.tilt == kPi) phased_x(w, kPi, e.last / 2);
  if (e.tilt != kPi && e.tilt != 0) phased_x(w, set_.quarters ? kQuarter : e.tilt, -e.first);
  t = SU2::about(kZ, tidy(2 * std::atan2(t.z, t.w)));
}

}  // namespace ketway
