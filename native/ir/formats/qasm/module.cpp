// The bindings of ketway._native.reader, typed in ketway/_native/reader.pyi.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "common/arrays.h"
#include "ir/formats/qasm/gate_set.h"
#include "ir/formats/qasm/parser.h"

namespace nb = nanobind;

namespace ketway::reader {
namespace {

class File {
 public:
  File(const nb::bytes& bytes, int version, std::vector<uint32_t> letters,
       std::vector<uint32_t> spaces)
      : text{{bytes.c_str(), bytes.size()}, version, std::move(letters), std::move(spaces)} {}

  std::pair<size_t, size_t> locate(Offset offset) {
    if (!lines_) lines_.emplace(text.bytes);
    return lines_->locate(offset);
  }

  Span span(Offset begin, Offset end) const {
    if (begin > end || end > text.bytes.size()) throw nb::index_error("no such span");
    return {text, begin, end};
  }

  const Text text;

 private:
  std::optional<Lines> lines_;
};

// Makes instances of the named tuple `Node` of ir/formats/qasm/syntax.py.
class NodeMaker {
 public:
  NodeMaker(const Tree& tree, nb::type_object type, nb::handle owner)
      : tree_(tree), type_(reinterpret_cast<PyTypeObject*>(type.ptr())), owner_(owner) {
    if (!PyType_IsSubtype(type_, &PyTuple_Type)) throw nb::type_error("expected a tuple type");
  }

  nb::object make(const Node& node) {
    nb::object fields[] = {kind(node.kind),       text(node.text),    children(node),
                           nb::int_(node.offset), nb::int_(node.end), nb::borrow(owner_)};
    nb::object made = nb::steal(type_->tp_alloc(type_, std::size(fields)));
    if (!made) throw nb::python_error();
    for (size_t i = 0; i < std::size(fields); ++i) {
      PyTuple_SET_ITEM(made.ptr(), i, fields[i].release().ptr());
    }
    // A tree has no cycles, so the garbage collector need not look through it again and again.
    PyObject_GC_UnTrack(made.ptr());
    return made;
  }

 private:
  static nb::object kind(Kind which) {
#define KETWAY_INTERNED(name) PyUnicode_InternFromString(#name),
    static PyObject* const kNames[] = {KETWAY_NODE_KINDS(KETWAY_INTERNED)};
#undef KETWAY_INTERNED
    return nb::borrow(kNames[static_cast<size_t>(which)]);
  }

  static nb::object text(std::string_view view) {
    return nb::str(view.empty() ? "" : view.data(), view.size());
  }

  nb::object children(const Node& node) {
    Py_ssize_t count = 0;
    for ([[maybe_unused]] const Node& child : tree_.children(node)) ++count;
    nb::object made = nb::steal(PyTuple_New(count));
    if (!made) throw nb::python_error();
    count = 0;
    for (const Node& child : tree_.children(node)) {
      PyObject* item = make(child).release().ptr();
      PyTuple_SET_ITEM(made.ptr(), count++, item);
    }
    PyObject_GC_UnTrack(made.ptr());
    return made;
  }

