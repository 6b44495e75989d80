// A recursive-descent parser for OpenQASM 2 and 3.
//
// Most of a large file is gate calls. Neighbouring calls without modifiers are checked and then
// dropped: one `calls` node keeps their span and the names they use, and `GateSet` parses them
// again, one at a time, once those names have meanings. So the tree of a million gates is tiny.
#pragma once

#include <string>
#include <unordered_set>
#include <vector>

#include "ir/formats/qasm/tree.h"

namespace ketway::reader {

inline constexpr int kMaxNesting = 100;
inline constexpr size_t kMaxSyntaxErrors = 100;
inline constexpr NodeId kMaxNodes = 5'000'000;

struct SyntaxError {
  Offset offset;
  std::string message;  // Empty for a stray character, which Python names.
  std::string_view found;
};

class Parser {
 public:
  explicit Parser(const Text& text) : text_(text), lexer_(text) {}

  // The whole text as a `block`. After an error, parsing goes on at the next statement.
  NodeId program();

  // Calls `visit(call)` for each gate call of a `calls` node's span, until it returns false.
  template <class Visitor>
  void for_each_call(Offset begin, Offset end, Visitor visit) {
    for (seek(begin); token_.offset < end && token_.kind == TokenKind::kName;) {
      tree_.truncate(0);
      if (!visit(tree_[gate_call()])) return;
    }
  }

  const Tree& tree() const { return tree_; }
  const std::vector<SyntaxError>& errors() const { return errors_; }

 private:
  using Rule = NodeId (Parser::*)();
  using Names = std::unordered_set<std::string_view>;
  class Nested;

  // Tokens and faults (parser.cpp).
  void seek(Offset offset);
  Token take(bool ends_statement = false);
  bool at(std::string_view text) const {
    return token_.text == text && token_.kind != TokenKind::kName;
  }
  bool at_operand() const {
    return token_.kind == TokenKind::kName || token_.kind == TokenKind::kPhysical;
  }
  bool starts_line() const;
  bool accept(std::string_view text) { return at(text) && (take(), true); }
  void expect(std::string_view text) {
    if (!accept(text)) expected_symbol(text);
  }
  NodeId finish(NodeId statement);
  [[noreturn]] void fail(std::string message) const;
  [[noreturn]] void expected(std::string_view what) const;
  [[noreturn]] void expected_symbol(std::string_view symbol) const;
  void recover(Offset start);
  void skip_braces();
  NodeId add(Kind kind, const Token& token);
  NodeId empty(Kind kind);
  std::string_view text_since(Offset start) const;
  NodeId named(Kind kind);
  NodeId items(NodeId parent, Rule item, std::string_view close);
  NodeId enclosed(NodeId parent, std::string_view open, Rule item, std::string_view close);

  // Blocks (parser.cpp).
  void add_statement(NodeId block, Names& names);
  bool is_plain_call(NodeId statement) const;
  void merge_call(NodeId block, NodeId first, Offset start, Names& names);
  NodeId block();
  NodeId body();

  // Statements (statements.cpp).
  NodeId statement();
  NodeId keyword_statement();
  NodeId name_statement();
  NodeId expression_statement();
  NodeId gate_call();
  NodeId gate_head();
  NodeId gate_tail(NodeId call);
  NodeId modifier();
  NodeId version();
  NodeId include();
  NodeId old_register();
  NodeId qubits();
  NodeId declaration();
  NodeId typed(Kind kind, NodeId type);
  NodeId alias();
  NodeId measurement();
  NodeId on_operands();
  NodeId box();
  NodeId conditional();
  NodeId while_loop();
  NodeId for_loop();
  NodeId selection();
  NodeId jump();
  NodeId gate_definition();
  NodeId subroutine();
  NodeId external();
  NodeId pulse();

  // Types and expressions (expressions.cpp).
  bool at_type() const;
  NodeId type();
  NodeId array_type();
  NodeId parameter();
  NodeId external_parameter();
  NodeId designator();
  NodeId name();
  NodeId operand();
  NodeId value();
  NodeId expression();
  NodeId condition();
  NodeId binary(int lowest);
  NodeId unary();
  NodeId indexed(NodeId base);
  NodeId index_item();
  NodeId primary();
  NodeId keyword_primary();
  NodeId cast(NodeId type);

  const Text& text_;
  Lexer lexer_;
  Token token_;
  Offset previous_end_ = 0;
  int depth_ = 0;
  std::string_view declaring_;  // The name that the statement being parsed declares.
  Tree tree_;
  std::vector<SyntaxError> errors_;
};

// Counts one level of nesting while it lives.
class Parser::Nested {
 public:
  explicit Nested(Parser& parser) : depth_(parser.depth_) {
    if (depth_ >= kMaxNesting) {
      parser.fail("this is nested deeper than the limit of " + std::to_string(kMaxNesting));
    }
    ++depth_;
  }
  ~Nested() { --depth_; }

 private:
  int& depth_;
};

}  // namespace ketway::reader
