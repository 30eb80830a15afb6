#include <algorithm>

#include "linear/models/models.h"
#include "linear/models/replies.h"
#include "linear/search/search.h"
#include "linear/search/settings.h"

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
    const Ints& states = request.indices("states", grid_.switchCount(), 2);
    Dispatch result = dispatch(problem, states, infinity, {infinity, Deadline(), cancel}, work);
    Message reply;
    reply.set("outcome", nameOf(result.outcome)).set("periods", std::move(result.values));
    reply.set("conflict", describeConflict(result.conflict));
    return reply;
  }

 private:
  Message search(const Problem& problem, const Message& request, const Cancel& cancel) {
    const Budget budget{request.limit("work"), Deadline(request.limit("seconds")), cancel};
    Goal goal{std::max(request.number("absoluteGap"), tuning::leastGap), request.limit("knownBound"),
              static_cast<Depth>(request.choice("depth", {"quick", "relaxed", "full"})),
              static_cast<unsigned>(request.integer("seed", 0, 1 << 30))};
    double work = 0;
    Incumbent incumbent;
    for (const Message& start : request.children("starts")) {
      const Ints& states = start.indices("states", grid_.switchCount(), 2);
      goal.donors.push_back(states);
      const bool enoughTried = !incumbent.states.empty() && budget.spent(work / tuning::startsShare);
      if (!enoughTried) incumbent.judge(problem, states, budget, work);
    }
    const Proof proof = linear::search(problem, incumbent, goal, budget, memory_, work);
    const char* unproven = budget.spent(work) ? "outOfWork" : "exhausted";
    Message reply;
    reply.set("states", incumbent.states).set("periods", std::move(incumbent.values));
    reply.set("objective", incumbent.objective).set("bound", proof.bound);
    reply.set("ending", proof.finished ? "proven" : unproven).setNumber("sparse", isSparse(problem) ? 1 : 0);
    return reply;
  }

  Grid grid_;
  Memory memory_;
};

}  // namespace

std::unique_ptr<Model> makeGridModel(const Message& data) { return std::make_unique<GridModel>(data); }

}  // namespace firebreak::linear
