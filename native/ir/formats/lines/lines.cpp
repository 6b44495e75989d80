#include "ir/formats/lines/lines.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <string_view>

namespace ketway::writer {
namespace {

constexpr size_t kLongestAngle = 32;
constexpr int kFinestFraction = 1024;  // Dividing by a power of two is exact in every reader.
constexpr int kMostHalfTurns = 8;

// The pieces are a few bytes long, for which a loop is faster than a call of memcpy.
char* append(char* out, std::string_view text) {
  for (char c : text) *out++ = c;
  return out;
}

char* append_integer(char* out, int value) { return std::to_chars(out, out + 12, value).ptr; }

// Writes pi * steps / kFinestFraction in lowest terms.
char* append_fraction_of_pi(char* out, int steps) {
  const int common = std::gcd(steps, kFinestFraction);
  const int numerator = std::abs(steps) / common, denominator = kFinestFraction / common;
  if (steps < 0) *out++ = '-';
  if (numerator != 1) out = append(append_integer(out, numerator), "*");
  out = append(out, "pi");
  return denominator == 1 ? out : append_integer(append(out, "/"), denominator);
}

// OpenQASM 2 and LLVM both want a decimal point, also before an exponent.
char* append_decimal(char* out, double value) {
  char* end = std::to_chars(out, out + kLongestAngle - 2, value).ptr;
  char* mark = std::find_if(out, end, [](char c) { return c == '.' || c == 'e'; });
  if (mark != end && *mark == '.') return end;
  std::copy_backward(mark, end, end + 2);
  append(mark, ".0");
  return end + 2;
}

char* append_angle(char* out, double angle, bool use_pi) {
  constexpr double kStep = std::numbers::pi / kFinestFraction;
  if (!std::isfinite(angle)) throw std::domain_error("an angle is not a finite number");
  if (use_pi && std::abs(angle) <= kMostHalfTurns * std::numbers::pi) {
    const int steps = static_cast<int>(angle * (1 / kStep) + std::copysign(0.5, angle));
    if (steps != 0 && steps * kStep == angle) return append_fraction_of_pi(out, steps);
  }
  return append_decimal(out, angle);
}

}  // namespace

LineFormat::LineFormat(const std::vector<Spelling>& spellings, std::vector<std::string> qubit_names,
                       bool use_pi)
    : qubit_names_(std::move(qubit_names)), use_pi_(use_pi) {
  size_t longest_name = 0;
  for (const std::string& name : qubit_names_) longest_name = std::max(longest_name, name.size());
  for (const Spelling& spelling : spellings) lines_.push_back(split(spelling, longest_name));
}

LineFormat::Line LineFormat::split(const Spelling& spelling, size_t longest_name) {
  Line line{{}, spelling.num_qubits, spelling.num_angles, spelling.pattern.size()};
  size_t qubits = 0, angles = 0;
  for (std::string_view rest = spelling.pattern; !rest.empty();) {
    const size_t at = std::min(rest.find("%q"), rest.find("%a"));
    const bool last = at == std::string_view::npos;
    const Slot slot = last ? Slot::kNone : rest[at + 1] == 'q' ? Slot::kQubit : Slot::kAngle;
    line.pieces.push_back({std::string(rest.substr(0, at)), slot});
    qubits += slot == Slot::kQubit;
    angles += slot == Slot::kAngle;
    rest.remove_prefix(last ? rest.size() : at + 2);
  }
  if (qubits > line.num_qubits || angles > line.num_angles) {
    throw std::invalid_argument("a pattern has more slots than its gate has operands");
  }
  line.longest += qubits * longest_name + angles * kLongestAngle;
  return line;
}

char* LineFormat::write_line(char* out, const Line& line, const int32_t* qubit,
                             const double* angle) const {
  for (const Piece& piece : line.pieces) {
    out = append(out, piece.text);
    if (piece.then == Slot::kQubit) out = append(out, qubit_names_.at(*qubit++));
    if (piece.then == Slot::kAngle) out = append_angle(out, *angle++, use_pi_);
  }
  return out;
}

Lines LineFormat::write(ColumnsView run, const std::string& prefix) const {
  Lines result;
  size_t room = 0;
  for (uint8_t code : run.codes) {
    const Line& line = lines_.at(code);
    room += prefix.size() + line.longest;
    result.qubits_read += line.num_qubits;
    result.angles_read += line.num_angles;
  }
  if (result.qubits_read > run.qubits.size() || result.angles_read > run.angles.size()) {
    throw std::out_of_range("a run has fewer operands than its gates take");
  }
  result.text.resize(room);
  char* out = result.text.data();
  const int32_t* qubit = run.qubits.data();
  const double* angle = run.angles.data();
  for (uint8_t code : run.codes) {
    const Line& line = lines_[code];
    if (!line.pieces.empty()) out = write_line(append(out, prefix), line, qubit, angle);
    qubit += line.num_qubits;
    angle += line.num_angles;
  }
  result.text.resize(out - result.text.data());
  return result;
}

std::string angle_text(double angle, bool use_pi) {
  char buffer[kLongestAngle];
  return {buffer, append_angle(buffer, angle, use_pi)};
}

}  // namespace ketway::writer
