#include "ir/formats/qasm/gate_set.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "ir/formats/qasm/parser.h"

namespace ketway::reader {
namespace {

constexpr int kMaxDepth = 1000;
// What costs as much as one gate: so many operands or terms to compute, or nodes to parse.
constexpr double kTermsPerGate = 8;
constexpr NodeId kNodesPerGate = 40;

// Resolves the calls of a span, one at a time, and inlines them.
class Expander {
 public:
  Expander(const GateSet& gates, const Span& span, const Meanings& meanings, const Context& context)
      : gates_(gates), span_(span), meanings_(meanings), context_(context), parser_(span.text) {}

  // Returns false if a call was declined.
  bool expand() {
    parser_.for_each_call(span_.begin, span_.end, [&](const Node& call) {
      const Columns& columns = result.columns;
      const Declined before{call.offset, columns.codes.size(), columns.qubits.size(),
                            columns.angles.size()};
      if (resolve(call) && emit_call()) {
        result.offsets.resize(columns.codes.size(), call.offset);
        return true;
      }
      result.columns.codes.resize(before.codes);
      result.columns.qubits.resize(before.qubits);
      result.columns.angles.resize(before.angles);
      if (result.size <= context_.room) result.declined.push_back(before);
      return result.size <= context_.room;
    });
    return result.declined.empty() && result.size <= context_.room;
  }

  // Returns false if a call was declined.
  bool compile(Definition& definition) {
    bool is_plain = true;
    parser_.for_each_call(span_.begin, span_.end, [&](const Node& call) {
      is_plain = call.text != definition.name && resolve(call) && select_wires(0);
      if (is_plain) add_step(definition);
      return is_plain;
    });
    return is_plain && definition.depth <= kMaxDepth;
  }

  Expansion result;

 private:
  // One qubit, or with `whole` set a register to broadcast over.
  struct Operand {
    int32_t qubit = 0;
    const Qubits* whole = nullptr;
  };

  bool resolve(const Node& call) {
    const Tree& tree = parser_.tree();
    gate_ = gates_.find(call.text, context_.horizon);
    if (gate_ == kNoGate || gates_[gate_].form == Definition::Form::kUnknown) return false;
    size_t count = 0;
    for (const Node& angle : tree.children(tree[tree[call.first].next])) {
      if (count == formulas_.size()) formulas_.emplace_back();
      if (!formulas_[count++].compile(tree, angle, meanings_, span_.text.version)) return false;
    }
    operands_.clear();
    width_ = 0;
    for (const Node& operand : tree.children(tree[call.last])) {
      if (!add_operand(operand)) return false;
    }
    return count == gates_[gate_].num_angles && operands_.size() == gates_[gate_].num_qubits;
  }

  bool add_operand(const Node& node) {
    if (node.kind == Kind::physical) return add_physical(node.text);
    const Tree& tree = parser_.tree();
    const Node& base = node.kind == Kind::index ? tree[node.first] : node;
    const auto found = base.kind == Kind::name ? meanings_.find(base.text) : meanings_.end();
    const auto* qubits = found == meanings_.end() ? nullptr : std::get_if<Qubits>(&found->second);
    if (!qubits || qubits->size == 0) return false;
    if (node.kind == Kind::index) {
      return base.next == node.last && add_element(*qubits, tree[node.last]);
    }
    operands_.push_back({(*qubits)[0], qubits->is_single ? nullptr : qubits});
    if (qubits->is_single) return true;
    if (width_ == 0) width_ = qubits->size;
    return width_ == qubits->size;
  }

  bool add_element(const Qubits& qubits, const Node& index) {
    if (qubits.is_single || !index_.compile(parser_.tree(), index, meanings_, span_.text.version)) {
      return false;
    }
    const std::optional<int64_t> position = index_.integer();
    if (!position || *position < -qubits.size || *position >= qubits.size) return false;
    operands_.push_back({qubits[*position < 0 ? *position + qubits.size : *position]});
    return true;
  }

  bool add_physical(std::string_view text) {
    int32_t qubit = INT32_MAX;
    std::from_chars(text.data() + 1, text.data() + text.size(), qubit);
    if (qubit >= context_.physical_qubits) return false;
    result.physical_qubits = std::max(result.physical_qubits, qubit + 1);
    operands_.push_back({qubit});
    return true;
  }

  // Sets `wires_` to the qubits of one round of a broadcast. Returns false if two are the same.
  bool select_wires(int32_t round) {
    wires_.clear();
    for (const Operand& operand : operands_) {
      wires_.push_back(operand.whole ? (*operand.whole)[round] : operand.qubit);
    }
    if (wires_.size() <= 2) return wires_.size() < 2 || wires_[0] != wires_[1];
    sorted_ = wires_;
    std::ranges::sort(sorted_);
    return std::ranges::adjacent_find(sorted_) == sorted_.end();
  }

