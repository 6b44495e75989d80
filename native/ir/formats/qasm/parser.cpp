// The parser's tokens, faults and blocks.
#include "ir/formats/qasm/parser.h"

#include "ir/formats/qasm/formula.h"

namespace ketway::reader {

NodeId Parser::program() {
  seek(0);
  const NodeId root = empty(Kind::block);
  Names names;
  while (token_.kind != TokenKind::kEnd) add_statement(root, names);
  return root;
}

void Parser::seek(Offset offset) {
  lexer_.seek(offset);
  previous_end_ = offset;
  token_ = lexer_.next(true);
}

Token Parser::take(bool ends_statement) {
  const Token taken = token_;
  previous_end_ = taken.end();
  token_ = lexer_.next(ends_statement);
  return taken;
}

bool Parser::starts_line() const {
  const std::string_view gap(text_.bytes.data() + previous_end_, token_.offset - previous_end_);
  return gap.find('\n') != std::string_view::npos;
}

NodeId Parser::finish(NodeId statement) {
  if (!at(";")) expected_symbol(";");
  take(true);
  return statement;
}

void Parser::fail(std::string message) const {
  throw SyntaxError{token_.offset, std::move(message), {}};
}

void Parser::expected(std::string_view what) const {
  if (token_.kind == TokenKind::kStray) throw SyntaxError{token_.offset, "", token_.text};
  if (token_.kind == TokenKind::kOpenComment) fail("this comment is never closed with '*/'");
  if (token_.kind == TokenKind::kOpenString) {
    throw SyntaxError{token_.offset, "this string has no closing quote", token_.text};
  }
  const std::string message = "expected " + std::string(what);
  if (token_.kind == TokenKind::kEnd) {
    throw SyntaxError{previous_end_, message + ", but the file ends", {}};
  }
  throw SyntaxError{token_.offset, message, token_.text};
}

// A symbol that is missing at the end of a line is reported there, and not on the next line.
void Parser::expected_symbol(std::string_view symbol) const {
  const std::string quoted = std::string(1, '\'').append(symbol).append(1, '\'');
  const bool is_sound = token_.kind != TokenKind::kEnd && token_.kind < TokenKind::kStray;
  if (is_sound && starts_line()) {
    throw SyntaxError{previous_end_, "expected " + quoted + " at the end of the line", {}};
  }
  expected(quoted);
}

// Skips to where the statement after the broken one that began at `start` most likely begins.
void Parser::recover(Offset start) {
  if (errors_.size() >= kMaxSyntaxErrors || tree_.size() >= kMaxNodes) {
    return seek(static_cast<Offset>(text_.bytes.size()));
  }
  if (errors_.back().message.starts_with("expected ';' at")) return seek(token_.offset);
  const Offset fault = token_.offset;
  int open = 0;
  for (seek(start); token_.kind != TokenKind::kEnd;) {
    const bool is_past = token_.offset >= fault;
    if (at("}") && open == 0 && is_past && depth_ > 0) return;
    open += at("{") - at("}");
    const bool ends = at(";") || at("}") || token_.kind == TokenKind::kOpenString;
    take(ends);
    if (ends && is_past && open <= 0 && !at("else") && !at(";")) return;
  }
}

// Skips the next `{`, what leads up to it and all it encloses, which need not be OpenQASM.
void Parser::skip_braces() {
  size_t at = text_.bytes.find('{', token_.offset);
  for (int open = 0; at < text_.bytes.size(); ++at) {
    open += (text_.bytes[at] == '{') - (text_.bytes[at] == '}');
    if (open == 0) return seek(static_cast<Offset>(at + 1));
  }
  fail("expected a block in braces");
}

NodeId Parser::add(Kind kind, const Token& token) {
  if (tree_.size() >= kMaxNodes) {
    fail("apart from gate calls, the file has more than the limit of " + std::to_string(kMaxNodes) +
         " terms");
  }
  return tree_.add(kind, token.offset, token.text);
}

NodeId Parser::empty(Kind kind) { return tree_.add(kind, token_.offset); }

std::string_view Parser::text_since(Offset start) const {
  return {text_.bytes.data() + start, previous_end_ - start};
}

// A node for the name that a statement declares.
NodeId Parser::named(Kind kind) {
  if (token_.kind != TokenKind::kName) expected("a name");
  if (kind != Kind::parameter) declaring_ = token_.text;
  return add(kind, take());
}

// Items between commas, up to `close`. The last may be followed by a comma too.
NodeId Parser::items(NodeId parent, Rule item, std::string_view close) {
  while (!at(close)) {
    tree_.attach(parent, (this->*item)());
    if (!accept(",")) break;
  }
  return parent;
}

NodeId Parser::enclosed(NodeId parent, std::string_view open, Rule item, std::string_view close) {
  expect(open);
  items(parent, item, close);
  expect(close);
  return parent;
}

// `names` are those of the `calls` node that the block ends with, if it ends with one.
void Parser::add_statement(NodeId block, Names& names) {
  const Offset start = token_.offset;
  const NodeId first = tree_.size();
  declaring_ = {};
  try {
    const NodeId parsed = statement();
    if (is_plain_call(parsed)) return merge_call(block, first, start, names);
    if (tree_[parsed].kind == Kind::none && parsed == first) return tree_.truncate(first);
    tree_.attach(block, parsed);
  } catch (SyntaxError& error) {
    if (errors_.empty() || (errors_.size() < kMaxSyntaxErrors && tree_.size() <= kMaxNodes &&
                            errors_.back().offset != error.offset)) {
      errors_.push_back(std::move(error));
    }
    tree_.attach(block, tree_.add(Kind::broken, start, declaring_));
    recover(start);
  }
}

// Whether the statement just parsed is a gate call with no modifier, that calls no subroutine.
bool Parser::is_plain_call(NodeId statement) const {
  if (tree_[statement].kind != Kind::gate_call) return false;
  for (NodeId id = statement; id < tree_.size(); ++id) {
    const Node& node = tree_[id];
    if (node.kind == Kind::modifier || node.kind == Kind::pulse) return false;
    if (node.kind == Kind::call && !real_function(node.text)) return false;
  }
  return true;
}

// Drops the nodes from `first` on, which are a plain call's, and adds the call to a `calls` node.
void Parser::merge_call(NodeId block, NodeId first, Offset start, Names& names) {
  NodeId calls = tree_[block].last;
  const bool is_new = calls == kNoNode || tree_[calls].kind != Kind::calls;
  if (is_new && !names.empty()) names = Names();
  std::vector<Node> fresh;
  for (NodeId id = first; id < tree_.size(); ++id) {
    const Node& node = tree_[id];
    if (node.kind == Kind::name && names.insert(node.text).second) fresh.push_back(node);
  }
  tree_.truncate(first);
  if (is_new) tree_.attach(block, calls = tree_.add(Kind::calls, start));
  for (const Node& node : fresh) tree_.attach(calls, tree_.add(Kind::name, node.offset, node.text));
  tree_[calls].end = previous_end_;
}

NodeId Parser::block() {
  const Nested nested(*this);
  if (!at("{")) expected_symbol("{");
  const NodeId node = add(Kind::block, take(true));
  const std::string_view owner = declaring_;
  Names names;
  while (!at("}") && token_.kind != TokenKind::kEnd) add_statement(node, names);
  declaring_ = owner;
  if (!at("}")) throw SyntaxError{tree_[node].offset, "this '{' is never closed", {}};
  take(true);
  return node;
}

// A block, or one statement as a block.
NodeId Parser::body() {
  if (at("{")) return block();
  const Nested nested(*this);
  const NodeId node = empty(Kind::block);
  if (at("@")) seek(token_.offset);
  while (token_.kind == TokenKind::kAnnotation) tree_.attach(node, statement());
  Names names;
  add_statement(node, names);
  return node;
}

}  // namespace ketway::reader
