// Our own way to grow a convex subcircuit. Outwards from the seed, a step that cannot pass those
// left behind is left behind too. Any other joins the window if it can, or else passes through it
// if it commutes (has the same axis on each shared wire), or else is left behind.
#include "transpile/passes/synthesis/pauli_network/window.h"

namespace ketway {
namespace {
// Tuned: higher gives wider windows, at the cost of their depth.
constexpr float kGrowth = 0.75f;  // the chance that a gate to a new wire brings that wire in
}  // namespace

Window::Window(const PauliRotationCircuit& circuit, std::span<const Wire> wires)
    : circuit_(circuit),
      indices_(circuit.width(), -1),
      sides_(circuit.steps.size(), Side::kInside),
      end_(int(sides_.size())) {
  for (Wire w : wires) add_wire(w);
}

void Window::add_wire(Wire w) {
  indices_[w] = int(wires_.size());
  wires_.push_back(w);
}

Window::Window(const PauliRotationCircuit& circuit, int seed, const Growth& growth)
    : circuit_(circuit),
      growth_(growth),
      indices_(circuit.width(), -1),
      inside_(circuit.width()),
      sides_(circuit.steps.size(), Side::kBefore) {
  for (Wire w : circuit.steps[seed].wires) add_wire(w);
  end_ = scan(seed, 1, growth.most_gates * 2 / 3 + 1);
  begin_ = std::min(seed, scan(end_ - 1, -1, growth.most_gates) + 1);
}

void Window::mark(const Step& step, std::span<AxisSet> axes) {
  for (int side = 0; side < step.size(); ++side) axes[step.wires[side]] |= 1 << step.axes[side];
}

bool Window::clashes(const Step& step, std::span<const AxisSet> axes) {
  const auto on = [&](int side) { return (axes[step.wires[side]] & ~(1 << step.axes[side])) != 0; };
  return on(0) || (step.size() == 2 && on(1));
}

// Returns the first index that it did not reach.
int Window::scan(int first, int direction, int gates_wanted) {
  const Side behind = direction > 0 ? Side::kAfter : Side::kBefore;
  const Side through = direction > 0 ? Side::kBefore : Side::kAfter;
  std::vector<AxisSet> left(circuit_.width());
  const auto is_shut = [&](Wire w) { return (left[w] & (left[w] - 1)) != 0; };
  int index = first;
  for (; index >= 0 && index < int(sides_.size()); index += direction) {
    if (sides_[index] != Side::kBefore) continue;
    const Step& step = circuit_.steps[index];
    const bool free = !clashes(step, left);
    sides_[index] = free && admit(step, gates_wanted) ? Side::kInside
                    : free && !clashes(step, inside_) ? through
                                                      : behind;
    if (sides_[index] == through) continue;
    mark(step, sides_[index] == behind ? left : inside_);
    if (gates_ >= gates_wanted || std::ranges::all_of(wires_, is_shut)) return index + direction;
  }
  return index;
}

bool Window::admit(const Step& step, int gates_wanted) {
  const auto [a, b] = step.wires;
  if (step.size() == 1) return indices_[a] >= 0;
  if (gates_ >= gates_wanted || (indices_[a] < 0 && indices_[b] < 0)) return false;
  if (indices_[a] < 0 || indices_[b] < 0) {
    if (int(wires_.size()) == growth_.most_wires || growth_.random->fraction() > kGrowth)
      return false;
    add_wire(indices_[a] < 0 ? a : b);
  }
  gates_ += step.price(growth_.prices);
  return true;
}

std::vector<Step> Window::steps() const {
  std::vector<Step> steps;
  for (int i = begin_; i < end_; ++i) {
    if (sides_[i] != Side::kInside) continue;
    Step& step = steps.emplace_back(circuit_.steps[i]);
    for (int side = 0; side < step.size(); ++side) step.wires[side] = indices_[step.wires[side]];
  }
  return steps;
}

bool Window::is_last() const {
  for (int i = int(sides_.size()) - 1; i >= begin_; --i) {
    const Step& step = circuit_.steps[i];
    const bool later = step.size() == 2 && (i >= end_ || sides_[i] == Side::kAfter);
    if (later && (indices_[step.wires[0]] >= 0 || indices_[step.wires[1]] >= 0)) return false;
  }
  return true;
}

PauliRotationCircuit Window::replaced(const PauliRotationCircuit& replacement) const {
  const std::vector<Step>& old = circuit_.steps;
  PauliRotationCircuit whole(circuit_.width());
  whole.steps.reserve(old.size() + replacement.steps.size());
  whole.steps.assign(old.begin(), old.begin() + begin_);
  for (int i = begin_; i < end_; ++i) {
    if (sides_[i] == Side::kBefore) whole.steps.push_back(old[i]);
  }
  for (Step step : replacement.steps) {
    for (int side = 0; side < step.size(); ++side) step.wires[side] = wires_[step.wires[side]];
    whole.steps.push_back(step);
  }
  for (size_t i = 0; i < wires_.size(); ++i) {
    whole.ends[wires_[i]] = {wires_[replacement.ends[i].wire], replacement.ends[i].images};
  }
  for (int i = begin_; i < int(old.size()); ++i) {
    if (i >= end_ || sides_[i] == Side::kAfter)
      whole.steps.push_back(pulled_back(old[i], whole.ends));
  }
  whole.append(circuit_.ends);
  return whole;
}

}  // namespace ketway
