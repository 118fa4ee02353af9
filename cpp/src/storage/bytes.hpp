// A file, a stream or memory, as the place of a saved model's bytes. A fault throws
// InvalidArgument, with the end of a sentence that starts with the name of that place.
#pragma once

#include <fstream>
#include <functional>

#include "lowdim/storage/saved_model.hpp"

namespace lowdim::detail {

// Runs `work`, and completes its fault to a FileError.
void naming(const Sink& sink, const std::function<void()>& work);
void naming(const Source& source, const std::function<void()>& work);

void write_bytes(const Sink& sink, std::span<const std::span<const std::byte>> pieces);

class ByteReader {
 public:
  explicit ByteReader(const Source& source);

  // `end`, or the length if that is less. A stream is read so far, and no further.
  Index reach(Index end);
  // Of a stream, what has been read.
  Index length() const { return length_; }
  // Of bytes that have been reached.
  void copy(Index start, Index count, void* target);

 private:
  std::ifstream file_;
  std::istream* stream_ = nullptr;
  std::vector<std::byte> taken_;  // From the stream.
  const std::byte* memory_ = nullptr;
  Index length_ = 0;
};

}  // namespace lowdim::detail
