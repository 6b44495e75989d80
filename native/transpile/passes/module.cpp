// The bindings of ketway._native.kernels, typed in ketway/_native/kernels.pyi. A circuit stays on
// this side between passes, and no kernel changes the one that it is given.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "common/arrays.h"
#include "transpile/passes/layout/low_error_layout.h"
#include "transpile/passes/layout/perfect_layout.h"
#include "transpile/passes/layout/readout.h"
#include "transpile/passes/optimization/cancel.h"
#include "transpile/passes/optimization/list_scheduling.h"
#include "transpile/passes/optimization/resynthesis.h"
#include "transpile/passes/optimization/sweeps.h"
#include "transpile/passes/optimization/two_qubit_blocks.h"
#include "transpile/passes/routing/sabre.h"
#include "transpile/passes/synthesis/toffoli.h"
#include "transpile/passes/translation/native_gates.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace ketway {
namespace {

using Wires = std::vector<Wire>;
using Figures = std::vector<double>;
constexpr nb::call_guard<nb::gil_scoped_release> kNoGil;

nb::dict row_table() {
  nb::dict table;
  for (size_t code = 0; code < kRowShapes.size(); ++code) {
    const auto& [name, wires, tags, angles] = kRowShapes[code];
    if (name) table[nb::str(name).attr("lower")()] = nb::make_tuple(code, wires + tags, angles);
  }
  return table;
}

std::pair<OutColumns, OutColumns> record(Circuit& circuit) {
  circuit.wants_log = true;
  return {to_numpy(rows_of(circuit, std::exchange(circuit.log, {}))),
          to_numpy(rows_of(circuit, circuit.ops))};
}

void bind_circuits(nb::module_& m) {
  m.attr("ROWS") = row_table();
  nb::class_<Prices>(m, "Prices").def(nb::init<int>());
  nb::class_<Circuit>(m, "Circuit")
      .def_ro("width", &Circuit::width)
      .def_ro("exits", &Circuit::exits)
      .def("record", &record)
      .def("__len__", [](const Circuit& circuit) { return circuit.ops.size(); });
  m.def("cost", [](const Circuit& circuit, Prices prices) {
    const Cost cost = cost_of(circuit, prices);
    return std::pair{cost.gates, cost.depth};
  });
  m.def("advance_clocks",
        [](InArray<uint8_t> sizes, InArray<Wire> wires, std::vector<int64_t> clocks) {
          return advance_clocks(view(sizes), view(wires), std::move(clocks));
        });
  m.def("split", &split, kNoGil);
  m.def("move", &moved, kNoGil);
}

void make_error_model(ErrorModel* self, const Wires& edges, const Figures& quarters,
                      const Figures& rotations, const Figures& one_qubit_gates,
                      const Figures& readouts, const Figures& waits) {
  std::vector<QubitTally> on_qubits;
  for (size_t q = 0; q < one_qubit_gates.size(); ++q)
    on_qubits.push_back({one_qubit_gates[q], readouts.at(q), waits.at(q)});
  std::vector<EdgeTally> on_edges;
  for (size_t e = 0; e < quarters.size(); ++e)
    on_edges.push_back({float(quarters[e]), float(rotations.at(e))});
  new (self) ErrorModel(edges, on_edges, std::move(on_qubits));
}

void bind_target(nb::module_& m) {
  nb::class_<CouplingGraph>(m, "CouplingGraph")
      .def(nb::init<int, Wires, Figures>(), "size"_a, "edges"_a, "weights"_a = Figures())
      .def("is_connected", &CouplingGraph::is_connected);
  nb::class_<ErrorModel>(m, "ErrorModel")
      .def("__init__", &make_error_model, nb::kw_only(), "edges"_a, "quarters"_a, "rotations"_a,
           "one_qubit_gates"_a, "readouts"_a, "waits"_a);
  nb::class_<Readouts>(m, "Readouts").def(nb::init<Wires, Wires>());
  nb::class_<Usage>(m, "Usage")
      .def(nb::init<const Circuit&, Prices, const Readouts&>())
      .def("log_infidelity", [](const Usage& usage, const ErrorModel& errors) {
        return usage.log_infidelity(errors, identity_permutation(int(usage.wires.size())));
      });
}

void bind_synthesis(nb::module_& m) {
  m.def(
      "lower",
      [](const InColumns& rows, int width, bool pair_toffolis, bool assume_zero, uint64_t variant,
         bool wants_log, const std::vector<uint8_t>& kept, bool has_free_rx) {
        const LoweringOptions options{pair_toffolis, assume_zero, wants_log,
                                      variant,       kept,        has_free_rx};
        Lowered lowered = without_gil([&] { return lower(view(rows), width, options); });
        return std::pair{std::move(lowered.first), to_numpy(std::move(lowered.second))};
      },
      "rows"_a, "width"_a, "pair_toffolis"_a = true, "assume_zero"_a = false, "variant"_a = 0,
      "wants_log"_a = false, "kept"_a = std::vector<uint8_t>(), "has_free_rx"_a = true);
  m.def(
      "synthesize_pauli_network",
      [](const Circuit& circuit, Prices prices, bool relabel, int64_t work, uint64_t seed) {
        return synthesize_pauli_network(circuit, {prices, nullptr, relabel, relabel, work, seed});
      },
      kNoGil);
}

void bind_layout_and_routing(nb::module_& m) {
  m.def("find_perfect_layout", &find_perfect_layout, kNoGil);
  m.def("find_low_error_layout", &find_low_error_layout, kNoGil);
  m.def("move_to_better_readout", &move_to_better_readout, kNoGil);
  m.def(
      "route",
      [](const std::vector<const Circuit*>& drafts, const CouplingGraph& graph, Prices prices,
         std::optional<Layout> start, bool pinned, int64_t work, uint64_t seed, bool in_order) {
        const RoutingOptions options{start, pinned, work, seed, in_order};
        std::vector<std::tuple<int, Circuit, Layout>> results;
        for (auto& [draft, routed] : route(drafts, graph, prices, options))
          results.emplace_back(draft, std::move(routed.circuit), routed.initial);
        return results;
      },
      "drafts"_a, "graph"_a, "prices"_a, "start"_a.none(), "pinned"_a, "work"_a, "seed"_a,
      "in_order"_a = false, kNoGil);
  m.def("restore_layout", &restore_layout, kNoGil);
}

void bind_optimization(nb::module_& m) {
  nb::class_<Budget>(m, "Budget").def(nb::init<double, double>()).def_ro("spent", &Budget::spent);
  m.def("cancel", &cancel, kNoGil);
  m.def("drop_small_rotations", &drop_small_rotations, kNoGil);
  m.def("resynthesize_two_qubit_blocks", &resynthesize_two_qubit_blocks, kNoGil);
  m.def("propagate_zeros", &propagate_zeros, kNoGil);
  m.def("reorder_for_depth", &reorder_for_depth, kNoGil);
  m.def("drop_before_measurement", [](const Circuit& circuit, const Wires& measured) {
    return drop_before_measurement(circuit, measured);
  });
  m.def(
      "resynthesize_windows",
      [](const Circuit& circuit, const CouplingGraph* graph, Prices prices, bool free_start,
         bool free_end, int64_t work, uint64_t seed, int reach) {
        Resynthesized result =
            resynthesize_windows(circuit, {prices, graph, free_start, free_end, work, seed, reach});
        return std::pair{std::move(result.circuit), result.starts};
      },
      "circuit"_a, "graph"_a.none(), "prices"_a, "free_start"_a, "free_end"_a, "work"_a, "seed"_a,
      "reach"_a = 0, kNoGil);
}

void make_native_set(NativeSet* self, int entangler, bool has_cz, bool positive, bool has_swap,
                     bool has_free_rx, int outer, int inner, bool quarters, bool has_flip) {
  const EulerBasis basis{Code(outer), Code(inner), quarters, has_flip};
  new (self) NativeSet{Code(entangler), has_cz, positive, has_swap, has_free_rx, basis};
}

void bind_translation(nb::module_& m) {
  nb::class_<NativeSet>(m, "NativeSet")
      .def("__init__", &make_native_set, nb::kw_only(), "entangler"_a, "has_cz"_a, "positive"_a,
           "has_swap"_a, "has_free_rx"_a, "outer"_a, "inner"_a, "quarters"_a, "has_flip"_a);
  m.def("decompose_symbolic_rotations", &decompose_symbolic_rotations, kNoGil);
  m.def(
      "write_native",
      [](const Circuit& circuit, const NativeSet& set, const Wires& one_way, const Wires& measured,
         const std::optional<InColumns>& source) {
        const auto rows = source ? std::optional(view(*source)) : std::nullopt;
        return to_numpy(
            without_gil([&] { return write_native(circuit, set, one_way, measured, rows); }));
      },
      "circuit"_a, "set"_a, "one_way"_a, "measured"_a, "source"_a = nb::none());
}

}  // namespace
}  // namespace ketway

NB_MODULE(kernels, m) {
  ketway::bind_circuits(m);
  ketway::bind_target(m);
  ketway::bind_synthesis(m);
  ketway::bind_layout_and_routing(m);
  ketway::bind_optimization(m);
  ketway::bind_translation(m);
}
