#pragma once

#include "transpile/pipeline/rows.h"

namespace ketway {

// A device's one-qubit gates, as rotations about `outer`, `inner` and `outer` again.
struct EulerBasis {
  Code outer;     // rx, ry or rz; u, which stands for all three; or prx or gpi, where rz is lacking
  Code inner;     // rx, ry or rz; sx, which goes with rz; prx; or gpi2, which goes with gpi
  bool quarters;  // whether `inner` can make only quarter turns
  bool has_flip;  // whether there is a half turn beside those: x, rx(pi) or gpi
};

// In (-pi, pi], and without the rounding noise that would hide a multiple of pi / 4.
double tidy(double angle);

// Collects the one-qubit gate on each wire, and writes only as much of it as the next gate needs.
class OneQubitWriter {
 public:
  OneQubitWriter(int width, const EulerBasis& set, Columns& out)
      : set_(set), out_(out), pending_(width) {}

  // What has been asked for and not yet written.
  SU2& pending(Wire w) { return pending_[w]; }
  void su2(Wire w, const SU2& t) { pending_[w] = t * pending_[w]; }

  void flush(Wire w);
  // Leaves only a phase pending.
  void write_up_to_phase(Wire w);
  // Leaves pending a gate that takes an axis on the equator to Z. Returns that axis's longitude.
  double write_up_to_equator(Wire w);
  void add_quarter(Wire w);

 private:
  bool is_phased() const { return set_.inner == Code::kPrx || set_.inner == Code::kGpi2; }
  Euler native_angles(const SU2& t) const;
  void rotate(Code code, Wire w, double angle);
  double write_head(Wire w, Euler e);
  void phased_x(Wire w, double tilt, double longitude);
  void write_phased(Wire w, bool with_phase);

  const EulerBasis set_;
  Columns& out_;
  std::vector<SU2> pending_;
};

}  // namespace ketway
