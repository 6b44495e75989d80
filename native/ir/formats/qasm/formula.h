// The arithmetic of gate angles and qubit indices, where it is plain enough to need no types.
//
// Whatever overflows, wraps round, drops a remainder or is not finite is declined, and Python then
// gives it its typed meaning or its error.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <variant>

#include "ir/formats/qasm/tree.h"

namespace ketway::reader {

// An integer, and the largest value of its type. Only `kWide` integers may be negative.
struct Integer {
  static constexpr int64_t kWide = INT64_MAX;
  int64_t value;
  int64_t largest = kWide;
};

// The angle that a gate's definition is given at this position.
struct Parameter {
  size_t position;
};

// A register or an alias: `listed` if there is one, and else `size` qubits from `start` on.
struct Qubits {
  int32_t start = 0;
  int32_t size = 1;
  bool is_single = true;
  std::shared_ptr<const std::vector<int32_t>> listed = nullptr;

  int32_t operator[](int64_t i) const {
    return listed ? (*listed)[i] : start + static_cast<int32_t>(i);
  }
};

using Meaning = std::variant<Integer, double, Parameter, Qubits>;
using Meanings = std::unordered_map<std::string_view, Meaning>;
using RealFunction = double (*)(double);

// The built-in function of this name from one real number to another, or null.
RealFunction real_function(std::string_view name);

// An expression in postfix order, with its constant parts folded.
class Formula {
 public:
  // Replaces the formula. Returns false if the expression is declined.
  bool compile(const Tree& tree, const Node& node, const Meanings& meanings, int version);

  // Not finite if any part of it is not.
  double evaluate(std::span<const double> parameters, std::vector<double>& stack) const;
  std::optional<int64_t> integer() const;
  size_t size() const { return terms_.size(); }

  // Whether the parameters meet only `+ - * /`, so that a few values tell the whole function.
  bool is_rational() const;

 private:
  struct Operator {
    char symbol;  // '^' is the power, and '<' the left shift.
  };
  // An integer too large for `Integer` that a double holds exactly, as in `pi / 2**70`.
  struct PowerOfTwo {
    double value;
  };
  using Term = std::variant<Integer, PowerOfTwo, double, Parameter, Operator, RealFunction>;

  bool push(const Node& node);
  bool push_literal(const Node& node);
  bool push_name(const Node& node);
  bool push_chain(const Node& node);
  bool push_operator(char symbol);
  static bool fold_integers(char symbol, Term& left, const Term& right);
  bool push_function(RealFunction function);
  static std::optional<double> constant(const Term& term);

  std::vector<Term> terms_;
  const Tree* tree_ = nullptr;
  const Meanings* meanings_ = nullptr;
  int version_ = 3;
};

}  // namespace ketway::reader
