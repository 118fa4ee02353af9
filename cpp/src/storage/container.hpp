#pragma once

#include <span>

#include "storage/bytes.hpp"
#include "storage/json.hpp"

// The bytes of a saved model: a preamble, a JSON header and the arrays; see docs/saving.md. A fault
// throws InvalidArgument, with the end of a sentence that starts with the name of the file.
namespace lowdim::detail {

struct StoredArray {
  std::string dtype;
  std::vector<Index> shape;
  std::span<const std::byte> bytes = {};  // When writing.
  Index start = 0;                        // The rest when reading.
  Index size = 0;
  std::uint32_t checksum = 0;
};

void write_container(const Sink& sink, Json header, const std::vector<StoredArray>& arrays);

class ContainerReader {
 public:
  // Checks the header, and the sizes of the arrays against that of the source.
  explicit ContainerReader(const Source& source);

  const Json& header() const { return header_; }
  // The array that {"array": number} refers to, which must be of this type and rank. One that
  // is wrapped in {"narrowed": [type, ...]} stands for that type, and is stored in another.
  const StoredArray& find(const Json& reference, std::string_view dtype, Index rank) const;
  // The same, of any type and rank, as it is stored.
  const StoredArray& find(const Json& reference) const;
  void read(const StoredArray& array, void* target);
  // Checks the arrays that have not been read.
  void verify_rest();

 private:
  void stream(const StoredArray& array, char* target);

  ByteReader bytes_;
  Json header_;
  std::vector<StoredArray> arrays_;
  std::vector<bool> verified_;
};

}  // namespace lowdim::detail
