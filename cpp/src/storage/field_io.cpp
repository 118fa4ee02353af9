#include "storage/field_io.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/description.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "neighbors/index_parts.hpp"
#include "storage/validation.hpp"

namespace lowdim::detail {
namespace {

template <class T>
constexpr std::string_view kDtype = std::same_as<T, float>    ? "float32"
                                    : std::same_as<T, double> ? "float64"
                                                              : "int64";

// The fields that occur in options only.
template <class Value>
concept Unsaved = std::same_as<Value, MatrixView<double>> ||
                  std::same_as<Value, MatrixView<Index>> || std::same_as<Value, std::vector<Fold>>;

struct JsonWriter {
  std::vector<StoredArray>& arrays;

  template <class T>
  Json array(std::span<const T> entries, std::vector<Index> shape) {
    arrays.push_back({std::string(kDtype<T>), std::move(shape), std::as_bytes(entries)});
    return Json::tagged("array", Json::number(arrays.size() - 1));
  }

  Json operator()(const Choice& choice) { return Json::string(choice.word()); }

  Json operator()(RowFunction* function) {
    if (*function) fail("cannot hold a metric or kernel that is a function, as it holds no code");
    return {};
  }

  template <class Value>
  Json operator()(Value* field) {
    if constexpr (Unsaved<Value>) {
      fail("cannot hold a field of this type");
    } else {
      return write(*field);
    }
  }

  template <class Value>
  Json write(const Value& field) {
    if constexpr (std::same_as<Value, bool>) {
      return Json::word(field ? "true" : "false");
    } else if constexpr (std::is_floating_point_v<Value>) {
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

  template <class T>
  Json write(const std::vector<T>& field) {
    return write(std::span(field));
  }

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
    if (index.empty()) return {};
    Json parts = Json::tagged("samples", write(index.samples()));
    write_fields(described(index.metric()), parts, arrays);
    if (const auto& sizes = IndexParts<T>::of(index).part_rows(); !sizes.empty()) {
      parts.add("part_rows", write(sizes));
    }
    return Json::tagged("dict", parts.add("approximate", write(index.is_approximate())));
  }
};

struct JsonReader {
  const Json& given;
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
  }

  void operator()(const Choice& choice) const {
    if (!choice.choose(given.text))
      fail("uses '", given.text, "', which this lowdim does not know");
  }

  void operator()(RowFunction* /*never saved*/) {}

  template <class Value>
  void operator()(Value* field) {
    if constexpr (!Unsaved<Value>) read(given, *field);
  }

  template <class Value>
  void read(const Json& json, Value& field) {
    if constexpr (std::same_as<Value, bool>) {
      field = json.text == "true";
      if (!field && json.text != "false") fail("is damaged: '", json.text, "' is no truth value");
    } else {
      field = (json.has("float") ? json.at("float") : json).as<Value>();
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
    field = adopt<T>(std::move(rows));
  }

  template <Real T>
  void read(const Json& json, NeighborIndex<T>& index) {
    if (json.is_null()) return;
    const Json& parts = json.at("dict");
    Samples<T> rows;
    Metric metric;
    bool approximate = false;
    read(parts.at("samples"), rows);
    read_fields(described(metric), parts, file, context);
    read(parts.at("approximate"), approximate);
    std::vector<Index> part_rows;
    if (parts.has("part_rows")) read(parts.at("part_rows"), part_rows);
    try {
      index = IndexParts<T>::build(rows, {metric, approximate}, context, part_rows);
    } catch (const InvalidArgument& fault) {
      fail("is damaged, as its rows make no index: ", fault.what());
    }
  }
};

}  // namespace

void write_fields(Described object, Json& fields, std::vector<StoredArray>& arrays) {
  Description description([&](const Field& field) {
    if (field.is_optional && field.found.rows == 0) return;
    const Json value = std::visit(JsonWriter{arrays}, field.value);
    if (!std::holds_alternative<RowFunction*>(field.value)) fields.add(field.key, value);
  });
  object(description);
}

Index read_fields(Described object, const Json& fields, ContainerReader& file,
                  const Context& context) {
  Index used = 0;
  Description description([&](const Field& field) {
    if (!fields.has(field.key)) return;
    std::visit(JsonReader{fields.at(field.key), file, context}, field.value);
    ++used;
  });
  object(description);
  return used;
}

void read_model(Described model, const Json& fields, ContainerReader& file,
                const Context& context) {
  if (read_fields(model, fields, file, context) < std::ssize(fields.items)) {
    fail("has unknown fields. It may be from a newer lowdim");
  }
  if (const std::string fault = model_fault(model); !fault.empty()) {
    fail("is damaged, or has arrays that contradict each other: ", fault);
  }
}

}  // namespace lowdim::detail
