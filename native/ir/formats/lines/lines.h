// Writes runs of gates as text, for every format that gives a gate one line.
//
// A format is a pattern for each gate code, such as "rz(%a) %q;\n", in which each %a takes the
// gate's next angle and each %q the name of its next qubit. Patterns are split once, and each line
// is then copied together in a buffer that was sized for the longest case.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "common/columns.h"

namespace ketway::writer {

// A gate's pattern, and how many qubits and angles it takes from the columns. It may use fewer.
struct Spelling {
  std::string pattern;
  size_t num_qubits;
  size_t num_angles;
};

// Some lines, and how far into the qubit and angle columns they reached.
struct Lines {
  std::string text;
  size_t qubits_read = 0;
  size_t angles_read = 0;
};

class LineFormat {
 public:
  // With `use_pi`, an angle that is exactly a simple fraction of pi is written as one.
  LineFormat(const std::vector<Spelling>& spellings, std::vector<std::string> qubit_names,
             bool use_pi);

  // Writes every gate of `run.codes`, each after `prefix`. An empty pattern writes nothing.
  Lines write(ColumnsView run, const std::string& prefix) const;

 private:
  enum class Slot { kNone, kQubit, kAngle };

  struct Piece {
    std::string text;
    Slot then;
  };

  struct Line {
    std::vector<Piece> pieces;
    size_t num_qubits = 0;
    size_t num_angles = 0;
    size_t longest = 0;
  };

  static Line split(const Spelling& spelling, size_t longest_name);
  char* write_line(char* out, const Line& line, const int32_t* qubit, const double* angle) const;

  std::vector<Line> lines_;
  std::vector<std::string> qubit_names_;
  bool use_pi_;
};

// The shortest text that reads back as exactly `angle`. Throws std::domain_error if not finite.
std::string angle_text(double angle, bool use_pi);

}  // namespace ketway::writer
