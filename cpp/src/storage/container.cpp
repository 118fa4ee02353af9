#include "storage/container.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstring>
#include <random>

namespace lowdim::detail {
namespace {

static_assert(std::endian::native == std::endian::little, "Saved models are little-endian.");

struct Preamble {
  std::array<char, 8> magic = {'\x89', 'L', 'O', 'W', 'D', 'I', 'M', '\n'};
  std::uint32_t format = 1;
  std::uint32_t checksum = 0;
  std::uint64_t header_size = 0;
};

// Table t advances a checksum over a byte that t more follow.
constexpr auto kCrcTables = [] {
  std::array<std::array<std::uint32_t, 256>, 8> tables = {};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t sum = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) sum = (sum >> 1) ^ ((sum & 1) * 0xEDB88320);
      table[byte] = sum;
    }
  }
  return tables;
}();

// zlib's CRC-32, continued from `sum`.
std::uint32_t crc32(const void* data, std::size_t size, std::uint32_t sum = 0) {
  const auto* next = static_cast<const unsigned char*>(data);
  sum = ~sum;
  for (; size >= 8; size -= 8, next += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, next, 8);
    word ^= sum;
    sum = 0;
    for (int t = 0; t < 8; ++t) sum ^= kCrcTables[7 - t][(word >> (8 * t)) & 255];
  }
  for (; size > 0; --size, ++next) sum = (sum >> 8) ^ kCrcTables[0][(sum ^ *next) & 255];
  return ~sum;
}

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

Index item_size(std::string_view dtype) {
  for (const Index size : {1, 2, 4, 8}) {
    for (const char* family : {"int", "uint", "float"}) {
      if (dtype == message(family, 8 * size)) return size;
    }
  }
  if (dtype != "bool") fail("is damaged: an array has the unknown type '", dtype, "'");
  return 1;
}

}  // namespace

void write_container(const std::filesystem::path& path, Json header,
                     const std::vector<StoredArray>& arrays) {
  std::vector<Json> table;
  for (const StoredArray& array : arrays) {
    Json shape = Json::list({});
    for (const Index size : array.shape) shape.items.push_back(Json::number(size));
    table.push_back(Json::tagged("dtype", Json::string(array.dtype))
                        .add("shape", shape)
                        .add("crc32", Json::number(crc32(array.bytes.data(), array.bytes.size()))));
  }
  const std::string text = header.add("arrays", Json::list(std::move(table))).dump();
  const Preamble preamble{.checksum = crc32(text.data(), text.size()), .header_size = text.size()};
  const DraftFile file(path);
  file.append(std::as_bytes(std::span(&preamble, 1)));
  file.append(std::as_bytes(std::span(text)));
  for (const StoredArray& array : arrays) file.append(array.bytes);
  file.commit();
}

ContainerReader::ContainerReader(const std::filesystem::path& path)
    : file_(path, std::ios::binary) {
  if (!file_) fail_with_errno("read");
  const auto length = static_cast<Index>(std::filesystem::file_size(path));
  const Preamble ours;
  Preamble given;
  Index position = sizeof given;
  file_.read(reinterpret_cast<char*>(&given), position);
  if (given.magic != ours.magic) fail("is not a saved lowdim model");
  if (!file_) fail("is truncated: it has only ", length, " bytes");
  if (given.format > ours.format) {
    fail("has format ", given.format, ", which is newer than this lowdim's ", ours.format,
         ". Upgrade lowdim");
  }
  if (given.header_size > static_cast<std::uint64_t>(length - position)) {
    fail("is truncated within its header");
  }
  std::string text(given.header_size, ' ');
  file_.read(text.data(), std::ssize(text));
  position += std::ssize(text);
  if (given.format == 0 || crc32(text.data(), text.size()) != given.checksum) {
    fail("is damaged: its header fails its checksum");
  }
  header_ = Json::parse(text);

  for (const Json& entry : header_.at("arrays").items) {
    StoredArray array{.dtype = entry.at("dtype").text,
                      .shape = {},
                      .start = position,
                      .checksum = entry.at("crc32").as<std::uint32_t>()};
    array.size = item_size(array.dtype);
    for (const Json& side : entry.at("shape").items) {
      const auto count = array.shape.emplace_back(side.as<Index>());
      if (count < 0 || count >= Index{1} << 48 ||
          __builtin_mul_overflow(array.size, count, &array.size)) {
        fail("is damaged: an array has the size ", count);
      }
    }
    if (array.size > length - position) fail("is truncated within its arrays");
    position += array.size;
    arrays_.push_back(std::move(array));
  }
  if (position < length) fail("is damaged: ", length - position, " bytes follow its last array");
  verified_.resize(arrays_.size());
}

const StoredArray& ContainerReader::find(const Json& reference, std::string_view dtype,
                                         Index rank) const {
  const bool narrowed = reference.has("narrowed");
  const Json& stored = narrowed ? reference.at("narrowed").item(1) : reference;
  const auto number = stored.at("array").as<std::size_t>();
  if (number >= arrays_.size() ||
      (narrowed ? reference.at("narrowed").item(0).text : arrays_[number].dtype) != dtype ||
      std::ssize(arrays_[number].shape) != rank) {
    fail("is damaged: array ", number, " must be of ", dtype, " in ", rank, " dimensions");
  }
  return arrays_[number];
}

void ContainerReader::read(const StoredArray& array, void* target) {
  stream(array, static_cast<char*>(target));
  verified_[&array - arrays_.data()] = true;
}

void ContainerReader::verify_rest() {
  for (std::size_t i = 0; i < arrays_.size(); ++i) {
    if (!verified_[i]) stream(arrays_[i], nullptr);
  }
}

void ContainerReader::stream(const StoredArray& array, char* target) {
  constexpr Index kPiece = Index{1} << 18;
  std::vector<char> scratch(target == nullptr ? kPiece : 0);
  std::uint32_t sum = 0;
  file_.seekg(array.start);
  for (Index done = 0; done < array.size; done += kPiece) {
    const Index count = std::min(kPiece, array.size - done);
    char* piece = target == nullptr ? scratch.data() : target + done;
    if (!file_.read(piece, count)) fail("cannot be read to its end");
    sum = crc32(piece, count, sum);
  }
  if (sum != array.checksum) fail("is damaged: an array fails its checksum");
}

}  // namespace lowdim::detail
