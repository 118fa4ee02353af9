#pragma once

#include <concepts>
#include <cstring>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

#include "core/message.hpp"
#include "lowdim/core/matrix.hpp"

// Plain values, vectors and matrices as bytes, to travel between processes of the same build.
// Any other struct takes part through a function `members`, which ties its fields together.
namespace lowdim::detail {

using Bytes = std::string;

template <class Value, class Plain>
concept MaybeConst = std::same_as<std::remove_const_t<Value>, Plain>;

class Serializer {
 public:
  template <class Value>
  void put(const Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      append(&value, 1);
    } else {
      std::apply([&](const auto&... fields) { (put(fields), ...); }, members(value));
    }
  }
  template <class Value>
  void put(const std::vector<Value>& values) {
    put(std::ssize(values));
    append(values.data(), std::ssize(values));
  }
  template <class Value>
  void put(const MatrixView<Value>& values) {
    put(values.rows());
    put(values.cols());
    append(values.data(), values.rows() * values.cols());
  }
  template <class Value, int Cols, int Options>
  void put(const Eigen::Matrix<Value, Eigen::Dynamic, Cols, Options>& values) {
    put(MatrixView<Value>(values.data(), values.rows(), values.cols()));
  }

  Bytes bytes;

 private:
  template <class Value>
  void append(const Value* values, Index count) {
    if (count > 0) bytes.append(reinterpret_cast<const char*>(values), count * sizeof(Value));
  }
};

class Deserializer {
 public:
  explicit Deserializer(std::string_view bytes) : rest_(bytes) {}

  template <class Value>
  void get(Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      copy(&value, 1);
    } else {
      std::apply([&](auto&... fields) { (get(fields), ...); }, members(value));
    }
  }
  template <class Value>
  void get(std::vector<Value>& values) {
    const Index size = count();
    require(size <= std::ssize(rest_));
    values.resize(size);
    copy(values.data(), size);
  }
  template <class Value, int Cols, int Options>
  void get(Eigen::Matrix<Value, Eigen::Dynamic, Cols, Options>& values) {
    const Index rows = count(), cols = count();
    require((cols == 0 || rows <= std::ssize(rest_) / cols) && (Cols != 1 || cols == 1));
    values.resize(rows, cols);
    copy(values.data(), values.size());
  }
  void finish() const { require(rest_.empty()); }

 private:
  static void require(bool sound) {
    if (!sound) fail("A worker's message does not fit. Install the same lowdim on all machines.");
  }
  Index count() {
    Index value = 0;
    get(value);
    require(value >= 0);
    return value;
  }
  template <class Value>
  void copy(Value* values, Index count) {
    const std::size_t size = count * sizeof(Value);
    require(size <= rest_.size());
    if (size > 0) std::memcpy(static_cast<void*>(values), rest_.data(), size);
    rest_.remove_prefix(size);
  }

  std::string_view rest_;
};

template <class... Values>
Bytes pack(const Values&... values) {
  Serializer writer;
  (writer.put(values), ...);
  return std::move(writer.bytes);
}

template <class... Values>
void unpack(std::string_view bytes, Values&... values) {
  Deserializer reader(bytes);
  (reader.get(values), ...);
  reader.finish();
}

template <class Value>
Value unpacked(std::string_view bytes) {
  Value value{};
  unpack(bytes, value);
  return value;
}

}  // namespace lowdim::detail
