// The checker, for transpile/verify. It raises ValueError for a malformed certificate.
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <ranges>

#include "common/arrays.h"
#include "transpile/verify/miter.h"
#include "transpile/verify/toffolis.h"
#include "transpile/verify/zeros.h"

namespace nb = nanobind;
using namespace nb::literals;

namespace ketway::checker {
namespace {

using InNames = std::tuple<InArray<int32_t>, InArray<double>, InArray<int32_t>>;
enum class Method { kMatrices, kCommutation, kPaulis };
constexpr nb::call_guard<nb::gil_scoped_release> kNoGil;

Circuit read_rows(const InColumns& rows, int width, const std::optional<InNames>& names,
                  bool exact) {
  Reading reading{.exact = exact};
  if (names)
    reading.names = std::apply([](const auto&... table) { return Names{view(table)...}; }, *names);
  return without_gil([&] { return read(parse(view(rows), width), width, reading); });
}

Circuit read_substituted(const InColumns& columns, int width, const InColumns& log,
                         bool assume_zero) {
  return without_gil([&] {
    const std::vector<Row> rows = parse(view(columns), width);
    const std::vector<Substitute> substitutes = read_substitutes(view(log));
    Circuit circuit = read(rows, width, {.toffolis = substitutes});
    if (!substitutes.empty())
      circuit.error += substitution_error(rows, width, substitutes, assume_zero);
    return circuit;
  });
}

double compare(const Circuit& before, const Circuit& after, const std::vector<int>& starts,
               std::vector<int> origins, std::vector<bool> phase_free, Method method,
               double noise) {
  const auto is_wire = [&](int wire) { return 0 <= wire && wire < after.width; };
  if (std::ssize(starts) != before.width || std::ssize(origins) != after.width ||
      std::ssize(phase_free) != after.width || !std::ranges::all_of(starts, is_wire) ||
      !std::ranges::all_of(origins, [&](int wire) { return wire == kSpare || is_wire(wire); }))
    throw std::invalid_argument("a layout does not fit its circuit");
  std::vector<Gate> miter;
  miter.reserve(before.gates.size() + after.gates.size());
  for (const Gate& gate : std::views::reverse(before.gates))
    miter.push_back(gate.moved(starts).inverse());
  miter.insert(miter.end(), after.gates.begin(), after.gates.end());
  const auto reduce = method == Method::kMatrices      ? reduce_by_matrices
                      : method == Method::kCommutation ? reduce_by_commutation
                                                       : reduce_by_paulis;
  return reduce(miter, {std::move(origins), std::move(phase_free)}, noise);
}

void bind(nb::module_& m) {
  nb::enum_<Method>(m, "Method")
      .value("MATRICES", Method::kMatrices)
      .value("COMMUTATION", Method::kCommutation)
      .value("PAULIS", Method::kPaulis);
  nb::class_<Circuit>(m, "Circuit")
      .def_ro("width", &Circuit::width)
      .def_ro("fences", &Circuit::fences)
      .def_ro("error", &Circuit::error);
  m.def("read", &read_rows, "rows"_a, "width"_a, "names"_a = nb::none(), "exact"_a = true);
  m.def("read_substituted", &read_substituted, "rows"_a, "width"_a, "substitutes"_a,
        "assume_zero"_a);
  m.def("fold_basis_states", &fold_basis_states, "circuit"_a, "zeros"_a, kNoGil);
  m.def("fold_moves", &fold_moves, "circuit"_a, "zeros"_a, kNoGil);
  m.def("compare", &compare, "before"_a, "after"_a, "starts"_a, "origins"_a, "phase_free"_a,
        "method"_a, "noise"_a, kNoGil);
}

}  // namespace
}  // namespace ketway::checker

NB_MODULE(checker, m) { ketway::checker::bind(m); }
