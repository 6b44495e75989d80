// The bindings of ketway._native.writer, typed in ketway/_native/writer.pyi.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "common/arrays.h"
#include "ir/formats/lines/lines.h"

namespace ketway::writer {
namespace {

using SpellingRow = std::tuple<std::string, size_t, size_t>;

void construct(LineFormat* format, const std::vector<SpellingRow>& rows,
               std::vector<std::string> qubit_names, bool use_pi) {
  std::vector<Spelling> spellings;
  for (const auto& [pattern, num_qubits, num_angles] : rows) {
    spellings.push_back({pattern, num_qubits, num_angles});
  }
  new (format) LineFormat(spellings, std::move(qubit_names), use_pi);
}

std::tuple<std::string, size_t, size_t> write(const LineFormat& format, const InColumns& run,
                                              const std::string& prefix) {
  Lines lines = without_gil([&] { return format.write(view(run), prefix); });
  return {std::move(lines.text), lines.qubits_read, lines.angles_read};
}

}  // namespace
}  // namespace ketway::writer

NB_MODULE(writer, module) {
  using namespace ketway::writer;
  nanobind::class_<LineFormat>(module, "LineFormat")
      .def("__init__", &construct)
      .def("write", &ketway::writer::write);
  module.def("angle_text", &angle_text);
}
