#include "transpile/pipeline/history.h"

#include <utility>

#include "transpile/pipeline/rows.h"

namespace ketway {
namespace {

Columns rows_of(const Circuit& circuit, std::span<const Op> ops) {
  Columns rows;
  for (const Op& op : ops) {
    op.omitted ? add_row(rows, Code::kOmitted, {op.wires[0], op.wires[1]}, {op.angle})
               : add_op(rows, circuit, op);
  }
  return rows;
}

}  // namespace

Columns rows_of(const Circuit& circuit) { return rows_of(circuit, circuit.ops); }

Circuit with_new_history(const char* pass, Circuit circuit, Columns log) {
  circuit.history = std::make_shared<History>(
      History{pass, {}, circuit.width, {}, circuit.exits, std::move(log), rows_of(circuit)});
  return circuit;
}

Circuit recorded(const char* pass, const Circuit& source, Circuit result,
                 std::vector<Wire> starts) {
  if (!source.history) return result;
  result.history = std::make_shared<History>(
      History{pass, source.history, result.width, std::move(starts), result.exits,
              rows_of(result, std::exchange(result.log, {})), rows_of(result)});
  return result;
}

}  // namespace ketway
