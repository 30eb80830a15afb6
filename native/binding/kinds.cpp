#include "binding/kinds.h"

#include "ac/opf/ac_model.h"
#include "ac/power_flow.h"
#include "ac/search/search_model.h"
#include "ac/spread/sides.h"
#include "linear/models/models.h"

namespace firebreak {

std::unique_ptr<Model> buildModel(const std::string& kind, const Message& data) {
  if (kind == "powerflow") return makePowerFlowModel(data);
  if (kind == "ac") return makeAcModel(data);
  if (kind == "acGrid") return opf::makeGridSide();
  if (kind == "acSite") return opf::makeFeederSide(data);
  if (kind == "acSearch") return search::makeSearchModel();
  if (kind == "grid") return linear::makeGridModel(data);
  if (kind == "feeder") return linear::makeFeederModel(data);
  if (kind == "storage") return linear::makeStorageModel();
  if (kind == "master") return linear::makeMasterModel(data);
  if (kind == "central") return linear::makeCentralModel(data);
  if (kind == "boundaryMaster") return linear::makeBoundaryMaster();
  if (kind == "schedule") return linear::makeScheduleMaster();
  if (kind == "sections") return linear::makeSectionModel(data);
  throw InputError("unknown kind of model \"" + kind + "\"");
}

}  // namespace firebreak
