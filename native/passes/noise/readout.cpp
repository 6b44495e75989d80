// Readout errors differ tenfold between neighbours, and a step into a spare site takes two gates.
// Of the walks of one or two steps, the one that gains most is made, until none gains anything.
#include "passes/noise/readout.h"

namespace ketway {
namespace {

constexpr size_t kLongestWalk = 2;

struct Walk {
  Wire exit = kNoWire;
  std::vector<Site> sites{};
  double gain = 0;
};

class Walker {
 public:
  Walker(const Noise& noise, std::span<const Wire> exits)
      : noise_(noise), taken_(noise.graph().size()) {
    for (Site s : exits) taken_[s] = true;
  }

  Walk take_best(std::span<const Wire> read, std::span<const Site> exits) {
    best_ = {};
    for (Wire exit : read) extend({exit, {exits[exit]}});
    if (best_.gain > 0) taken_[best_.sites.front()] = false, taken_[best_.sites.back()] = true;
    return best_;
  }

 private:
  void extend(const Walk& walk) {
    if (walk.gain > best_.gain) best_ = walk;
    if (walk.sites.size() > kLongestWalk) return;
    const Site from = walk.sites.back();
    for (Site to : noise_.graph().neighbours(from)) {
      if (taken_[to]) continue;
      const Wear &here = noise_.site(from), &there = noise_.site(to);
      Walk longer = walk;
      longer.sites.push_back(to);
      longer.gain += here.readouts - there.readouts -
                     2 * (noise_.edge(from, to).quarters + here.pulses + there.pulses);
      extend(longer);
    }
  }

  const Noise& noise_;
  std::vector<uint8_t> taken_;
  Walk best_;
};

Circuit walks_after(const Circuit& circuit, const Noise& noise, const Readouts& readouts) {
  Builder builder(circuit.width);
  std::vector<Site> exits = circuit.exits;
  Walker walker(noise, exits);
  for (Walk walk; (walk = walker.take_best(readouts.last, exits)).gain > 0;) {
    for (Site& site = exits[walk.exit]; Site next : std::span(walk.sites).subspan(1)) {
      builder.cx(site, next);
      builder.cx(next, site);
      site = next;
    }
  }
  return builder.finish(exits);
}

}  // namespace

Circuit seek_readout(const Circuit& circuit, const Noise& noise, const Readouts& readouts) {
  const Circuit walks = walks_after(circuit, noise, readouts);
  Builder builder(circuit.width);
  for (const Circuit* part : {&circuit, &walks}) {
    for (const Op& op : part->ops) builder.copy(*part, op);
  }
  Circuit result = builder.finish(walks.exits);
  result.log = walks.ops;
  return result;
}

}  // namespace ketway
