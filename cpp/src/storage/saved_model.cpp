#include "lowdim/storage/saved_model.hpp"

#include "core/description.hpp"
#include "storage/field_io.hpp"
#include "storage/validation.hpp"

namespace lowdim::detail {

void save_model(Described model, const Sink& sink) {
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
  naming(sink, [&] { write_container(sink, header, arrays); });
}

void load_model(Described model, const Source& source, const Context& context) {
  naming(source, [&] {
    ContainerReader file(source);
    const Json& content = file.header().at("content");
    if (content.has("pipeline") || !content.at("estimator").has("model")) {
      fail("holds a pipeline, or a step without a model. Open it with load_chain");
    }
    const Json& saved = content.at("estimator").at("model");
    const std::string &found = saved.at("type").text, wanted = type_name(summary_of(model));
    if (found != wanted) fail("holds a ", found, ", not a ", wanted, ". load_chain opens any kind");
    read_model(model, saved.at("fields"), file, context);
    file.verify_rest();
  });
}

}  // namespace lowdim::detail
