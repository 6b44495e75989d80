#include "ir/formats/qasm/lexer.h"

#include <algorithm>
#include <unordered_set>

namespace ketway::reader {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_'; }
bool is_ascii(char c) { return (c & 0x80) == 0; }
bool is_continuation(char c) { return (c & 0xC0) == 0x80; }

bool is_digit_of(int base, char c) {
  if (base == 16) return is_digit(c) || ((c | 32) >= 'a' && (c | 32) <= 'f');
  return c >= '0' && c < '0' + base;
}

bool is_keyword(std::string_view word, int version) {
  using Words = std::unordered_set<std::string_view>;
  static const Words kBoth = {"OPENQASM", "include", "qreg",  "creg",
                              "gate",     "measure", "reset", "barrier"};
  static const Words kThree = {
      "defcalgrammar", "def",      "cal",     "defcal", "extern",   "box",     "let",
      "break",         "continue", "else",    "end",    "return",   "for",     "while",
      "switch",        "case",     "default", "input",  "output",   "const",   "readonly",
      "mutable",       "qubit",    "bool",    "bit",    "int",      "uint",    "float",
      "angle",         "complex",  "array",   "void",   "duration", "stretch", "inv",
      "pow",           "ctrl",     "negctrl", "delay",  "true",     "false",   "durationof"};
  if (word.size() <= 2) return word == "if" || (version == 3 && word == "in");
  return kBoth.contains(word) || (version == 3 ? kThree.contains(word) : word == "opaque");
}

}  // namespace

int base_of(std::string_view literal) {
  if (literal.size() < 3 || literal[0] != '0') return 10;
  const int prefix = literal[1] | 32;
  const int base = prefix == 'b' ? 2 : prefix == 'o' ? 8 : prefix == 'x' ? 16 : 10;
  return is_digit_of(base, literal[2]) ? base : 10;
}

Token Lexer::next(bool starts_statement) {
  skip_blanks();
  const size_t start = at_;
  const TokenKind kind = scan(starts_statement);
  return {kind, static_cast<Offset>(start), {bytes_.data() + start, at_ - start}};
}

bool Lexer::skip(std::string_view word) {
  if (!bytes_.substr(at_).starts_with(word)) return false;
  at_ += word.size();
  return true;
}

// Skips `word` unless it is only the start of a longer name.
bool Lexer::skip_word(std::string_view word) {
  const size_t start = at_;
  if (skip(word) && !skip_name_character()) return true;
  at_ = start;
  return false;
}

bool Lexer::skip_character(const std::vector<uint32_t>& among) {
  size_t length = 1;
  uint32_t tail = 0;
  for (; length < 4 && is_continuation(peek(length)); ++length) {
    tail = tail << 6 | (peek(length) & 0x3F);
  }
  const uint32_t head = peek() & (0x7F >> length);
  if (!std::ranges::binary_search(among, head << 6 * (length - 1) | tail)) return false;
  at_ += length;
  return true;
}

bool Lexer::skip_name_character() {
  const char c = peek();
  if (!is_letter(c) && !is_digit(c)) return !is_ascii(c) && skip_character(text_.letters);
  ++at_;
  return true;
}

void Lexer::skip_digits(int base) {
  if (!is_digit_of(base, peek())) return;
  while (is_digit_of(base, peek()) || (peek() == '_' && is_digit_of(base, peek(1)))) ++at_;
}

void Lexer::skip_line() { at_ = std::min(bytes_.find('\n', at_), bytes_.size()); }

void Lexer::skip_blanks() {
  for (;;) {
    const char c = peek();
    if (c == ' ' || (c >= '\t' && c <= '\r')) {
      ++at_;
    } else if (c == '/' && peek(1) == '/') {
      skip_line();
    } else if (c == '/' && peek(1) == '*') {
      const size_t close = bytes_.find("*/", at_ + 2);
      if (close == std::string_view::npos) return;
      at_ = close + 2;
    } else if (is_ascii(c) || !skip_character(text_.spaces)) {
      return;
    }
  }
}

