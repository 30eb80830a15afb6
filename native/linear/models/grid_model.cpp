#include <algorithm>

#include "linear/models/models.h"
#include "linear/search/search.h"

namespace firebreak::linear {
namespace {

class GridModel : public Model {
 public:
  explicit GridModel(const Message& data) : grid_(data), memory_(grid_.switchCount()) {}

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    const Problem problem{grid_, readPeriods(grid_, request), Domain(grid_, request), request.number("riskCost")};
    if (operation == "search") return search(problem, request, cancel);
    if (operation != "dispatch") throw InputError("the grid has no operation \"" + operation + "\"");
    double work = 0;
    return describe(dispatch(problem, request.indices("states", grid_.switchCount(), 2), infinity,
                             {infinity, Deadline(), cancel}, work));
  }

 private:
  static Message describe(Dispatch result) {
    Message reply;
    reply.setNumber("outcome", static_cast<int>(result.outcome)).set("objective", result.objective);
    reply.set("periods", std::move(result.values)).set("conflict", result.conflict);
    return reply;
  }

  Message search(const Problem& problem, const Message& request, const Cancel& cancel) {
    const Budget budget{request.limit("work"), Deadline(request.limit("seconds")), cancel};
    const double allowance = std::max(request.number("allowance"), 1e-6);
    double work = 0;
    Incumbent incumbent;
    for (const Message& start : request.children("starts")) {
      // The likeliest come first.
      if (!incumbent.states.empty() && budget.spent(4 * work)) break;
      incumbent.judge(problem, start.indices("states", grid_.switchCount(), 2), budget, work);
    }
    const Goal goal{allowance, request.limit("knownBound"), request.flag("quick"), request.flag("thorough"),
                    static_cast<unsigned>(request.integer("seed", 0, 1 << 30))};
    const Proof proof = linear::search(problem, incumbent, goal, budget, memory_, work);
    const bool ranOut = !proof.finished && budget.spent(work);
    Message reply = describe({Outcome::optimal, incumbent.objective, std::move(incumbent.values)});
    reply.set("states", incumbent.states).set("bound", proof.bound).setNumber("finished", proof.finished ? 1 : 0);
    reply.setNumber("ranOut", ranOut ? 1 : 0).setNumber("nodes", proof.nodes).set("work", work);
    return reply;
  }

  Grid grid_;
  Memory memory_;
};

}  // namespace

std::unique_ptr<Model> makeGridModel(const Message& data) { return std::make_unique<GridModel>(data); }

}  // namespace firebreak::linear