  void add_step(Definition& definition) {
    const Definition& callee = gates_[gate_];
    definition.steps.push_back(
        {gate_, wires_, {formulas_.begin(), formulas_.begin() + callee.num_angles}});
    definition.size += callee.size + std::floor(wires_.size() / kTermsPerGate);
    definition.depth = std::max(definition.depth, callee.depth + 1);
    definition.is_marked |= callee.is_marked;
    definition.is_rational &= callee.is_rational;
    for (const Formula& angle : definition.steps.back().angles) {
      definition.size += std::floor(angle.size() / kTermsPerGate);
      definition.is_rational &= angle.is_rational();
    }
  }

  bool emit_call() {
    const Definition& gate = gates_[gate_];
    const int32_t rounds = std::max(width_, 1);
    result.size += (gate.size + std::floor(operands_.size() / kTermsPerGate)) * rounds +
                   parser_.tree().size() / kNodesPerGate;
    if (result.size > context_.room) return false;
    angles_.clear();
    for (size_t i = 0; i < gate.num_angles; ++i) {
      angles_.push_back(formulas_[i].evaluate({}, scratch_));
    }
    for (int32_t round = 0; round < rounds; ++round) {
      if (!select_wires(round) || !emit(gate, 0, 0)) return false;
    }
    return true;
  }

  // `wires_` and `angles_` are stacks, on top of which the gate's own start at the given places.
  bool emit(const Definition& gate, size_t wires, size_t angles) {
    const size_t wires_end = wires + gate.num_qubits, angles_end = angles + gate.num_angles;
    if (gate.form == Definition::Form::kTable) {
      result.columns.codes.push_back(gate.code);
      for (size_t i = wires; i < wires_end; ++i) result.columns.qubits.push_back(wires_[i]);
      for (size_t i = angles; i < angles_end; ++i) result.columns.angles.push_back(angles_[i]);
      return true;
    }
    for (const Definition::Step& step : gate.steps) {
      for (const int32_t wire : step.wires) wires_.push_back(wires_[wires + wire]);
      for (const Formula& formula : step.angles) {
        angles_.push_back(formula.evaluate(std::span(angles_).subspan(angles), scratch_));
        if (!std::isfinite(angles_.back())) return false;
      }
      if (!emit(gates_[step.gate], wires_end, angles_end)) return false;
      wires_.resize(wires_end);
      angles_.resize(angles_end);
    }
    return true;
  }

  const GateSet& gates_;
  const Span& span_;
  const Meanings& meanings_;
  const Context context_;
  Parser parser_;

  // The call in hand.
  GateId gate_ = kNoGate;
  std::vector<Formula> formulas_;
  std::vector<Operand> operands_;
  int32_t width_ = 0;  // Of the registers among the operands, if there are any.

  Formula index_;
  std::vector<int32_t> wires_, sorted_;
  std::vector<double> angles_, scratch_;
};

}  // namespace

GateId GateSet::add(Definition definition) {
  definition.shadowed = find(definition.name, size());
  definitions_.push_back(std::make_shared<const Definition>(std::move(definition)));
  return latest_[definitions_.back()->name] = size() - 1;
}

GateId GateSet::find(std::string_view name, GateId horizon) const {
  const auto found = latest_.find(name);
  GateId id = found == latest_.end() ? kNoGate : found->second;
  while (id != kNoGate && id >= horizon) id = definitions_[id]->shadowed;
  return id;
}

void GateSet::compile(Definition& definition, const Span& body, const Meanings& meanings) const {
  definition.size = 0;
  const bool is_plain = Expander(*this, body, meanings, {size(), 0, 0}).compile(definition);
  definition.form = is_plain ? Definition::Form::kSteps : Definition::Form::kUnknown;
  definition.size = std::max(definition.size, 1.0);
}

Expansion GateSet::expand(const Span& span, const Meanings& meanings,
                          const Context& context) const {
  Expander expander(*this, span, meanings, context);
  expander.expand();
  return std::move(expander.result);
}

Expansion GateSet::sweep(const Span& span, Meanings meanings, const Context& context,
                         const Sweep& values) const {
  Integer& variable = meanings[values.name].emplace<Integer>(values.first);
  Expander expander(*this, span, meanings, context);
  for (int64_t round = 0; round < values.count; ++round) {
    if (round > 0) variable.value += values.step;
    if (!expander.expand()) break;
    if (round == 0 && expander.result.size * static_cast<double>(values.count) > context.room) {
      expander.result.size *= static_cast<double>(values.count);
      break;
    }
  }
  return std::move(expander.result);
}

}  // namespace ketway::reader