TokenKind Lexer::scan(bool starts_statement) {
  if (at_ >= bytes_.size()) return TokenKind::kEnd;
  const char c = peek();
  if ((c == '#' && skip_word("#pragma")) ||
      (c == 'p' && text_.version == 3 && skip_word("pragma"))) {
    skip_line();
    return TokenKind::kPragma;
  }
  if (is_digit(c) || (c == '.' && is_digit(peek(1)))) return number();
  if (is_letter(c) || !is_ascii(c)) return name();
  if (c == '"' || c == '\'') return string();
  if (c == '$' && is_digit(peek(1))) {
    for (++at_; is_digit(peek());) ++at_;
    return TokenKind::kPhysical;
  }
  if (c == '@' && starts_statement && (is_letter(peek(1)) || !is_ascii(peek(1)))) {
    skip_line();
    return TokenKind::kAnnotation;
  }
  return symbol();
}

TokenKind Lexer::name() {
  const size_t start = at_;
  while (skip_name_character()) continue;
  if (at_ == start) {
    for (++at_; is_continuation(peek());) ++at_;
    return TokenKind::kStray;
  }
  const std::string_view word = bytes_.substr(start, at_ - start);
  return is_keyword(word, text_.version) ? TokenKind::kKeyword : TokenKind::kName;
}

TokenKind Lexer::number() {
  if (const int base = base_of(bytes_.substr(at_)); base != 10) {
    at_ += 2;
    skip_digits(base);
    return TokenKind::kInteger;
  }
  TokenKind kind = TokenKind::kInteger;
  skip_digits(10);
  if (peek() == '.') {
    kind = TokenKind::kReal;
    ++at_;
    skip_digits(10);
  }
  const size_t sign = peek(1) == '+' || peek(1) == '-';
  if ((peek() | 32) == 'e' && is_digit(peek(1 + sign))) {
    kind = TokenKind::kReal;
    at_ += 1 + sign;
    skip_digits(10);
  }
  return text_.version == 3 ? unit(kind) : kind;
}

// Takes in a unit of time, or `im`, that follows a number.
TokenKind Lexer::unit(TokenKind bare) {
  const size_t start = at_;
  while (peek() == ' ' || peek() == '\t') ++at_;
  if (is_letter(peek()) || !is_ascii(peek())) {
    if (skip_word("im")) return TokenKind::kImaginary;
    for (const char* name : {"dt", "ns", "us", "\xC2\xB5s", "\xCE\xBCs", "ms", "s"}) {
      if (skip_word(name)) return TokenKind::kTiming;
    }
  }
  at_ = start;
  return bare;
}

TokenKind Lexer::string() {
  const char quote = bytes_[at_++];
  while (at_ < bytes_.size() && peek() != '\n') {
    if (bytes_[at_++] == quote) return TokenKind::kString;
  }
  return TokenKind::kOpenString;
}

TokenKind Lexer::symbol() {
  const char c = bytes_[at_++];
  // clang-format off
  switch (c) {
    case '(': case ')': case '[': case ']': case '{': case '}':
    case ',': case ';': case ':': case '@':
      return TokenKind::kSymbol;
    case '#':
      return skip_word("dim") ? TokenKind::kKeyword : TokenKind::kStray;
    case '-':
      if (peek() == '>' || peek() == '=') ++at_;
      return TokenKind::kSymbol;
    case '+': case '&': case '|':
      if (peek() == c || peek() == '=') ++at_;
      return TokenKind::kSymbol;
    case '*': case '<': case '>':
      if (peek() == c) ++at_;
      break;
    case '/':
      if (peek() != '*') break;
      at_ = bytes_.size();
      return TokenKind::kOpenComment;
    case '%': case '^': case '~': case '!': case '=':
      break;
    default:
      return TokenKind::kStray;
  }
  // clang-format on
  if (peek() == '=') ++at_;
  return TokenKind::kSymbol;
}

Lines::Lines(std::string_view bytes) {
  for (Offset at = 0; at < bytes.size(); ++at) {
    if (bytes[at] == '\n') starts_.push_back(at + 1);
    if (is_continuation(bytes[at])) continuations_.push_back(at);
  }
}

std::pair<size_t, size_t> Lines::locate(Offset offset) const {
  const size_t line = std::ranges::upper_bound(starts_, offset) - starts_.begin();
  const Offset start = starts_[line - 1];
  const size_t extra = std::ranges::lower_bound(continuations_, offset) -
                       std::ranges::lower_bound(continuations_, start);
  return {line, offset - start - extra + 1};
}

}  // namespace ketway::reader
