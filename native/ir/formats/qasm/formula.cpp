#include "ir/formats/qasm/formula.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <locale>
#include <sstream>
#include <string>

namespace ketway::reader {
namespace {

// Integers up to this size are computed exactly as doubles.
constexpr double kLargestExact = 9e15;

double apply(char symbol, double left, double right) {
  // clang-format off
  switch (symbol) {
    case '+': return left + right;
    case '-': return left - right;
    case '*': return left * right;
    case '/': return left / right;
    case '%': return std::fmod(left, right);
    default:  return std::pow(left, right);
  }
  // clang-format on
}

std::optional<Integer> apply(char symbol, Integer left, Integer right) {
  const auto a = static_cast<double>(left.value), b = static_cast<double>(right.value);
  const double result = apply(symbol, a, b);
  const bool is_exact = std::abs(a) < kLargestExact && std::abs(b) < kLargestExact &&
                        std::abs(result) < kLargestExact && result == std::trunc(result) &&
                        (symbol != '/' || std::fmod(a, b) == 0);
  if (!is_exact) return std::nullopt;
  const auto value = static_cast<int64_t>(result);
  if (left.largest == Integer::kWide || right.largest == Integer::kWide) return Integer{value};
  const int64_t largest = std::min(left.largest, right.largest);
  if (value < 0 || value > largest) return std::nullopt;
  return Integer{value, largest};
}

template <class Number>
bool parse(std::string_view text, Number& value) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size();
}

#ifndef __cpp_lib_to_chars
// Apple's library has no from_chars for real numbers.
bool parse(std::string_view text, double& value) {
  std::istringstream stream{std::string(text)};
  stream.imbue(std::locale::classic());
  return stream >> value && stream.eof();
}
#endif

}  // namespace

RealFunction real_function(std::string_view name) {
  static const std::unordered_map<std::string_view, RealFunction> kFunctions = {
      {"sin", [](double x) { return std::sin(x); }},
      {"cos", [](double x) { return std::cos(x); }},
      {"tan", [](double x) { return std::tan(x); }},
      {"arcsin", [](double x) { return std::asin(x); }},
      {"arccos", [](double x) { return std::acos(x); }},
      {"arctan", [](double x) { return std::atan(x); }},
      {"exp", [](double x) { return std::exp(x); }},
      {"ln", [](double x) { return std::log(x); }},
      {"log", [](double x) { return std::log(x); }},
      {"sqrt", [](double x) { return std::sqrt(x); }}};
  const auto found = kFunctions.find(name);
  return found == kFunctions.end() ? nullptr : found->second;
}

bool Formula::compile(const Tree& tree, const Node& node, const Meanings& meanings, int version) {
  terms_.clear();
  tree_ = &tree;
  meanings_ = &meanings;
  version_ = version;
  return push(node);
}

bool Formula::push(const Node& node) {
  switch (node.kind) {
    case Kind::integer:
    case Kind::real:
      return push_literal(node);
    case Kind::name:
      return push_name(node);
    case Kind::chain:
      return push_chain(node);
    case Kind::unary:
      if (node.text != "-" || !push((*tree_)[node.first])) return false;
      if (const auto* whole = std::get_if<Integer>(&terms_.back())) {
        if (whole->largest != Integer::kWide) return false;
      }
      terms_.emplace_back(Integer{-1});
      return push_operator('*');
    case Kind::call:
      return node.first != kNoNode && node.first == node.last && push((*tree_)[node.first]) &&
             push_function(real_function(node.text));
    default:
      return false;
  }
}

bool Formula::push_literal(const Node& node) {
  if (node.kind == Kind::integer) {
    return parse(node.text, std::get<Integer>(terms_.emplace_back(Integer{0})).value);
  }
  return parse(node.text, std::get<double>(terms_.emplace_back(0.0)));
}

bool Formula::push_name(const Node& node) {
  const auto found = meanings_->find(node.text);
  if (found == meanings_->end()) return false;
  const Meaning* meaning = &found->second;
  if (const auto* whole = std::get_if<Integer>(meaning)) terms_.emplace_back(*whole);
  if (const auto* real = std::get_if<double>(meaning)) terms_.emplace_back(*real);
  if (const auto* parameter = std::get_if<Parameter>(meaning)) terms_.emplace_back(*parameter);
  return !std::holds_alternative<Qubits>(*meaning);
}

