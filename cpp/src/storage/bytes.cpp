#include "storage/bytes.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <random>

#include "core/memory/allocation.hpp"
#include "core/message.hpp"

namespace lowdim::detail {
namespace {

[[noreturn]] void fail_with_errno(std::string_view action) {
  fail("cannot be ", action, ": ", std::generic_category().message(errno));
}

// A new file that takes the place of the target once it is complete, and is otherwise removed.
// Where the system allows, it has no name until then, so that a killed process leaves nothing.
class DraftFile {
 public:
  explicit DraftFile(const std::filesystem::path& path)
      : target_(std::filesystem::weakly_canonical(path)),
        draft_(absolute(target_).parent_path() /
               message(".lowdim-", std::random_device()(), "-", getpid())) {
    const auto old = std::filesystem::status(target_);
    if (exists(old) && !is_regular_file(old)) fail("cannot be written: it is no regular file");
    const auto mode = exists(old) ? static_cast<mode_t>(old.permissions()) : 0666;
#ifdef O_TMPFILE
    if (access("/proc/self/fd", X_OK) == 0) {
      descriptor_ = open(draft_.parent_path().c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, mode);
    }
#endif
    unnamed_ = descriptor_ >= 0;
    if (!unnamed_)
      descriptor_ = open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (descriptor_ < 0) fail_with_errno("written");
  }
  DraftFile(const DraftFile&) = delete;
  DraftFile& operator=(const DraftFile&) = delete;
  ~DraftFile() {
    close(descriptor_);
    unlink(draft_.c_str());
  }

  void append(std::span<const std::byte> bytes) const {
    while (!bytes.empty()) {
      const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) fail_with_errno("written");
      bytes = bytes.subspan(std::max<ssize_t>(0, written));
    }
  }

  void commit() const {
    if (fsync(descriptor_) != 0 || (unnamed_ && !name_draft()) ||
        rename(draft_.c_str(), target_.c_str()) != 0) {
      fail_with_errno("written");
    }
  }

 private:
  // A link cannot replace a file, so the draft takes a name of its own first.
  bool name_draft() const {
    const std::string unnamed = message("/proc/self/fd/", descriptor_);
    return linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, draft_.c_str(), AT_SYMLINK_FOLLOW) == 0;
  }

  std::filesystem::path target_, draft_;
  int descriptor_ = -1;
  bool unnamed_ = false;
};

// A sink and a source list their three kinds in the same order.
template <class Place>
void complete_faults(const Place& place, const std::function<void()>& work) {
  const std::string name = place.index() == 0   ? std::get<0>(place).string()
                           : place.index() == 1 ? "The stream"
                                                : "The buffer";
  try {
    work();
  } catch (const InvalidArgument& fault) {
    const std::string_view text = fault.what();
    fail<FileError>(name, " ", text, text.ends_with('.') ? "" : ".");
  } catch (const std::filesystem::filesystem_error& fault) {
    fail<FileError>(name, " cannot be used: ", fault.code().message(), ".");
  } catch (const std::ios_base::failure& fault) {
    fail<FileError>(name, " has ended or failed: ", fault.what(), ".");
  }
}

}  // namespace

void naming(const Sink& sink, const std::function<void()>& work) { complete_faults(sink, work); }

void naming(const Source& source, const std::function<void()>& work) {
  complete_faults(source, work);
}

void write_bytes(const Sink& sink, std::span<const std::span<const std::byte>> pieces) {
  if (const auto* path = std::get_if<std::filesystem::path>(&sink)) {
    const DraftFile file(*path);
    for (const auto piece : pieces) file.append(piece);
    file.commit();
  } else if (const auto* stream = std::get_if<std::ostream*>(&sink)) {
    for (const auto piece : pieces) {
      (*stream)->write(reinterpret_cast<const char*>(piece.data()), std::ssize(piece));
    }
    if (!(*stream)->flush()) fail("cannot be written: it is closed, or full");
  } else {
    std::vector<std::byte>& bytes = *std::get<std::vector<std::byte>*>(sink);
    std::size_t size = 0;
    for (const auto piece : pieces) size += piece.size();
    require_memory(static_cast<double>(size), "The saved model", "Save it to a file.");
    bytes.reserve(size);
    for (const auto piece : pieces) bytes.insert(bytes.end(), piece.begin(), piece.end());
  }
}

ByteReader::ByteReader(const Source& source) {
  if (const auto* path = std::get_if<std::filesystem::path>(&source)) {
    file_.open(*path, std::ios::binary);
    if (!file_) fail_with_errno("read");
    length_ = static_cast<Index>(std::filesystem::file_size(*path));
  } else if (const auto* bytes = std::get_if<std::span<const std::byte>>(&source)) {
    memory_ = bytes->data();
    length_ = std::ssize(*bytes);
  } else {
    stream_ = std::get<std::istream*>(source);
    if (!*stream_) fail("cannot be read: it is closed, or has failed before");
  }
}

Index ByteReader::reach(Index end) {
  // The buffer at most doubles at each step, so a false size takes no memory.
  while (stream_ != nullptr && *stream_ && length_ < end) {
    const Index count = std::min(end - length_, std::max<Index>(length_, 1 << 16));
    require_memory(static_cast<double>(length_ + count), "The saved model", "Load it from a file.");
    taken_.resize(length_ + count);
    stream_->read(reinterpret_cast<char*>(taken_.data() + length_), count);
    memory_ = taken_.data();
    length_ += stream_->gcount();
  }
  return std::min(end, length_);
}

void ByteReader::copy(Index start, Index count, void* target) {
  if (!file_.is_open()) {
    if (count > 0) std::memcpy(target, memory_ + start, count);
  } else if (!file_.seekg(start).read(static_cast<char*>(target), count)) {
    fail("cannot be read to its end");
  }
}

}  // namespace lowdim::detail
