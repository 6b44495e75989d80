// The circuits that a circuit was made from, kept as evidence for transpile/verify.
//
// Nothing is recorded unless `lower` is asked to begin a history. From then on, whatever hands a
// circuit to Python passes it through `recorded`, under a name that verify/lineage.py knows.
#pragma once

#include "common/columns.h"
#include "transpile/pipeline/circuit.h"

namespace ketway {

struct History {
  const char* pass;
  std::shared_ptr<const History> earlier;
  int width;
  std::vector<Wire> starts;  // where each wire of the earlier circuit starts; empty if none moved
  std::vector<Wire> exits;
  Columns log, rows;
};

Columns rows_of(const Circuit& circuit);

// The circuit as the first of a history.
Circuit with_new_history(const char* pass, Circuit circuit, Columns log = {});

// `result`, which remembers that `pass` made it from `source` if that has a history.
Circuit recorded(const char* pass, const Circuit& source, Circuit result,
                 std::vector<Wire> starts = {});

}  // namespace ketway
