#pragma once

#include <cstring>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

#include "core/message.hpp"
#include "lowdim/core/matrix.hpp"

// Plain values, vectors and matrices as bytes, to travel between processes of the same build.
namespace lowdim::detail {

using Parcel = std::string;

class ParcelWriter {
 public:
  template <class Value>
    requires std::is_trivially_copyable_v<Value>
  void put(const Value& value) {
    append(&value, 1);
  }
  template <class Value>
  void put(const std::vector<Value>& values) {
    put(std::ssize(values));
    append(values.data(), std::ssize(values));
  }
  template <class Value, int Cols, int Options>
  void put(const Eigen::Matrix<Value, Eigen::Dynamic, Cols, Options>& values) {
    put(values.rows());
    put(values.cols());
    append(values.data(), values.size());
  }

  Parcel bytes;

 private:
  template <class Value>
  void append(const Value* values, Index count) {
    if (count > 0) bytes.append(reinterpret_cast<const char*>(values), count * sizeof(Value));
  }
};

class ParcelReader {
 public:
  explicit ParcelReader(std::string_view bytes) : rest_(bytes) {}

  template <class Value>
    requires std::is_trivially_copyable_v<Value>
  void get(Value& value) {
    copy(&value, 1);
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
Parcel pack(const Values&... values) {
  ParcelWriter writer;
  (writer.put(values), ...);
  return std::move(writer.bytes);
}

template <class... Values>
void unpack(std::string_view bytes, Values&... values) {
  ParcelReader reader(bytes);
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
