// Turns the text of plain gate calls into the columns of a GateRun.
//
// A definition made of plain calls is compiled once, and then inlined at each call. Any call that
// is not plain, or not valid, is only noted: Python reads it, and alone words the errors.
#pragma once

#include <memory>
#include <string>

#include "common/columns.h"
#include "ir/formats/qasm/formula.h"

namespace ketway::reader {

using GateId = int32_t;
inline constexpr GateId kNoGate = -1;

// The text of a `calls` node.
struct Span {
  const Text& text;
  Offset begin;
  Offset end;
};

struct Definition {
  struct Step {
    GateId gate;
    std::vector<int32_t> wires;
    std::vector<Formula> angles;
  };
  enum class Form { kTable, kSteps, kUnknown };

  std::string name;
  Form form = Form::kUnknown;
  size_t num_qubits = 0;
  size_t num_angles = 0;
  uint8_t code = 0;
  std::vector<Step> steps = {};
  double size = 1;  // The work of one call, in gates.
  int depth = 0;
  bool is_rational = true;
  bool is_marked = false;  // Passed on to each definition that uses this one.
  GateId shadowed = kNoGate;
};

// A call that was left to Python, and the lengths that the columns had when it came.
struct Declined {
  Offset offset;
  size_t codes, qubits, angles;
};

struct Expansion {
  Columns columns;
  std::vector<Offset> offsets;  // Of the call that each gate comes from.
  std::vector<Declined> declined;
  double size = 0;
  int32_t physical_qubits = 0;  // One more than the highest `$n`.
};

struct Context {
  GateId horizon;           // Only the gates defined before this one are seen.
  double room;              // Expansion stops at the first call that would take `size` past this.
  int32_t physical_qubits;  // `$n` is declined from this number on.
};

// The values that a `for` loop gives its variable.
struct Sweep {
  std::string_view name;
  Integer first;
  int64_t step;
  int64_t count;
};

// Every gate that a program can name, in the order defined.
class GateSet {
 public:
  GateId add(Definition definition);
  GateId find(std::string_view name, GateId horizon) const;
  const Definition& operator[](GateId id) const { return *definitions_.at(id); }
  GateId size() const { return static_cast<GateId>(definitions_.size()); }

  // Gives `definition` the steps of `body`, unless one of its calls is declined.
  void compile(Definition& definition, const Span& body, const Meanings& meanings) const;

  Expansion expand(const Span& span, const Meanings& meanings, const Context& context) const;

  // The span once for each value. It stops at the first round in which a call is declined.
  Expansion sweep(const Span& span, Meanings meanings, const Context& context,
                  const Sweep& values) const;

 private:
  std::vector<std::shared_ptr<const Definition>> definitions_;
  std::unordered_map<std::string_view, GateId> latest_;
};

}  // namespace ketway::reader
