// NumPy arrays to and from C++, without copies. Only a module's bindings include this.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/tuple.h>

#include <tuple>
#include <utility>

#include "common/columns.h"

namespace ketway {

template <class T>
using InArray = nanobind::ndarray<const T, nanobind::ndim<1>, nanobind::c_contig>;
template <class T>
using OutArray = nanobind::ndarray<nanobind::numpy, T, nanobind::ndim<1>>;

using InColumns = std::tuple<InArray<uint8_t>, InArray<int32_t>, InArray<double>>;
using OutColumns = std::tuple<OutArray<uint8_t>, OutArray<int32_t>, OutArray<double>>;

template <class T>
std::span<const T> view(const InArray<T>& array) {
  return {array.data(), array.size()};
}

inline ColumnsView view(const InColumns& columns) {
  return {view(std::get<0>(columns)), view(std::get<1>(columns)), view(std::get<2>(columns))};
}

// Hands a vector's memory to NumPy. Needs the GIL.
template <class T>
OutArray<T> to_numpy(std::vector<T>&& values) {
  auto* owned = new std::vector<T>(std::move(values));
  nanobind::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return OutArray<T>(owned->data(), {owned->size()}, owner);
}

inline OutColumns to_numpy(Columns&& columns) {
  return {to_numpy(std::move(columns.codes)), to_numpy(std::move(columns.qubits)),
          to_numpy(std::move(columns.angles))};
}

// Runs a kernel while other Python threads go on.
template <class Kernel>
auto without_gil(Kernel&& kernel) {
  nanobind::gil_scoped_release released;
  return kernel();
}

}  // namespace ketway
