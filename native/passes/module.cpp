// The passes, for transpile/. A circuit stays on this side between passes, and is never changed.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/arrays.h"
#include "passes/history.h"
#include "passes/layers.h"
#include "passes/local/simplify.h"
#include "passes/local/toffoli.h"
#include "passes/native_gates.h"
#include "passes/network/resynthesis.h"
#include "passes/noise/readout.h"
#include "passes/noise/relocation.h"
#include "passes/routing/embedding.h"
#include "passes/routing/router.h"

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
      "pack_layers",
      [](const Circuit& circuit, int rotation_price, int passes) {
        return recorded("pack_layers", circuit, pack_layers(circuit, {rotation_price}, passes));
      },
      "circuit"_a, "rotation_price"_a, "passes"_a, kNoGil);
  m.def("propagate_zeros", recording("propagate_zeros", propagate_zeros), "circuit"_a, kNoGil);
  m.def("spell_out_symbols", recording("spell_out_symbols", spell_out_symbols), "circuit"_a,
        kNoGil);
}

void bind_routing(nb::module_& m) {
  nb::class_<Graph>(m, "Graph")
      .def(
          "__init__",
          [](Graph* self, int size, const Wires& edges, const std::vector<double>& tolls) {
            new (self) Graph(size, edges, tolls);
          },
          "size"_a, "edges"_a, "tolls"_a = std::vector<double>())
      .def("is_connected", &Graph::is_connected);
  m.def("embed", &embed, "circuit"_a, "graph"_a, "steps"_a, "seed"_a, kNoGil);
  m.def(
      "route",
      [](const std::vector<const Circuit*>& drafts, const Graph& graph, int rotation_price,
         std::optional<Placement> start, bool pinned, int64_t work, uint64_t seed) {
        std::vector<std::tuple<int, Circuit, Placement>> results;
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
  m.def("restore", recording("restore", restore), "circuit"_a, "graph"_a, kNoGil);
}

void bind_noise(nb::module_& m) {
  using Losses = std::vector<double>;
  nb::class_<Noise>(m, "Noise")
      .def(
          "__init__",
          [](Noise* self, const Wires& edges, const Losses& quarters, const Losses& rotations,
             const Losses& pulses, const Losses& readouts, const Losses& waits) {
            std::vector<Wear> sites;
            for (size_t s = 0; s < pulses.size(); ++s)
              sites.push_back({pulses[s], readouts.at(s), waits.at(s)});
            std::vector<Entanglers> losses;
            for (size_t e = 0; e < quarters.size(); ++e)
              losses.push_back({float(quarters[e]), float(rotations.at(e))});
            new (self) Noise(edges, losses, std::move(sites));
          },
          nb::kw_only(), "edges"_a, "quarters"_a, "rotations"_a, "pulses"_a, "readouts"_a,
          "waits"_a);
  nb::class_<Readouts>(m, "Readouts").def(nb::init<Wires, Wires>(), "last"_a, "fences"_a);
  nb::class_<Load>(m, "Load")
      .def(
          "__init__",
          [](Load* self, const Circuit& circuit, int rotation_price, const Readouts& readouts) {
            new (self) Load(circuit, {rotation_price}, readouts);
          },
          "circuit"_a, "rotation_price"_a, "readouts"_a)
      .def(
          "loss",
          [](const Load& load, const Noise& noise) {
            return load.loss(noise, identity_permutation(int(load.wires.size())));
          },
          "noise"_a);
  m.def("find_quiet_sites", &find_quiet_sites, "load"_a, "noise"_a, "work"_a, "seed"_a, kNoGil);
  m.def(
      "move",
      [](const Circuit& circuit, int width, const Placement& sites) {
        return recorded("move", circuit, moved(circuit, width, sites), sites);
      },
      "circuit"_a, "width"_a, "sites"_a, kNoGil);
  m.def("seek_readout", recording("seek_readout", seek_readout), "circuit"_a, "noise"_a,
        "readouts"_a, kNoGil);
}

void bind_networks(nb::module_& m) {
  m.def(
      "polish",
      [](const Circuit& circuit, const Graph* graph, int rotation_price, bool free_start,
         bool free_end, int64_t work, uint64_t seed, int reach) {
        Resynthesised result =
            polish(circuit, {{rotation_price}, graph, free_start, free_end, work, seed, reach});
        return std::pair{recorded("polish", circuit, std::move(result.circuit), result.starts),
                         result.starts};
      },
      "circuit"_a, "graph"_a.none(), "rotation_price"_a, "free_start"_a, "free_end"_a, "work"_a,
      "seed"_a, "reach"_a = 0, kNoGil);
  m.def(
      "rebuild",
      [](const Circuit& circuit, int rotation_price, bool relabel, int64_t work, uint64_t seed) {
        return recorded(
            "rebuild", circuit,
            rebuild(circuit, {{rotation_price}, nullptr, relabel, relabel, work, seed}));
      },
      "circuit"_a, "rotation_price"_a, "relabel"_a, "work"_a, "seed"_a, kNoGil);
}

}  // namespace
}  // namespace ketway

NB_MODULE(passes, m) {
  ketway::bind_history(m);
  ketway::bind_circuits(m);
  ketway::bind_native_gates(m);
  ketway::bind_local_passes(m);
  ketway::bind_routing(m);
  ketway::bind_noise(m);
  ketway::bind_networks(m);
}
