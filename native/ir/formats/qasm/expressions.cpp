// The parser's rules for types and expressions.
#include "ir/formats/qasm/parser.h"

namespace ketway::reader {
namespace {

// How tightly a left-associative operator binds, or 0 for any other token.
int precedence(const Token& token) {
  if (token.kind != TokenKind::kSymbol) return 0;
  const std::string_view text = token.text;
  const bool is_single = text.size() == 1;
  const bool is_doubled = text.size() == 2 && text[1] == text[0];
  // clang-format off
  switch (text[0]) {
    case '|':                     return is_doubled ? 2 : is_single ? 4 : 0;
    case '&':                     return is_doubled ? 3 : is_single ? 6 : 0;
    case '^':                     return is_single ? 5 : 0;
    case '=': case '!':           return is_single ? 0 : 7;
    case '<': case '>':           return is_doubled ? 9 : text.size() < 3 ? 8 : 0;
    case '+':                     return is_doubled ? 1 : is_single ? 10 : 0;
    case '-':                     return is_single ? 10 : 0;
    case '*': case '/': case '%': return is_single ? 11 : 0;
    default:                      return 0;
  }
  // clang-format on
}

}  // namespace

bool Parser::at_type() const {
  return at("bit") || at("bool") || at("int") || at("uint") || at("float") || at("angle") ||
         at("complex") || at("duration") || at("stretch") || at("array");
}

NodeId Parser::type() {
  const Nested nested(*this);
  if (!at_type()) expected("a type");
  if (at("array")) return array_type();
  const bool has_width = !at("bool") && !at("duration") && !at("stretch");
  const NodeId node = add(Kind::type, take());
  if (tree_[node].text == "complex") {
    return at("[") ? enclosed(node, "[", &Parser::type, "]") : node;
  }
  return tree_.attach(node, has_width ? designator() : empty(Kind::none));
}

NodeId Parser::array_type() {
  const NodeId node = add(Kind::type, token_);
  if (!at("array")) take();
  expect("array");
  expect("[");
  if (at("array")) expected("the type of one element");
  tree_.attach(node, type());
  expect(",");
  if (at("#dim")) {
    const NodeId rank = add(Kind::rank, take());
    expect("=");
    tree_.attach(node, tree_.attach(rank, expression()));
  } else {
    if (at("]")) expected("the size of the array");
    items(node, &Parser::expression, "]");
  }
  expect("]");
  return node;
}

NodeId Parser::parameter() {
  if (at("qreg") || at("creg")) {
    const NodeId old = tree_.add(Kind::type, token_.offset, at("qreg") ? "qubit" : "bit");
    take();
    const NodeId node = named(Kind::parameter);
    return tree_.attach(node, tree_.attach(old, designator()));
  }
  const NodeId declared = external_parameter();
  return tree_.attach(named(Kind::parameter), declared);
}

NodeId Parser::external_parameter() {
  if (at("readonly") || at("mutable")) return array_type();
  if (at("array")) expected("'readonly' or 'mutable'");
  if (!at("qubit") && !at("creg")) return type();
  const NodeId node = add(Kind::type, take());
  return tree_.attach(node, designator());
}

// An expression in square brackets, or `none`.
NodeId Parser::designator() {
  if (!accept("[")) return empty(Kind::none);
  const NodeId node = expression();
  expect("]");
  return node;
}

NodeId Parser::name() {
  if (token_.kind != TokenKind::kName) expected("a name");
  return add(Kind::name, take());
}

NodeId Parser::operand() {
  if (token_.kind == TokenKind::kPhysical) return add(Kind::physical, take());
  if (token_.kind != TokenKind::kName) expected("a qubit");
  return indexed(add(Kind::name, take()));
}

// What may be stored: an expression, a measurement, or values in braces.
NodeId Parser::value() {
  if (at("{")) {
    const Nested nested(*this);
    return enclosed(empty(Kind::set), "{", &Parser::value, "}");
  }
  if (at("measure")) {
    const NodeId node = add(Kind::measure, take());
    return tree_.attach(node, operand());
  }
  const NodeId node = expression();
  const bool can_be_called = tree_[node].kind == Kind::name || tree_[node].kind == Kind::call;
  if (!can_be_called || !at_operand() || starts_line()) return node;
  // `f(a) q` is `f(a, q)`.
  tree_[node].kind = Kind::call;
  return items(node, &Parser::operand, ";");
}

NodeId Parser::expression() { return binary(1); }

NodeId Parser::condition() {
  expect("(");
  const NodeId node = expression();
  expect(")");
  return node;
}

// Operators of one precedence in a row make one `chain`, so a long sum is not a deep tree.
NodeId Parser::binary(int lowest) {
  NodeId left = unary();
  for (int level; (level = precedence(token_)) >= lowest;) {
    left = tree_.attach(tree_.add(Kind::chain, tree_[left].offset), left);
    while (precedence(token_) == level) {
      const NodeId link = add(Kind::link, take());
      tree_.attach(left, tree_.attach(link, binary(level + 1)));
    }
  }
  return left;
}

// A power binds more tightly than a sign before it, and groups to the right.
NodeId Parser::unary() {
  const Nested nested(*this);
  if (token_.kind == TokenKind::kSymbol) {
    if (accept("+")) return unary();
    if (at("-") || at("!") || at("~")) {
      const NodeId node = add(Kind::unary, take());
      return tree_.attach(node, unary());
    }
  }
  const NodeId base = indexed(primary());
  if (!at("**") && !(text_.version == 2 && at("^"))) return base;
  const NodeId chain = tree_.attach(tree_.add(Kind::chain, tree_[base].offset), base);
  const NodeId link = tree_.add(Kind::link, take().offset, "**");
  return tree_.attach(chain, tree_.attach(link, unary()));
}

NodeId Parser::indexed(NodeId base) {
  if (!accept("[")) return base;
  const Nested nested(*this);
  const NodeId node = tree_.attach(tree_.add(Kind::index, tree_[base].offset), base);
  if (at("]")) expected("an index");
  items(node, &Parser::index_item, "]");
  expect("]");
  if (tree_[base].kind == Kind::name && tree_[tree_[base].next].kind == Kind::integer &&
      tree_[base].next == tree_[node].last) {
    tree_[node].text = text_since(tree_[base].offset);
  }
  return indexed(node);
}

NodeId Parser::index_item() {
  if (at("{")) return enclosed(empty(Kind::set), "{", &Parser::expression, "}");
  const auto part = [&] {
    return at(":") || at("]") || at(",") ? empty(Kind::none) : expression();
  };
  const NodeId start = at(":") ? empty(Kind::none) : expression();
  if (!accept(":")) return start;
  const NodeId node = tree_.attach(tree_.add(Kind::range, tree_[start].offset), start);
  const NodeId second = part();
  if (!accept(":")) return tree_.attach(tree_.attach(node, empty(Kind::none)), second);
  tree_.attach(node, second);
  return tree_.attach(node, part());
}

NodeId Parser::primary() {
  // clang-format off
  switch (token_.kind) {
    case TokenKind::kInteger:   return add(Kind::integer, take());
    case TokenKind::kReal:      return add(Kind::real, take());
    case TokenKind::kImaginary: return add(Kind::imaginary, take());
    case TokenKind::kTiming:    return add(Kind::timing, take());
    case TokenKind::kString:    return add(Kind::string, take());
    case TokenKind::kPhysical:  return add(Kind::physical, take());
    case TokenKind::kKeyword:   return keyword_primary();
    case TokenKind::kName:      break;
    default:                    return at("(") ? condition() : (expected("a value"), kNoNode);
  }
  // clang-format on
  const Token word = take();
  if (!at("(")) return add(Kind::name, word);
  return enclosed(add(Kind::call, word), "(", &Parser::expression, ")");
}

NodeId Parser::keyword_primary() {
  if (at("true") || at("false")) return add(Kind::boolean, take());
  if (at("pow")) return enclosed(add(Kind::call, take()), "(", &Parser::expression, ")");
  if (at_type()) return cast(type());
  if (!at("durationof")) expected("a value");
  const NodeId node = add(Kind::pulse, take());
  expect("(");
  skip_braces();
  expect(")");
  return node;
}

NodeId Parser::cast(NodeId type) {
  const NodeId node = tree_.attach(tree_.add(Kind::cast, tree_[type].offset), type);
  return tree_.attach(node, condition());
}

}  // namespace ketway::reader
