// Splits OpenQASM text, in UTF-8, into tokens.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace ketway::reader {

using Offset = uint32_t;  // In bytes.

// A file, and what Unicode's tables say of the characters beyond ASCII that it holds.
struct Text {
  std::string bytes;
  int version = 3;
  std::vector<uint32_t> letters;  // Sorted code points.
  std::vector<uint32_t> spaces;
};

enum class TokenKind : uint8_t {
  kEnd,
  kName,
  kKeyword,
  kSymbol,
  kInteger,
  kReal,
  kImaginary,
  kTiming,
  kString,
  kPhysical,
  kPragma,
  kAnnotation,
  kStray,
  kOpenString,
  kOpenComment,
};

struct Token {
  TokenKind kind = TokenKind::kEnd;
  Offset offset = 0;
  std::string_view text;

  Offset end() const { return offset + static_cast<Offset>(text.size()); }
};

class Lexer {
 public:
  explicit Lexer(const Text& text) : text_(text), bytes_(text.bytes) {}

  void seek(size_t offset) { at_ = offset; }

  // Inside a statement `@` joins a modifier to a gate. At the start of one it begins an annotation.
  Token next(bool starts_statement);

 private:
  char peek(size_t ahead = 0) const {
    return at_ + ahead < bytes_.size() ? bytes_[at_ + ahead] : '\0';
  }
  bool skip(std::string_view word);
  bool skip_word(std::string_view word);
  bool skip_character(const std::vector<uint32_t>& among);
  bool skip_name_character();
  void skip_digits(int base);
  void skip_line();
  void skip_blanks();
  TokenKind scan(bool starts_statement);
  TokenKind name();
  TokenKind number();
  TokenKind unit(TokenKind bare);
  TokenKind string();
  TokenKind symbol();

  const Text& text_;
  std::string_view bytes_;
  size_t at_ = 0;
};

// 2, 8 or 16 for an integer with a prefix such as 0x, and otherwise 10.
int base_of(std::string_view literal);

// Finds the line and the column, in characters from 1, of any offset.
class Lines {
 public:
  explicit Lines(std::string_view bytes);
  std::pair<size_t, size_t> locate(Offset offset) const;

 private:
  std::vector<Offset> starts_{0};
  std::vector<Offset> continuations_;  // Bytes that are not the first of their character.
};

}  // namespace ketway::reader