bool Formula::push_chain(const Node& node) {
  for (const Node& part : tree_->children(node)) {
    if (!push(part.kind == Kind::link ? (*tree_)[part.first] : part)) return false;
    if (part.kind != Kind::link) continue;
    const bool is_power = part.text == "**";
    const bool is_plain = part.text.size() == 1 && part.text.find_first_of("+-*/%") == 0;
    if (!is_power && !is_plain && part.text != "<<") return false;
    if (!push_operator(is_power ? '^' : part.text[0])) return false;
  }
  return true;
}

// An operand that ends in a constant is that constant alone, so the last two terms tell all.
bool Formula::push_operator(char symbol) {
  Term& left = terms_[terms_.size() - 2];
  const Term right = terms_.back();
  const auto a = constant(left), b = constant(right);
  if (!a || !b) {
    terms_.emplace_back(Operator{symbol});
    return symbol != '<';
  }
  terms_.pop_back();
  // OpenQASM 2 has only real arithmetic.
  const bool is_real = version_ == 2 || std::holds_alternative<double>(left) ||
                       std::holds_alternative<double>(right);
  if (!is_real) return fold_integers(symbol, left, right);
  return symbol != '<' && std::isfinite(left.emplace<double>(apply(symbol, *a, *b)));
}

bool Formula::fold_integers(char symbol, Term& left, const Term& right) {
  const auto* a = std::get_if<Integer>(&left);
  const auto* b = std::get_if<Integer>(&right);
  if (!a || !b) return false;
  const bool is_power_of_two = a->largest == Integer::kWide && b->value >= 0 && b->value < 1024 &&
                               (symbol == '<' ? a->value == 1 : symbol == '^' && a->value == 2);
  if (is_power_of_two) {
    const int exponent = static_cast<int>(b->value);
    left = exponent < 63 ? Term(Integer{int64_t{1} << exponent})
                         : Term(PowerOfTwo{std::ldexp(1.0, exponent)});
    return true;
  }
  const auto result = symbol == '<' ? std::nullopt : apply(symbol, *a, *b);
  if (result) left = *result;
  return result.has_value();
}

bool Formula::push_function(RealFunction function) {
  if (!function) return false;
  if (const auto argument = constant(terms_.back())) {
    return std::isfinite(terms_.back().emplace<double>(function(*argument)));
  }
  terms_.emplace_back(function);
  return true;
}

std::optional<double> Formula::constant(const Term& term) {
  if (const auto* whole = std::get_if<Integer>(&term)) return static_cast<double>(whole->value);
  if (const auto* power = std::get_if<PowerOfTwo>(&term)) return power->value;
  if (const auto* real = std::get_if<double>(&term)) return *real;
  return std::nullopt;
}

double Formula::evaluate(std::span<const double> parameters, std::vector<double>& stack) const {
  stack.clear();
  for (const Term& term : terms_) {
    if (const auto value = constant(term)) {
      stack.push_back(*value);
    } else if (const auto* parameter = std::get_if<Parameter>(&term)) {
      stack.push_back(parameters[parameter->position]);
    } else if (const auto* function = std::get_if<RealFunction>(&term)) {
      stack.back() = (*function)(stack.back());
    } else {
      const double right = stack.back();
      stack.pop_back();
      stack.back() = apply(std::get<Operator>(term).symbol, stack.back(), right);
    }
    if (!std::isfinite(stack.back())) break;
  }
  return stack.back();
}

std::optional<int64_t> Formula::integer() const {
  const auto* whole = std::get_if<Integer>(&terms_.back());
  return whole ? std::optional(whole->value) : std::nullopt;
}

bool Formula::is_rational() const {
  return std::ranges::none_of(terms_, [](const Term& term) {
    const auto* op = std::get_if<Operator>(&term);
    return op ? op->symbol == '^' || op->symbol == '%' : std::holds_alternative<RealFunction>(term);
  });
}

}  // namespace ketway::reader
