#include "lowdim/storage/saved_model.hpp"

#include "core/description.hpp"
#include "storage/field_io.hpp"
#include "storage/validation.hpp"

namespace lowdim::detail {
namespace {

template <class Work>
void naming_the_file(const std::filesystem::path& path, Work work) {
  try {
    work();
  } catch (const InvalidArgument& fault) {
    const std::string_view text = fault.what();
    fail<FileError>(path.string(), " ", text, text.ends_with('.') ? "" : ".");
  } catch (const std::filesystem::filesystem_error& fault) {
    fail<FileError>(path.string(), " cannot be used: ", fault.code().message(), ".");
  }
}

const Json& fields_in(const Json& header, std::string_view type) {
  const Json& content = header.at("content");
  if (content.has("pipeline")) {
    fail("holds a pipeline of several steps, which only Python opens. Save each step alone");
  }
  const Json& model = content.at("estimator").at("model");
  if (model.at("type").text != type) fail("holds a ", model.at("type").text, ", not a ", type);
  return model.at("fields");
}

}  // namespace

void save_model(Described model, const std::filesystem::path& path) {
  if (const std::string fault = model_fault(model); !fault.empty()) fail_as_unfitted(fault);
  const ModelSummary summary = summary_of(model);
  const std::string_view estimators = summary.estimators;
  Json fields = Json::object();
  std::vector<StoredArray> arrays;
  write_fields(model, fields, arrays);
  const Json estimator =
      Json::tagged("class", Json::string(estimators.substr(0, estimators.find(' '))))
          .add("model",
               Json::tagged("type", Json::string(type_name(summary))).add("fields", fields));
  const Json header = Json::tagged("lowdim", Json::string(LOWDIM_VERSION))
                          .add("content", Json::tagged("estimator", estimator));
  naming_the_file(path, [&] { write_container(path, header, arrays); });
}

void load_model(Described model, const std::filesystem::path& path, const Context& context) {
  naming_the_file(path, [&] {
    ContainerReader file(path);
    const Json& fields = fields_in(file.header(), type_name(summary_of(model)));
    if (read_fields(model, fields, file, context) < std::ssize(fields.items)) {
      fail("has unknown fields. It may be from a newer lowdim");
    }
    file.verify_rest();
    if (const std::string fault = model_fault(model); !fault.empty()) {
      fail("is damaged, or has arrays that contradict each other: ", fault);
    }
  });
}

}  // namespace lowdim::detail
