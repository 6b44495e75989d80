// The parser's rules for statements.
#include <unordered_map>

#include "ir/formats/qasm/parser.h"

namespace ketway::reader {
namespace {

bool is_assignment(const Token& token) {
  const std::string_view text = token.text;
  return token.kind == TokenKind::kSymbol && text.back() == '=' && text != "==" && text != "!=" &&
         text != "<=" && text != ">=";
}

}  // namespace

NodeId Parser::statement() {
  switch (token_.kind) {
    case TokenKind::kName:
      return text_.version == 2 ? gate_call() : name_statement();
    case TokenKind::kKeyword:
      return keyword_statement();
    case TokenKind::kPragma:
      return add(Kind::pragma, take(true));
    case TokenKind::kAnnotation:
      return add(Kind::annotation, take(true));
    default:
      if (at(";")) return finish(empty(Kind::none));
      if (text_.version == 2 || at("}")) expected("a statement");
      return at("{") ? block() : expression_statement();
  }
}

NodeId Parser::keyword_statement() {
  static const std::unordered_map<std::string_view, Rule> kRules = {
      {"OPENQASM", &Parser::version},
      {"include", &Parser::include},
      {"qreg", &Parser::old_register},
      {"creg", &Parser::old_register},
      {"qubit", &Parser::qubits},
      {"let", &Parser::alias},
      {"const", &Parser::declaration},
      {"input", &Parser::declaration},
      {"output", &Parser::declaration},
      {"measure", &Parser::measurement},
      {"reset", &Parser::on_operands},
      {"barrier", &Parser::on_operands},
      {"delay", &Parser::on_operands},
      {"box", &Parser::box},
      {"ctrl", &Parser::gate_call},
      {"negctrl", &Parser::gate_call},
      {"inv", &Parser::gate_call},
      {"pow", &Parser::gate_call},
      {"if", &Parser::conditional},
      {"switch", &Parser::selection},
      {"while", &Parser::while_loop},
      {"for", &Parser::for_loop},
      {"break", &Parser::jump},
      {"continue", &Parser::jump},
      {"return", &Parser::jump},
      {"end", &Parser::jump},
      {"gate", &Parser::gate_definition},
      {"opaque", &Parser::gate_definition},
      {"def", &Parser::subroutine},
      {"extern", &Parser::external},
      {"defcal", &Parser::pulse},
      {"cal", &Parser::pulse},
      {"defcalgrammar", &Parser::pulse},
      {"true", &Parser::expression_statement},
      {"false", &Parser::expression_statement}};
  if (const auto rule = kRules.find(token_.text); rule != kRules.end()) {
    return (this->*rule->second)();
  }
  if (!at_type()) expected("a statement");
  return declaration();
}

// Only what follows `name(arguments)[index]` tells a gate call from an expression.
NodeId Parser::name_statement() {
  const Offset start = token_.offset;
  const NodeId call = gate_head();
  bool is_gate = at_operand() || tree_[call].text == "gphase";
  if (at("[")) {
    const Offset bracket = token_.offset;
    indexed(call);
    is_gate = at_operand() && !starts_line();
    if (is_gate) {
      const NodeId arguments = tree_[call].last;
      tree_.truncate(call + 3);
      tree_[call].next = tree_[arguments].first = tree_[arguments].last = kNoNode;
      tree_.attach(arguments, tree_.add(Kind::pulse, bracket, "duration"));
    }
  }
  if (is_gate) return gate_tail(call);
  tree_.truncate(call);
  seek(start);
  return expression_statement();
}

NodeId Parser::expression_statement() {
  const Offset start = token_.offset;
  const NodeId left = expression();
  if (!is_assignment(token_)) return finish(tree_.attach(tree_.add(Kind::expression, start), left));
  const NodeId node = tree_.attach(tree_.add(Kind::assignment, start, take().text), left);
  return finish(tree_.attach(node, value()));
}

NodeId Parser::gate_call() { return gate_tail(gate_head()); }

NodeId Parser::gate_head() {
  const NodeId call = empty(Kind::gate_call);
  const NodeId modifiers = empty(Kind::list);
  const NodeId arguments = empty(Kind::list);
  while (token_.kind == TokenKind::kKeyword) tree_.attach(modifiers, modifier());
  if (token_.kind != TokenKind::kName) expected("the name of a gate");
  tree_[call].offset = token_.offset;
  tree_[call].text = take().text;
  if (at("(")) enclosed(arguments, "(", &Parser::expression, ")");
  return tree_.attach(tree_.attach(call, modifiers), arguments);
}

NodeId Parser::gate_tail(NodeId call) {
  const NodeId operands = empty(Kind::list);
  if (at_operand()) items(operands, &Parser::operand, ";");
  return finish(tree_.attach(call, operands));
}

NodeId Parser::modifier() {
  if (!at("ctrl") && !at("negctrl") && !at("inv") && !at("pow")) expected("the name of a gate");
  const NodeId node = add(Kind::modifier, take());
  const std::string_view word = tree_[node].text;
  if (word == "pow" || (word != "inv" && at("("))) tree_.attach(node, condition());
  expect("@");
  return node;
}

NodeId Parser::version() {
  take();
  if (token_.kind != TokenKind::kInteger && token_.kind != TokenKind::kReal) {
    expected("a version number");
  }
  return finish(add(Kind::version, take()));
}

NodeId Parser::include() {
  take();
  if (token_.kind != TokenKind::kString) expected("a file name in quotes");
  return finish(add(Kind::include, take()));
}

NodeId Parser::old_register() {
  if (take().text == "qreg") {
    const NodeId node = named(Kind::qubits);
    return finish(tree_.attach(node, designator()));
  }
  const NodeId node = named(Kind::variable);
  const NodeId bits = tree_.add(Kind::type, tree_[node].offset, "bit");
  tree_.attach(node, tree_.attach(bits, designator()));
  return finish(tree_.attach(node, empty(Kind::none)));
}

NodeId Parser::qubits() {
  take();
  const NodeId size = designator();
  return finish(tree_.attach(named(Kind::qubits), size));
}

NodeId Parser::declaration() {
  if (accept("const")) return typed(Kind::constant, type());
  if (accept("input")) return typed(Kind::input, type());
  if (accept("output")) return typed(Kind::output, type());
  const Offset start = token_.offset;
  const NodeId declared = type();
  if (!at("(")) return typed(Kind::variable, declared);
  seek(start);
  return expression_statement();
}

NodeId Parser::typed(Kind kind, NodeId type) {
  const NodeId node = tree_.attach(named(kind), type);
  if (kind == Kind::constant && !at("=")) expected("'=' and the constant's value");
  const bool has_value = (kind == Kind::constant || kind == Kind::variable) && accept("=");
  return finish(tree_.attach(node, has_value ? value() : empty(Kind::none)));
}

NodeId Parser::alias() {
  take();
  const NodeId node = named(Kind::alias);
  expect("=");
  return finish(tree_.attach(node, expression()));
}

NodeId Parser::measurement() {
  const Offset start = token_.offset;
  const NodeId measured = value();
  if (!accept("->")) return finish(tree_.attach(tree_.add(Kind::expression, start), measured));
  const NodeId target = indexed(name());
  const NodeId node = tree_.attach(tree_.add(Kind::assignment, start, "="), target);
  return finish(tree_.attach(node, measured));
}

NodeId Parser::on_operands() {
  const Kind kind = at("reset") ? Kind::reset : at("barrier") ? Kind::barrier : Kind::delay;
  const NodeId node = add(kind, take());
  if (kind == Kind::delay && !at("[")) expected("a duration in square brackets");
  if (kind == Kind::delay) tree_.attach(node, designator());
  if (kind == Kind::reset && at(";")) expected("a qubit");
  return finish(items(node, &Parser::operand, ";"));
}

NodeId Parser::box() {
  const NodeId node = add(Kind::box, take());
  tree_.attach(node, designator());
  return tree_.attach(node, block());
}

// A chain of `else if` is one node, so its length does not count as nesting.
NodeId Parser::conditional() {
  const NodeId node = empty(Kind::conditional);
  while (at("if")) {
    const NodeId branch = add(Kind::branch, take());
    const Offset start = token_.offset;
    tree_.attach(branch, condition());
    tree_[branch].text = text_since(start);
    tree_.attach(node, tree_.attach(branch, body()));
    if (!accept("else")) return node;
  }
  return tree_.attach(node, body());
}

NodeId Parser::while_loop() {
  const NodeId node = add(Kind::while_loop, take());
  const Offset start = token_.offset;
  tree_.attach(node, condition());
  tree_[node].text = text_since(start);
  return tree_.attach(node, body());
}

NodeId Parser::for_loop() {
  const NodeId node = add(Kind::for_loop, take());
  tree_.attach(node, at_type() ? type() : empty(Kind::none));
  tree_[node].text = tree_[name()].text;
  expect("in");
  if (accept("[")) {
    const NodeId range = index_item();
    if (tree_[range].kind != Kind::range) expected("':' and the end of the range");
    expect("]");
    tree_.attach(node, range);
  } else {
    tree_.attach(node, value());
  }
  return tree_.attach(node, body());
}

NodeId Parser::selection() {
  const NodeId node = add(Kind::selection, take());
  tree_.attach(node, condition());
  expect("{");
  while (!at("}")) {
    if (!at("case") && !at("default")) expected("'case' or 'default'");
    const NodeId branch = add(Kind::branch, take());
    const NodeId labels = empty(Kind::list);
    if (tree_[branch].text == "case") {
      if (at("{")) expected("a value");
      items(labels, &Parser::expression, "{");
    }
    tree_.attach(branch, labels);
    tree_.attach(node, tree_.attach(branch, block()));
  }
  take(true);
  return node;
}

NodeId Parser::jump() {
  const NodeId node = add(Kind::jump, take());
  if (tree_[node].text == "return" && !at(";")) tree_.attach(node, value());
  return finish(node);
}

NodeId Parser::gate_definition() {
  const bool is_opaque = take().text == "opaque";
  const NodeId node = named(is_opaque ? Kind::opaque : Kind::gate);
  const NodeId angles = empty(Kind::list);
  if (at("(")) enclosed(angles, "(", &Parser::name, ")");
  if (token_.kind != TokenKind::kName) expected("a name for the gate's first qubit");
  const NodeId wires = items(empty(Kind::list), &Parser::name, is_opaque ? ";" : "{");
  tree_.attach(tree_.attach(node, angles), wires);
  return is_opaque ? finish(node) : tree_.attach(node, block());
}

NodeId Parser::subroutine() {
  take();
  const NodeId node = named(Kind::subroutine);
  tree_.attach(node, enclosed(empty(Kind::list), "(", &Parser::parameter, ")"));
  tree_.attach(node, accept("->") ? type() : empty(Kind::none));
  return tree_.attach(node, block());
}

NodeId Parser::external() {
  take();
  const NodeId node = named(Kind::external);
  enclosed(empty(Kind::list), "(", &Parser::external_parameter, ")");
  if (accept("->")) type();
  return finish(node);
}

NodeId Parser::pulse() {
  const NodeId node = add(Kind::pulse, take());
  if (tree_[node].text != "defcalgrammar") {
    if (tree_[node].text == "defcal") tree_.attach(node, add(Kind::name, token_));
    skip_braces();
    return node;
  }
  if (token_.kind != TokenKind::kString) expected("a name in quotes");
  take();
  return finish(empty(Kind::none));
}

}  // namespace ketway::reader
