#include "binding/kinds.h"

#include "ac/opf/ac_model.h"
#include "ac/power_flow.h"

namespace firebreak {

std::unique_ptr<Model> buildModel(const std::string& kind, const Message& data) {
  if (kind == "powerflow") return makePowerFlowModel(data);
  if (kind == "ac") return makeAcModel(data);
  throw InputError("unknown kind of model \"" + kind + "\"");
}

}  // namespace firebreak
