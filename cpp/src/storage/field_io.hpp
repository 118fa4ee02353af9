#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/checks.hpp"
#include "core/memory.hpp"
#include "core/rows.hpp"
#include "storage/container.hpp"
#include "storage/fields.hpp"

// Single fields of a model to and from the header and the arrays of a saved file.
namespace lowdim::detail {

template <class T>
constexpr std::string_view kDtype = std::same_as<T, float>    ? "float32"
                                    : std::same_as<T, double> ? "float64"
                                                              : "int64";

// The arrays refer to the fields that they come from.
struct FieldWriter {
  std::vector<StoredArray> arrays;

  template <class T>
  Json array(std::span<const T> entries, std::vector<Index> shape) {
    arrays.push_back({std::string(kDtype<T>), std::move(shape), std::as_bytes(entries)});
    return Json::tagged("array", Json::number(arrays.size() - 1));
  }

  template <class Field>
  Json write(const Field& field) {
    if constexpr (std::is_enum_v<Field>) {
      return Json::string(kSavedWords<Field>.at(static_cast<std::size_t>(field)));
    } else if constexpr (std::same_as<Field, bool>) {
      return Json::word(field ? "true" : "false");
    } else if constexpr (std::is_floating_point_v<Field>) {
      Json number = Json::number(field);
      if (!std::isfinite(field)) return Json::tagged("float", Json::string(number.text));
      if (number.text.find_first_of(".e") == std::string::npos) number.text += ".0";
      return number;
    } else {
      return Json::number(field);
    }
  }

  template <class T>
  Json write(const std::optional<T>& field) {
    return field ? write(*field) : Json();
  }

  template <class T>
  Json write(std::span<const T> field) {
    return array(field, {std::ssize(field)});
  }

  Json write(const std::vector<Index>& field) { return write(std::span(field)); }
  Json write(const Vector<double>& field) { return write(std::span(field.data(), field.size())); }

  template <Real T>
  Json write(const Matrix<T>& field) {
    return write(Samples<T>(field));
  }

  template <Real T>
  Json write(const Samples<T>& x) {
    if (!x.is_sparse()) {
      return array(std::span(x.dense().data(), x.rows() * x.cols()), {x.rows(), x.cols()});
    }
    const Json shape = Json::tagged("tuple", Json::list({write(x.rows()), write(x.cols())}));
    const CsrView<T>& rows = x.sparse();
    return Json::tagged(
        "tuple", Json::list({write(rows.values), write(rows.indices), write(rows.offsets), shape}));
  }

  template <Real T>
  Json write(const NeighborIndex<T>& index) {
    return Json::tagged("dict", Json::tagged("samples", write(index.samples()))
                                    .add("metric", write(index.metric().kind))
                                    .add("p", write(index.metric().p))
                                    .add("approximate", write(index.is_approximate())));
  }
};

struct FieldReader {
  ContainerReader& file;
  const Context& context;

  template <class Stored, class T>
  bool widen(const StoredArray& array, std::string_view dtype, T* target) {
    if (array.dtype != dtype) return false;
    std::vector<Stored> stored(array.size / sizeof(Stored));
    file.read(array, stored.data());
    std::ranges::transform(stored, target, [](Stored value) { return static_cast<T>(value); });
    return true;
  }

  template <class T>
  void fill(const StoredArray& array, T* target) {
    if (array.dtype == kDtype<T>) {
      file.read(array, target);
    } else if (!Real<T> || !(widen<std::uint8_t>(array, "uint8", target) ||
                             widen<std::int8_t>(array, "int8", target) ||
                             widen<std::uint16_t>(array, "uint16", target) ||
                             widen<std::int16_t>(array, "int16", target) ||
                             widen<float>(array, "float32", target))) {
      fail("is damaged: an array of ", kDtype<T>, " cannot be stored as ", array.dtype);
    }
    const Index count = array.shape[0] * (array.shape.size() == 2 ? array.shape[1] : 1);
    const auto is_nan = [](T value) { return std::isnan(static_cast<double>(value)); };
    if (std::any_of(target, target + count, is_nan)) fail("is damaged: an array holds NaN");
  }

  template <class Field>
  void read(const Json& json, Field& field) {
    if constexpr (std::is_enum_v<Field>) {
      const auto& words = kSavedWords<Field>;
      const auto found = std::ranges::find(words, json.text);
      if (found == words.end()) fail("uses '", json.text, "', which this lowdim does not know");
      field = static_cast<Field>(found - words.begin());
    } else if constexpr (std::same_as<Field, bool>) {
      field = json.text == "true";
      if (!field && json.text != "false") fail("is damaged: '", json.text, "' is no truth value");
    } else {
      field = (json.has("float") ? json.at("float") : json).as<Field>();
    }
  }

  template <class T>
  void read(const Json& json, std::optional<T>& field) {
    field.reset();
    if (!json.is_null()) read(json, field.emplace());
  }

  template <class T>
  void read(const Json& json, std::vector<T>& field) {
    const StoredArray& array = file.find(json, kDtype<T>, 1);
    field.resize(array.shape[0]);
    fill(array, field.data());
  }

  void read(const Json& json, Vector<double>& field) {
    const StoredArray& array = file.find(json, kDtype<double>, 1);
    field.resize(array.shape[0]);
    fill(array, field.data());
  }

  template <Real T>
  void read(const Json& json, Matrix<T>& field) {
    const StoredArray& array = file.find(json, kDtype<T>, 2);
    field = allocate_matrix<T>(array.shape[0], array.shape[1], "An array of the saved model", "");
    fill(array, field.data());
  }

  template <Real T>
  void read(const Json& json, Samples<T>& field) {
    if (!json.has("tuple")) {
      Matrix<T> dense;
      read(json, dense);
      field = adopt<T>(std::move(dense));
      return;
    }
    const Json &parts = json.at("tuple"), &shape = parts.item(3).at("tuple");
    Csr<T> rows;
    read(parts.item(0), rows.values);
    read(parts.item(1), rows.indices);
    read(parts.item(2), rows.offsets);
    read(shape.item(0), rows.rows);
    read(shape.item(1), rows.cols);
    try {
      require_structure<T>("a sparse matrix", rows, true);
    } catch (const InvalidArgument& fault) {
      fail("has arrays that contradict each other: ", fault.what());
    }
    field = adopt<T>(std::move(rows));
  }

  template <Real T>
  void read(const Json& json, NeighborIndex<T>& index) {
    const Json& parts = json.at("dict");
    Samples<T> rows;
    Metric metric;
    bool approximate = false;
    read(parts.at("samples"), rows);
    read(parts.at("metric"), metric.kind);
    read(parts.at("p"), metric.p);
    read(parts.at("approximate"), approximate);
    try {
      index = approximate ? NeighborIndex<T>::approximate(rows, metric, context)
                          : NeighborIndex<T>(rows, metric, context);
    } catch (const InvalidArgument& fault) {
      fail("is damaged, as its rows make no index: ", fault.what());
    }
  }
};

}  // namespace lowdim::detail
