// The form in which the passes see a circuit: one-qubit gates and ZZ rotations.
//
// A CZ is a quarter turn about ZZ, so every entangling gate is diagonal, and all that stops two of
// them from commuting is a one-qubit gate between them that moves the Z axis. `Builder` pushes
// every other one-qubit gate onwards, so the gates on a wire fall into commuting groups with one
// one-qubit gate between groups.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "transpile/pipeline/su2.h"

namespace ketway {

using Wire = int32_t;
inline constexpr Wire kNoWire = -1;

enum class Kind : uint8_t {
  kSU2,
  kZZ,  // exp(-i angle ZZ / 2), with 0 < |angle| <= pi / 2
  kSwap,
  kSymbol,  // a rotation about Z or ZZ by `angle` (1 or -1) times the unknown angle `tag`
  kFence,   // `Circuit::fences[tag]`
};

struct Op {
  Kind kind;
  bool omitted = false;  // in a log: a small ZZ rotation that an approximation leaves out
  // Unless 0, the code of the device's own gate as which a kSU2 was written, and is to stay. Its
  // angles start at `tag` among those of the rows that were read.
  uint8_t written = 0;
  std::array<Wire, 2> wires{kNoWire, kNoWire};
  int32_t tag = 0;
  double angle = 0;
  SU2 su2{};

  bool is_pair() const { return wires[1] != kNoWire; }
  bool is_diagonal() const { return kind == Kind::kZZ || kind == Kind::kSymbol; }
};

// Anything that is not a gate. Fences keep their order. A gate crosses one only on other wires, or
// if the fence is a measurement and the gate is diagonal on its wires.
struct Fence {
  int32_t tag;
  bool coupled;  // it holds gates between its two wires, which should be neighbours
  std::vector<Wire> wires;
  bool measures = false;
};

struct Circuit {
  int width = 0;
  std::vector<Op> ops;
  std::vector<Fence> fences;
  // The wire that holds, at the end, what the original circuit left on each wire.
  std::vector<Wire> exits;
  // For the checker. A kernel that is given a circuit that `wants_log` may log the circuit that it
  // makes as it first wrote it, before anything was merged or left out.
  bool wants_log = false;
  std::vector<Op> log;

  std::span<const Wire> wires_of(const Op& op) const {
    if (op.kind == Kind::kFence) return fences[op.tag].wires;
    return {op.wires.data(), op.is_pair() ? 2u : 1u};
  }

  // Whether its two wires must be neighbours.
  bool couples(const Op& op) const {
    return op.kind == Kind::kFence ? fences[op.tag].coupled : op.is_pair();
  }
};

// What gates cost, counted in the device's own two-qubit gates.
struct Prices {
  int rotation = 2;  // a ZZ rotation that is not a quarter turn

  int of_angle(double angle) const { return std::abs(angle) == kQuarter ? 1 : rotation; }
  int of(const Op& op) const;
};

struct Cost {
  int64_t gates = 0, depth = 0;
};

Cost cost_of(const Circuit& circuit, Prices prices);

// A ZZ rotation as one by an angle in [-pi/2, pi/2], and whether Z on both wires is left over.
struct ReducedAngle {
  double angle;
  bool half_turn;
};

ReducedAngle reduce(double angle);

std::vector<Wire> identity_permutation(int width);

// The gates' inverses in reverse order. Its exits are those of no permutation.
Circuit inverse(const Circuit& circuit);

// Consecutive parts with at most `size` ops each. The last one has the exits.
std::vector<Circuit> split(const Circuit& circuit, size_t size);

// Writes a circuit in the form described above.
class Builder {
 public:
  explicit Builder(int width);

  void log_for(const Circuit& source) { logs_ = source.wants_log; }
  void log(const Op& op) {
    if (logs_) circuit_.log.push_back(op);
  }

  void su2(Wire a, const SU2& t) {
    log({.kind = Kind::kSU2, .wires = {a, kNoWire}, .su2 = t});
    pending_[a] = t * pending_[a];
  }
  // Adds a one-qubit gate that merges with no other.
  void as_written(const Op& op);
  // Lets `copy` do that with each op that is `written`.
  void keep_written() { keeps_written_ = true; }
  void zz(Wire a, Wire b, double angle);
  void cz(Wire a, Wire b);
  void cx(Wire control, Wire target);
  void swap(Wire a, Wire b);
  void symbol(Wire a, Wire b, int32_t tag, double sign);
  void fence(Fence fence);
  // Adds an op of `source`, with each wire w moved to `wires[w]`, or left where it is.
  void copy(const Circuit& source, const Op& op, std::span<const Wire> wires = {});
  Circuit finish(std::vector<Wire> exits);

 private:
  void flush(Wire a);
  double open_group(Wire a);

  Circuit circuit_;
  std::vector<SU2> pending_;
  bool logs_ = false, keeps_written_ = false;
};

}  // namespace ketway
