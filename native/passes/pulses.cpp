// With rz or another free axis, a turn is its Euler angles. Without one, each pulse is about an
// axis on the equator, and a phase is never written: it shifts the axes of the pulses after it.
// Where a phase must come out, a half turn takes it, since two half turns make any phase.
#include "passes/pulses.h"

#include <utility>

namespace ketway {
namespace {

// Of the axis that `t` takes to Z.
double longitude_of(const Turn& t) { return kQuarter - t.euler().first; }

}  // namespace

double tidy(double angle) {
  angle = std::remainder(angle, 2 * kPi);
  const double eighths = std::nearbyint(angle / (kPi / 4));
  if (!near(angle, eighths * kPi / 4)) return angle;
  return eighths == -4 ? kPi : eighths * kPi / 4 + 0.0;
}

void PulseWriter::flush(Wire w) {
  if (is_phased()) write_phased(w, set_.outer != Code::kRz);
  const Turn t = std::exchange(pending_[w], {});
  if (t.is_identity() || set_.outer == Code::kPrx || set_.outer == Code::kGpi) return;
  if (set_.outer != Code::kU) return rotate(set_.outer, w, write_head(w, native_angles(t)));
  const Euler e = t.euler();
  add_row(out_, Code::kU, {w}, {tidy(e.tilt), tidy(e.last - kQuarter), tidy(e.first + kQuarter)});
}

void PulseWriter::write_up_to_phase(Wire w) {
  if (pending_[w].is_diagonal()) return;
  if (is_phased()) return write_phased(w, false);
  if (set_.outer != Code::kRz) return flush(w);
  pending_[w] = Turn::about(kZ, tidy(write_head(w, native_angles(pending_[w]))));
}

double PulseWriter::write_up_to_equator(Wire w) {
  if (!near(pending_[w].euler().tilt, kQuarter)) pulse(w, kQuarter, longitude_of(pending_[w]));
  return tidy(longitude_of(pending_[w]));
}

void PulseWriter::add_quarter(Wire w) {
  set_.inner == Code::kSx ? add_row(out_, Code::kSx, {w}) : rotate(Code::kRx, w, kQuarter);
}

// The angles of a turn about the device's axes, found by renaming those to Z and X.
Euler PulseWriter::native_angles(const Turn& t) const {
  if (set_.quarters || is_phased()) return t.euler();
  const Vector z = Vector::along(axis_of(set_.outer)), x = Vector::along(axis_of(set_.inner));
  return Turn{t.w, t.vector().dot(x), t.vector().dot(z.cross(x)), t.vector().dot(z)}.euler();
}

void PulseWriter::rotate(Code code, Wire w, double angle) {
  if ((angle = tidy(angle)) != 0) add_row(out_, code, {w}, {angle});
}

// Writes all but the last rotation about the outer axis, and returns its angle.
double PulseWriter::write_head(Wire w, Euler e) {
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
  const bool one_pulse = near(e.tilt, kQuarter);
  rotate(Code::kRz, w, one_pulse ? e.first : e.first + kQuarter);
  add_quarter(w);
  if (one_pulse) return e.last;
  rotate(Code::kRz, w, e.tilt + kPi);
  add_quarter(w);
  return e.last + kQuarter;
}

// Writes a rotation about an axis on the equator, and takes it out of the pending turn.
void PulseWriter::pulse(Wire w, double tilt, double longitude) {
  tilt = tidy(tilt), longitude = tidy(longitude);
  set_.quarters ? add_row(out_, tilt == kPi ? Code::kGpi : Code::kGpi2, {w}, {longitude})
                : add_row(out_, Code::kPrx, {w}, {tilt, longitude});
  const Turn phase = Turn::about(kZ, longitude);
  pending_[w] = (pending_[w] * phase * Turn::about(kX, -tilt) * phase.inverse()).normalised();
}

void PulseWriter::write_phased(Wire w, bool with_phase) {
  Turn& t = pending_[w];
  if (set_.quarters && !t.keeps_z()) write_up_to_equator(w);
  // After this half turn, what is left is a rotation about an axis on the equator.
  if (with_phase && !near(t.z, 0)) pulse(w, kPi, t.is_diagonal() ? 0 : std::atan2(t.y, t.x));
  // Near a half turn, the rounding error in z would otherwise grow into a phase that is not
  // written.
  if (with_phase) t.z = 0;
  const Euler e = t.euler();
  if (e.tilt == kPi) pulse(w, kPi, e.last / 2);
  if (e.tilt != kPi && e.tilt != 0) pulse(w, set_.quarters ? kQuarter : e.tilt, -e.first);
  t = Turn::about(kZ, tidy(2 * std::atan2(t.z, t.w)));
}

}  // namespace ketway
