#include <algorithm>

#include "linear/large/dispatch.h"
#include "linear/large/large.h"
#include "linear/models/models.h"
#include "linear/models/replies.h"
#include "linear/outages/screen.h"
#include "linear/search/search.h"
#include "linear/search/settings.h"

namespace firebreak::linear {
namespace {

class GridModel : public Model {
 public:
  explicit GridModel(const Message& data) : grid_(data), memory_(grid_.switchCount()) {}

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation == "screen") return Message().set("safe", screenOutages(grid_, request, cancel));
    const bool large = request.has("large") ? request.flag("large") && !grid_.islands : isLarge(grid_);
    const Problem problem{grid_, readPeriods(grid_, request), Domain(grid_, request), request.number("riskCost"),
                          large};
    if (operation == "search") return search(problem, request, cancel);
    if (operation == "evaluate") return evaluate(problem, request, cancel);
    if (operation != "dispatch") throw InputError("the grid has no operation \"" + operation + "\"");
    double work = 0;
    const Ints& states = request.indices("states", grid_.switchCount(), 2);
    Dispatch result = dispatch(problem, states, infinity, {infinity, Deadline(), cancel}, work);
    Message reply;
    reply.set("outcome", nameOf(result.outcome)).set("periods", std::move(result.values));
    reply.set("conflict", describeConflict(result.conflict));
    reply.setNumber("interior", result.interior).setNumber("crowded", result.crowded);
    return reply;
  }

 private:
  // The cost and risk of each move from one switch set. A move that has no solution, or no time, costs infinity.
  static Message evaluate(Problem problem, const Message& request, const Cancel& cancel) {
    const Ints& base = request.indices("base", problem.grid.switchCount(), 2);
    const Ints& start = request.starts("start");
    const Ints& flips = request.indices("flips", start.back(), count(base));
    const Budget budget{infinity, Deadline(request.limit("seconds")), cancel};
    Reals costs(start.size() - 1, infinity);
    Reals risks(costs.size());
    std::vector<Message> points(request.has("withBoundaries") && request.flag("withBoundaries") ? costs.size() : 0);
    double work = 0;
    bool warm = false;
    for (int m = 0; m < count(costs) && !budget.spent(work); ++m) {
      Ints states = base;
      for (int i = start[m]; i < start[m + 1]; ++i) states[flips[i]] = 1 - base[flips[i]];
      if (!admissible(problem, states)) continue;
      const Dispatch result = dispatch(problem, states, infinity, budget, work);
      costs[m] = result.objective;
      if (!points.empty() && !result.values.empty())
        points[m].set("coordinates", result.values.front().reals("coordinates"));
      for (int t = 0; t < count(result.values); ++t) {
        risks[m] += result.values[t].number("risk");
        if (warm) continue;
        // The others start from the first one's output, and so break few limits.
        problem.periods[t].unitP = result.values[t].reals("unitP");
        problem.periods[t].unitQ = result.values[t].reals("unitQ");
      }
      warm = warm || !result.values.empty();
    }
    Message reply;
    return reply.set("costs", std::move(costs)).set("risks", std::move(risks)).set("points", std::move(points));
  }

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
      // A large grid's search has a quicker way to try them.
      if (!enoughTried && !(problem.large && movesFreely(problem))) incumbent.judge(problem, states, budget, work);
    }
    const Proof proof = linear::search(problem, incumbent, goal, budget, memory_, work);
    const char* unproven = budget.spent(work) || memory_.large ? "outOfWork" : "exhausted";
    Message reply;
    reply.set("states", incumbent.states).set("periods", std::move(incumbent.values));
    reply.set("objective", incumbent.objective).set("bound", proof.bound);
    reply.set("ending", proof.finished ? "proven" : unproven).setNumber("sparse", isSparse(problem) ? 1 : 0);
    reply.setNumber("cuts", memory_.cuts);
    return reply;
  }

  Grid grid_;
  Memory memory_;
};

}  // namespace

std::unique_ptr<Model> makeGridModel(const Message& data) { return std::make_unique<GridModel>(data); }

}  // namespace firebreak::linear
