#include "binding/kinds.h"

namespace firebreak {

std::unique_ptr<Model> buildModel(const std::string& kind, const Message& data) {
  static_cast<void>(data);
  throw InputError("unknown kind of model \"" + kind + "\"");
}

}  // namespace firebreak
