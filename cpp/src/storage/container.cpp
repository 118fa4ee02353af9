#include "storage/container.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace lowdim::detail {
namespace {

static_assert(std::endian::native == std::endian::little, "Saved models are little-endian.");

struct Preamble {
  std::array<char, 8> magic = {'\x89', 'L', 'O', 'W', 'D', 'I', 'M', '\n'};
  std::uint32_t format = 1;
  std::uint32_t checksum = 0;
  std::uint64_t header_size = 0;
};

// More than any source holds, and little enough for sums not to overflow.
constexpr std::uint64_t kMostBytes = std::uint64_t{1} << 60;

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

void write_container(const Sink& sink, Json header, const std::vector<StoredArray>& arrays) {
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
  std::vector<std::span<const std::byte>> pieces = {std::as_bytes(std::span(&preamble, 1)),
                                                    std::as_bytes(std::span(text))};
  for (const StoredArray& array : arrays) pieces.push_back(array.bytes);
  write_bytes(sink, pieces);
}

ContainerReader::ContainerReader(const Source& source) : bytes_(source) {
  const Preamble ours;
  Preamble given;
  Index position = bytes_.reach(sizeof given);
  bytes_.copy(0, position, &given);
  if (given.magic != ours.magic) fail("is not a saved lowdim model");
  if (position < Index{sizeof given}) fail("is truncated: it has only ", position, " bytes");
  if (given.format > ours.format) {
    fail("has format ", given.format, ", which is newer than this lowdim's ", ours.format,
         ". Upgrade lowdim");
  }
  const auto holds = [&](std::uint64_t size) {
    return size < kMostBytes &&
           bytes_.reach(position + static_cast<Index>(size)) - position == static_cast<Index>(size);
  };
  if (!holds(given.header_size)) fail("is truncated within its header");
  std::string text(given.header_size, ' ');
  bytes_.copy(position, std::ssize(text), text.data());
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
    if (!holds(array.size)) fail("is truncated within its arrays");
    position += array.size;
    arrays_.push_back(std::move(array));
  }
  if (const Index excess = bytes_.length() - position; excess > 0) {
    fail("is damaged: ", excess, " bytes follow its last array");
  }
  verified_.resize(arrays_.size());
}

const StoredArray& ContainerReader::find(const Json& reference) const {
  const Json& stored = reference.has("narrowed") ? reference.at("narrowed").item(1) : reference;
  const auto number = stored.at("array").as<std::size_t>();
  if (number >= arrays_.size()) fail("is damaged: it lacks array ", number);
  return arrays_[number];
}

const StoredArray& ContainerReader::find(const Json& reference, std::string_view dtype,
                                         Index rank) const {
  const StoredArray& array = find(reference);
  if ((reference.has("narrowed") ? reference.at("narrowed").item(0).text : array.dtype) != dtype ||
      std::ssize(array.shape) != rank) {
    fail("is damaged: array ", &array - arrays_.data(), " must be of ", dtype, " in ", rank,
         " dimensions");
  }
  return array;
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
  for (Index done = 0; done < array.size; done += kPiece) {
    const Index count = std::min(kPiece, array.size - done);
    char* piece = target == nullptr ? scratch.data() : target + done;
    bytes_.copy(array.start + done, count, piece);
    sum = crc32(piece, count, sum);
  }
  if (sum != array.checksum) fail("is damaged: an array fails its checksum");
}

}  // namespace lowdim::detail
