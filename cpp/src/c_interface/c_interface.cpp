// The C functions over a Chain. Each runs inside `status_of`, which turns an exception into a code.

#include <algorithm>
#include <array>
#include <cstring>

#include "core/message.hpp"
#include "lowdim/core/parallel.hpp"
#include "lowdim/lowdim.h"
#include "lowdim/registry/chain.hpp"

struct lowdim_model {
  lowdim::Context context;
  lowdim::Chain chain;
};

namespace lowdim::detail {
namespace {

class Unsupported : public Error {
 public:
  using Error::Error;
};

// Plain bytes need no memory when that has run out, and no destructor that would hold the library.
thread_local std::array<char, 2048> last_error = {};

int keep_error(int status, std::string_view text) noexcept {
  std::size_t size = std::min(text.size(), last_error.size() - 1);
  // A text that is too long is cut between two characters of UTF-8.
  while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80) --size;
  std::memcpy(last_error.data(), text.data(), size);
  last_error[size] = '\0';
  return status;
}

template <class Work>
int status_of(Work work) noexcept {
  try {
    work();
    return LOWDIM_OK;
  } catch (const InvalidArgument& fault) {
    return keep_error(LOWDIM_INVALID_ARGUMENT, fault.what());
  } catch (const FileError& fault) {
    return keep_error(LOWDIM_FILE_ERROR, fault.what());
  } catch (const Unsupported& fault) {
    return keep_error(LOWDIM_UNSUPPORTED, fault.what());
  } catch (const OutOfMemory& fault) {
    return keep_error(LOWDIM_OUT_OF_MEMORY, fault.what());
  } catch (const std::bad_alloc&) {
    return keep_error(LOWDIM_OUT_OF_MEMORY, "The memory has run out.");
  } catch (const std::exception& fault) {
    return keep_error(LOWDIM_FAILED, fault.what());
  } catch (...) {
    return keep_error(LOWDIM_FAILED, "An exception of an unknown type was thrown.");
  }
}

template <class Target>
Target* not_null(const char* name, Target* pointer) {
  if (pointer == nullptr) fail(name, " is a null pointer.");
  return pointer;
}

template <class MakeSource>
int open_model(int max_threads, lowdim_model** model, MakeSource source) {
  return status_of([&] {
    *not_null("model", model) = nullptr;
    if (max_threads < 0) fail("max_threads must be 0 or more, but is ", max_threads, ".");
    const Context context{.threads = max_threads};
    *model = new lowdim_model{context, Chain(source(), context)};
  });
}

// Stores what `ask` returns for the model's chain.
template <class Answer, class Ask>
int tell(const lowdim_model* model, Answer* answer, Ask ask) {
  return status_of([&] {
    *not_null("The place for the answer", answer) = ask(not_null("model", model)->chain);
  });
}

const char* name_at(const std::vector<std::string>& names, Index position, const char* of_what) {
  if (names.empty()) fail<Unsupported>("The file has no names of ", of_what, ".");
  if (position < 0 || position >= std::ssize(names)) {
    fail("The ", of_what, " have the numbers 0 to ", names.size() - 1, ", not ", position, ".");
  }
  return names[position].c_str();
}

template <Real T>
int transform_rows(const lowdim_model* model, const T* x, Index n_rows, Index n_features, T* out,
                   Index n_outputs) {
  return status_of([&] {
    const Chain& chain = not_null("model", model)->chain;
    if (!chain.can_transform()) {
      fail<Unsupported>(chain.kind(), " has no transform.",
                        chain.can_predict() ? " Use lowdim_predict_f32 or _f64." : "");
    }
    transform_into(chain, {x, n_rows, n_features}, {out, n_rows, n_outputs}, model->context);
  });
}

template <Real T>
int predict_rows(const lowdim_model* model, const T* x, Index n_rows, Index n_features,
                 std::int64_t* labels) {
  return status_of([&] {
    const Chain& chain = not_null("model", model)->chain;
    if (!chain.can_predict()) {
      fail<Unsupported>(chain.kind(), " has no predict.",
                        chain.can_transform() ? " Use lowdim_transform_f32 or _f64." : "");
    }
    predict_into(chain, {x, n_rows, n_features}, {labels, n_rows}, model->context);
  });
}

}  // namespace
}  // namespace lowdim::detail

using lowdim::Chain;
using namespace lowdim::detail;

const char* lowdim_version() { return LOWDIM_VERSION; }

const char* lowdim_last_error() { return last_error.data(); }

int lowdim_open(const char* path, int max_threads, lowdim_model** model) {
  return open_model(max_threads, model,
                    [&] { return std::filesystem::path(not_null("path", path)); });
}

int lowdim_open_memory(const void* bytes, size_t size, int max_threads, lowdim_model** model) {
  return open_model(max_threads, model, [&] {
    return std::span(static_cast<const std::byte*>(not_null("bytes", bytes)), size);
  });
}

void lowdim_close(lowdim_model* model) { delete model; }

int lowdim_kind(const lowdim_model* model, const char** kind) {
  return tell(model, kind, [](const Chain& chain) { return chain.kind().c_str(); });
}

int lowdim_n_features(const lowdim_model* model, int64_t* count) {
  return tell(model, count, [](const Chain& chain) { return chain.n_features(); });
}

int lowdim_n_outputs(const lowdim_model* model, int64_t* count) {
  return tell(model, count, [](const Chain& chain) { return chain.n_outputs(); });
}

int lowdim_can_predict(const lowdim_model* model, int* answer) {
  return tell(model, answer, [](const Chain& chain) { return chain.can_predict() ? 1 : 0; });
}

int lowdim_n_classes(const lowdim_model* model, int64_t* count) {
  return tell(model, count, [](const Chain& chain) { return std::ssize(chain.class_names()); });
}

int lowdim_feature_name(const lowdim_model* model, int64_t feature, const char** name) {
  return tell(model, name, [&](const Chain& chain) {
    return name_at(chain.feature_names(), feature, "features");
  });
}

int lowdim_class_name(const lowdim_model* model, int64_t number, const char** name) {
  return tell(model, name,
              [&](const Chain& chain) { return name_at(chain.class_names(), number, "classes"); });
}

int lowdim_n_levels(const lowdim_model* model, int64_t feature, int64_t* count) {
  return tell(model, count,
              [&](const Chain& chain) { return std::ssize(chain.level_names(feature)); });
}

int lowdim_level_name(const lowdim_model* model, int64_t feature, int64_t number,
                      const char** name) {
  return tell(model, name, [&](const Chain& chain) {
    return name_at(chain.level_names(feature), number, "levels of this feature");
  });
}

int lowdim_transform_f32(const lowdim_model* model, const float* x, int64_t n_rows,
                         int64_t n_features, float* out, int64_t n_outputs) {
  return transform_rows(model, x, n_rows, n_features, out, n_outputs);
}

int lowdim_transform_f64(const lowdim_model* model, const double* x, int64_t n_rows,
                         int64_t n_features, double* out, int64_t n_outputs) {
  return transform_rows(model, x, n_rows, n_features, out, n_outputs);
}

int lowdim_predict_f32(const lowdim_model* model, const float* x, int64_t n_rows,
                       int64_t n_features, int64_t* labels) {
  return predict_rows(model, x, n_rows, n_features, labels);
}

int lowdim_predict_f64(const lowdim_model* model, const double* x, int64_t n_rows,
                       int64_t n_features, int64_t* labels) {
  return predict_rows(model, x, n_rows, n_features, labels);
}

int lowdim_stop_threads() {
  return status_of([] { lowdim::stop_threads(); });
}
