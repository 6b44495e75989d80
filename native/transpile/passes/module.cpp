// The passes, for transpile/. A circuit stays on this side between passes, and is never changed.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/arrays.h"
#include "transpile/passes/layout/low_error_layout.h"
#include "transpile/passes/layout/perfect_layout.h"
#include "transpile/passes/layout/readout.h"
#include "transpile/passes/optimization/list_scheduling.h"
#include "transpile/passes/optimization/resynthesis.h"
#include "transpile/passes/optimization/simplify.h"
#include "transpile/passes/routing/sabre.h"
#include "transpile/passes/synthesis/toffoli.h"
#include "transpile/passes/translation/native_gates.h"
#include "transpile/pipeline/history.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace ketway {
namespace {

using Wires = std::vector<Wire>;
constexpr nb::call_guard<nb::gil_scoped_release> kNoGil;

// Binds a pass whose first argument is the circuit, so that it adds to the circuit's history.
template <class... Options>
auto recording(const char* name, Circuit (*pass)(const Circuit&, Options...)) {
  return [=](const Circuit& circuit, Options... options) {
    return recorded(name, circuit, pass(circuit, options...));
  };
}

void bind_history(nb::module_& m) {
  nb::class_<History>(m, "History")
      .def_ro("name", &History::pass)
      .def_ro("earlier", &History::earlier)
      .def_ro("width", &History::width)
      .def_ro("starts", &History::starts)
      .def_ro("exits", &History::exits)
      .def("log", [](const History& history) { return to_numpy(Columns(history.log)); })
      .def("rows", [](const History& history) { return to_numpy(Columns(history.rows)); });
}

void bind_circuits(nb::module_& m) {
  nb::class_<Circuit>(m, "Circuit")
      .def_ro("width", &Circuit::width)
      .def_ro("exits", &Circuit::exits)
      .def_ro("history", &Circuit::history)
      .def("__len__", [](const Circuit& circuit) { return circuit.ops.size(); });
  m.def(
      "cost",
      [](const Circuit& circuit, int rotation_price) {
        const Cost cost = cost_of(circuit, {rotation_price});
        return std::pair{cost.gates, cost.depth};
      },
      "circuit"_a, "rotation_price"_a, kNoGil);
  m.def(
      "advance_clocks",
      [](const InColumns& rows, std::vector<int64_t> clocks) {
        return advance_clocks(view(rows), std::move(clocks));
      },
      "rows"_a, "clocks"_a);
  m.def(
      "split",
      [](const Circuit& circuit, size_t size) {
        std::vector<Circuit> parts = split(circuit, size);
        for (Circuit& part : parts) {
          if (circuit.history) part = with_new_history("split", std::move(part));
        }
        return parts;
      },
      "circuit"_a, "size"_a, kNoGil);
  m.def(
      "lower",
      [](const InColumns& rows, int width, bool pair_toffolis, bool assume_zero, uint64_t variant,
         bool record) {
        return without_gil([&] {
          return lower(view(rows), width, {pair_toffolis, assume_zero, record, variant});
        });
      },
      "rows"_a, "width"_a, "pair_toffolis"_a = true, "assume_zero"_a = false, "variant"_a = 0,
      "record"_a = false);
}

void bind_native_gates(nb::module_& m) {
  nb::class_<NativeSet>(m, "NativeSet")
      .def(
          "__init__",
          [](NativeSet* self, int entangler, bool has_cz, bool positive, int outer, int inner,
             bool quarters, bool has_flip) {
            new (self) NativeSet{
                Code(entangler), has_cz, positive, {Code(outer), Code(inner), quarters, has_flip}};
          },
          nb::kw_only(), "entangler"_a, "has_cz"_a, "positive"_a, "outer"_a, "inner"_a,
          "quarters"_a, "has_flip"_a);
  m.def(
      "write_native",
      [](const Circuit& circuit, const NativeSet& set, const Wires& one_way,
         const Wires& measured) {
        return to_numpy(without_gil([&] { return write_native(circuit, set, one_way, measured); }));
      },
      "circuit"_a, "gates"_a, "one_way"_a, "measured"_a);
}

void bind_local_passes(nb::module_& m) {
  m.def(
      "simplify",
      [](const Circuit& circuit, int rotation_price, bool relabel, double tolerance,
         double allowance) {
        Budget budget{tolerance, allowance};
        Circuit simpler = simplify(circuit, {rotation_price}, relabel, budget);
        return std::pair{std::move(simpler), budget.spent};
      },
      "circuit"_a, "rotation_price"_a, "relabel"_a, "tolerance"_a = 0.0, "allowance"_a = 0.0,
      kNoGil);
  m.def(
      "drop_before_measurement",
      [](const Circuit& circuit, const Wires& measured) {
        return recorded("drop_before_measurement", circuit,
                        drop_before_measurement(circuit, measured));
      },
      "circuit"_a, "measured"_a, kNoGil);
  m.def(
      "reorder_for_depth",
      [](const Circuit& circuit, int rotation_price, int passes) {
        return recorded("reorder_for_depth", circuit,
                        reorder_for_depth(circuit, {rotation_price}, passes));
      },
      "circuit"_a, "rotation_price"_a, "passes"_a, kNoGil);
  m.def("propagate_zeros", recording("propagate_zeros", propagate_zeros), "circuit"_a, kNoGil);
  m.def("spell_out_symbols", recording("spell_out_symbols", spell_out_symbols), "circuit"_a,
        kNoGil);
}

void bind_routing(nb::module_& m) {
  nb::class_<CouplingGraph>(m, "CouplingGraph")
      .def(
          "__init__",
          [](CouplingGraph* self, int size, const Wires& edges,
             const std::vector<double>& edge_weights) {
            new (self) CouplingGraph(size, edges, edge_weights);
          },
          "size"_a, "edges"_a, "tolls"_a = std::vector<double>())
      .def("is_connected", &CouplingGraph::is_connected);
  m.def("find_perfect_layout", &find_perfect_layout, "circuit"_a, "graph"_a, "steps"_a, "seed"_a,
        kNoGil);
  m.def(
      "route",
      [](const std::vector<const Circuit*>& drafts, const CouplingGraph& graph, int rotation_price,
         std::optional<Layout> start, bool pinned, int64_t work, uint64_t seed) {
        std::vector<std::tuple<int, Circuit, Layout>> results;
        for (auto& [draft, routed] :
             route(drafts, graph, {rotation_price}, {std::move(start), pinned, work, seed})) {
          results.emplace_back(
              draft, recorded("route", *drafts[draft], std::move(routed.circuit), routed.initial),
              routed.initial);
        }
        return results;
      },
      "drafts"_a, "graph"_a, "rotation_price"_a, "start"_a.none(), "pinned"_a, "work"_a, "seed"_a,
      kNoGil);
  m.def("restore_layout", recording("restore_layout", restore_layout), "circuit"_a, "graph"_a,
        kNoGil);
}

void bind_noise(nb::module_& m) {
  using LogInfidelities = std::vector<double>;
  nb::class_<ErrorModel>(m, "ErrorModel")
      .def(
          "__init__",
          [](ErrorModel* self, const Wires& edges, const LogInfidelities& quarters,
             const LogInfidelities& rotations, const LogInfidelities& one_qubit_gates,
             const LogInfidelities& readouts, const LogInfidelities& waits) {
            std::vector<QubitTally> qubits;
            for (size_t s = 0; s < one_qubit_gates.size(); ++s)
              qubits.push_back({one_qubit_gates[s], readouts.at(s), waits.at(s)});
            std::vector<EdgeTally> log_infidelities;
            for (size_t e = 0; e < quarters.size(); ++e)
              log_infidelities.push_back({float(quarters[e]), float(rotations.at(e))});
            new (self) ErrorModel(edges, log_infidelities, std::move(qubits));
          },
          nb::kw_only(), "edges"_a, "quarters"_a, "rotations"_a, "pulses"_a, "readouts"_a,
          "waits"_a);
  nb::class_<Readouts>(m, "Readouts").def(nb::init<Wires, Wires>(), "last"_a, "fences"_a);
  nb::class_<Usage>(m, "Usage")
      .def(
          "__init__",
          [](Usage* self, const Circuit& circuit, int rotation_price, const Readouts& readouts) {
            new (self) Usage(circuit, {rotation_price}, readouts);
          },
          "circuit"_a, "rotation_price"_a, "readouts"_a)
      .def(
          "loss",
          [](const Usage& usage, const ErrorModel& errors) {
            return usage.log_infidelity(errors, identity_permutation(int(usage.wires.size())));
          },
          "noise"_a);
  m.def("find_low_error_layout", &find_low_error_layout, "load"_a, "noise"_a, "work"_a, "seed"_a,
        kNoGil);
  m.def(
      "move",
      [](const Circuit& circuit, int width, const Layout& qubits) {
        return recorded("move", circuit, moved(circuit, width, qubits), qubits);
      },
      "circuit"_a, "width"_a, "sites"_a, kNoGil);
  m.def("move_to_better_readout", recording("move_to_better_readout", move_to_better_readout),
        "circuit"_a, "noise"_a, "readouts"_a, kNoGil);
}

void bind_networks(nb::module_& m) {
  m.def(
      "resynthesize_windows",
      [](const Circuit& circuit, const CouplingGraph* graph, int rotation_price, bool free_start,
         bool free_end, int64_t work, uint64_t seed, int reach) {
        Resynthesized result = resynthesize_windows(
            circuit, {{rotation_price}, graph, free_start, free_end, work, seed, reach});
        return std::pair{
            recorded("resynthesize_windows", circuit, std::move(result.circuit), result.starts),
            result.starts};
      },
      "circuit"_a, "graph"_a.none(), "rotation_price"_a, "free_start"_a, "free_end"_a, "work"_a,
      "seed"_a, "reach"_a = 0, kNoGil);
  m.def(
      "synthesize_pauli_network",
      [](const Circuit& circuit, int rotation_price, bool relabel, int64_t work, uint64_t seed) {
        return recorded("synthesize_pauli_network", circuit,
                        synthesize_pauli_network(
                            circuit, {{rotation_price}, nullptr, relabel, relabel, work, seed}));
      },
      "circuit"_a, "rotation_price"_a, "relabel"_a, "work"_a, "seed"_a, kNoGil);
}

}  // namespace
}  // namespace ketway

NB_MODULE(kernels, m) {
  ketway::bind_history(m);
  ketway::bind_circuits(m);
  ketway::bind_native_gates(m);
  ketway::bind_local_passes(m);
  ketway::bind_routing(m);
  ketway::bind_noise(m);
  ketway::bind_networks(m);
}