  const Tree& tree_;
  PyTypeObject* type_;
  nb::handle owner_;
};

nb::tuple parse(const File& file, nb::type_object type, nb::handle owner) {
  Parser parser(file.text);
  const NodeId root = without_gil([&] { return parser.program(); });
  nb::list errors;
  for (const SyntaxError& error : parser.errors()) {
    errors.append(nb::make_tuple(error.offset, error.message, std::string(error.found)));
  }
  if (parser.tree().size() >= kMaxNodes) return nb::make_tuple(nb::none(), errors);
  return nb::make_tuple(NodeMaker(parser.tree(), type, owner).make(parser.tree()[root]), errors);
}

nb::list parse_calls(const File& file, Offset begin, Offset end, nb::type_object type,
                     nb::handle owner) {
  const Span span = file.span(begin, end);
  Parser parser(span.text);
  NodeMaker maker(parser.tree(), type, owner);
  nb::list calls;
  parser.for_each_call(begin, end, [&](const Node& call) {
    calls.append(maker.make(call));
    return true;
  });
  return calls;
}

// The keys point into the strings of `given`.
Meanings meanings_of(const nb::dict& given) {
  Meanings meanings;
  for (const auto [key, value] : given) {
    Meaning& meaning = meanings[nb::cast<std::string_view>(key)];
    if (nb::isinstance<Qubits>(value)) {
      meaning = nb::cast<const Qubits&>(value);
    } else if (nb::isinstance<nb::float_>(value)) {
      meaning = nb::cast<double>(value);
    } else {
      const auto [whole, largest] = nb::cast<std::pair<int64_t, int64_t>>(value);
      meaning = Integer{whole, largest};
    }
  }
  return meanings;
}

GateId add_table_gate(GateSet& gates, std::string name, uint8_t code, size_t num_qubits,
                      size_t num_angles) {
  return gates.add({std::move(name), Definition::Form::kTable, num_qubits, num_angles, code});
}

GateId add_unknown(GateSet& gates, std::string name) { return gates.add({std::move(name)}); }

std::tuple<bool, double, bool, bool> define(GateSet& gates, std::string name,
                                            const std::vector<std::string>& angles,
                                            const std::vector<std::string>& qubits,
                                            const File& file, Offset begin, Offset end,
                                            const nb::dict& constants, bool is_marked) {
  Meanings meanings = meanings_of(constants);
  for (size_t i = 0; i < angles.size(); ++i) meanings[angles[i]] = Parameter{i};
  for (size_t i = 0; i < qubits.size(); ++i) meanings[qubits[i]] = Qubits{static_cast<int32_t>(i)};
  Definition definition{std::move(name), Definition::Form::kUnknown, qubits.size(), angles.size()};
  definition.is_marked = is_marked;
  gates.compile(definition, file.span(begin, end), meanings);
  const Definition& added = gates[gates.add(std::move(definition))];
  return {added.form == Definition::Form::kSteps, added.size, added.is_rational, added.is_marked};
}

using SweepRow = std::tuple<std::string_view, int64_t, int64_t, int64_t, int64_t>;

nb::tuple expand(const GateSet& gates, const File& file, Offset begin, Offset end,
                 const nb::dict& given, GateId horizon, double room, int32_t physical_qubits,
                 const std::optional<SweepRow>& sweep) {
  const Span span = file.span(begin, end);
  const Meanings meanings = meanings_of(given);
  const Context context{horizon, room, physical_qubits};
  Expansion result = without_gil([&] {
    if (!sweep) return gates.expand(span, meanings, context);
    const auto [name, first, largest, step, count] = *sweep;
    return gates.sweep(span, meanings, context, {name, {first, largest}, step, count});
  });
  nb::list declined;
  for (const Declined& call : result.declined) {
    declined.append(nb::make_tuple(call.offset, call.codes, call.qubits, call.angles));
  }
  return nb::make_tuple(to_numpy(std::move(result.columns)), to_numpy(std::move(result.offsets)),
                        declined, result.size, result.physical_qubits);
}

void construct_qubits(Qubits* qubits, int32_t start, int32_t size, bool is_single,
                      std::vector<int32_t> listed) {
  new (qubits) Qubits{start, size, is_single};
  if (listed.empty()) return;
  qubits->size = static_cast<int32_t>(listed.size());
  qubits->listed = std::make_shared<const std::vector<int32_t>>(std::move(listed));
}

}  // namespace
}  // namespace ketway::reader

NB_MODULE(reader, module) {
  using namespace ketway::reader;
  // Parsed libraries are cached for the life of the process, which is no leak.
  nb::set_leak_warnings(false);
  module.attr("MAX_NESTING") = kMaxNesting;
  nb::class_<File>(module, "File")
      .def(nb::init<const nb::bytes&, int, std::vector<uint32_t>, std::vector<uint32_t>>())
      .def("locate", &File::locate)
      .def("parse", &ketway::reader::parse)
      .def("parse_calls", &parse_calls);
  nb::class_<Qubits>(module, "Qubits").def("__init__", &construct_qubits);
  nb::class_<GateSet>(module, "GateSet")
      .def(nb::init<>())
      .def("copy", [](const GateSet& gates) { return gates; })
      .def("find", &GateSet::find)
      .def("add_table_gate", &add_table_gate)
      .def("add_unknown", &add_unknown)
      .def("define", &define)
      .def("expand", &expand, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg(), nb::arg().none());
}
