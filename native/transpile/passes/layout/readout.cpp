// Our own greedy method. Readout errors differ tenfold between neighbours, and a step into a spare
// qubit takes two gates. The short walk that gains most is made, until none gains anything.
#include "transpile/passes/layout/readout.h"

namespace ketway {
namespace {

// Tuned: higher gives more readouts within reach, at the cost of time.
constexpr size_t kLongestWalk = 2;

struct Walk {
  Wire exit = kNoWire;
  std::vector<PhysicalQubit> qubits{};
  double gain = 0;
};

class Walker {
 public:
  Walker(const ErrorModel& errors, std::span<const Wire> exits)
      : errors_(errors), taken_(errors.graph().size()) {
    for (PhysicalQubit s : exits) taken_[s] = true;
  }

  Walk take_best(std::span<const Wire> read, std::span<const PhysicalQubit> exits) {
    best_ = {};
    for (Wire exit : read) extend({exit, {exits[exit]}});
    if (best_.gain > 0) taken_[best_.qubits.front()] = false, taken_[best_.qubits.back()] = true;
    return best_;
  }

 private:
  void extend(const Walk& walk) {
    if (walk.gain > best_.gain) best_ = walk;
    if (walk.qubits.size() > kLongestWalk) return;
    const PhysicalQubit from = walk.qubits.back();
    for (PhysicalQubit to : errors_.graph().neighbours(from)) {
      if (taken_[to]) continue;
      const QubitTally &here = errors_.qubit(from), &there = errors_.qubit(to);
      Walk longer = walk;
      longer.qubits.push_back(to);
      longer.gain +=
          here.readouts - there.readouts -
          2 * (errors_.edge(from, to).quarters + here.one_qubit_gates + there.one_qubit_gates);
      extend(longer);
    }
  }

  const ErrorModel& errors_;
  std::vector<uint8_t> taken_;
  Walk best_;
};

Circuit walks_after(const Circuit& circuit, const ErrorModel& errors, const Readouts& readouts) {
  Builder builder(circuit.width);
  std::vector<PhysicalQubit> exits = circuit.exits;
  Walker walker(errors, exits);
  for (Walk walk; (walk = walker.take_best(readouts.last, exits)).gain > 0;) {
    for (PhysicalQubit& qubit = exits[walk.exit];
         PhysicalQubit next : std::span(walk.qubits).subspan(1)) {
      builder.cx(qubit, next);
      builder.cx(next, qubit);
      qubit = next;
    }
  }
  return builder.finish(exits);
}

}  // namespace

Circuit move_to_better_readout(const Circuit& circuit, const ErrorModel& errors,
                               const Readouts& readouts) {
  const Circuit walks = walks_after(circuit, errors, readouts);
  Builder builder(circuit.width);
  for (const Circuit* part : {&circuit, &walks}) {
    for (const Op& op : part->ops) builder.copy(*part, op);
  }
  Circuit result = builder.finish(walks.exits);
  result.log = walks.ops;
  return result;
}

}  // namespace ketway
