#include "ac/search/search_model.h"

#include <deque>

#include "ac/search/batches.h"
#include "ac/search/trial.h"
#include "core/deadline.h"
#include "switching/anneal.h"

namespace firebreak::search {
namespace {

using switching::Layout;
using switching::unacceptable;

Layout readLayout(const Message& data) {
  const Ints& needed = data.indices("needed", Message::anySize, 2);
  const Ints& from = data.indices("from", Message::anySize, count(needed));
  const Ints& unitBus = data.indices("unitBus", Message::anySize, count(needed));
  const int switches = count(from) + count(needed) + count(unitBus);
  Layout layout{data.flag("islands"),
                from,
                data.indices("to", count(from), count(needed)),
                needed,
                unitBus,
                data.indices("unitSwitched", count(unitBus), 2),
                data.indices("domain", switches, 2, Layout::free),
                data.reals("cost", switches)};
  if (needed.empty()) throw InputError("there is no bus");
  layout.link();
  return layout;
}

std::vector<Ints> readSets(const Message& request, const std::string& name, const Layout& layout) {
  std::vector<Ints> sets;
  for (const Message& set : request.children(name)) sets.push_back(set.indices("states", count(layout.domain), 2));
  return sets;
}

// Adds up the trials of a block's periods.
class AcJudge final : public switching::Judge {
 public:
  AcJudge(const Message& request, const Layout& layout) {
    const double tolerance = request.number("tolerance");
    if (tolerance <= 0) throw InputError("the tolerance must be above 0");
    for (const Message& period : request.children("periods")) {
      leastCost += trials_.emplace_back(period, layout, tolerance).data.leastCost;
    }
    starts_.resize(trials_.size());
  }

  double operate(const Ints& states, double cutoff) override {
    double cost = leastCost;
    for (int t = 0; t < count(trials_) && cost < cutoff; ++t) {
      cost -= trials_[t].data.leastCost;
      cost += trials_[t].run(states, starts_[t], cutoff - cost);
    }
    return cost;
  }

  [[nodiscard]] bool errs() const override { return true; }

  double review(const Ints& states) override {
    double cost = 0;
    for (Trial& trial : trials_) {
      if (cost < unacceptable) cost += trial.run(states, {}, unacceptable);
    }
    return cost;
  }

  void keep() override {
    for (int t = 0; t < count(trials_); ++t) starts_[t] = trials_[t].waypoint();
  }
  void mark() override { marked_ = starts_; }
  void rewind() override { starts_ = marked_; }

  [[nodiscard]] double work() const {
    double sum = 0;
    for (const Trial& trial : trials_) sum += trial.work;
    return sum;
  }

  // Each period's operating point on a switch set. There are none if any period has none.
  std::vector<Message> report(const Ints& states) {
    std::vector<Message> points;
    for (int t = 0; t < count(trials_); ++t) {
      const auto solves = [&](const Point& start) {
        return trials_[t].run(states, start, unacceptable) < unacceptable && trials_[t].holds();
      };
      if (!solves(marked_[t]) && !solves({})) return {};
      points.push_back(trials_[t].report());
    }
    return points;
  }

  [[nodiscard]] std::vector<const TrialData*> periods() const {
    std::vector<const TrialData*> all;
    for (const Trial& trial : trials_) all.push_back(&trial.data);
    return all;
  }

  double leastCost = 0;

 private:
  std::deque<Trial> trials_;
  std::vector<Point> starts_;
  std::vector<Point> marked_;
};

class SearchModel final : public Model {
 public:
  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation != "search") throw InputError("unknown operation \"" + operation + "\"");
    const Layout layout = readLayout(request.child("layout"));
    AcJudge judge(request, layout);
    const Deadline deadline(request.limit("seconds"));
    const double work = request.limit("work");
    const switching::Quest quest{
        .starts = readSets(request, "starts", layout),
        .excluded = readSets(request, "excluded", layout),
        .firstOperation = request.limit("firstOperation"),
        .mostSwitchCost = request.limit("mostSwitchCost"),
        .leastOperation = judge.leastCost,
        .leastGain = request.number("tolerance"),
        .patience = request.number("patience"),
        .kept = request.integer("kept", 1, 1000),
        .seed = static_cast<unsigned>(request.integer("seed", 0, 1 << 30)),
        .spent = [&](double own) { return cancel || own + judge.work() >= work || deadline.passed(); }};
    if (quest.starts.empty()) throw InputError("there is no switch set to start from");
    if (searchesInBatches(layout)) return searchInBatches(layout, judge.periods(), quest);
    const switching::Annealed annealed = switching::anneal(layout, judge, quest);
    std::vector<Message> found;
    for (const auto& [states, cost] : annealed.best) {
      std::vector<Message> points = judge.report(states);
      if (!points.empty())
        found.emplace_back().set("states", states).set("cost", cost).set("periods", std::move(points));
    }
    Message reply;
    reply.set("found", std::move(found)).set("firstCost", annealed.firstCost);
    reply.setNumber("trials", annealed.trials).setNumber("settled", annealed.settled ? 1 : 0);
    return reply;
  }
};

}  // namespace

std::unique_ptr<Model> makeSearchModel() { return std::make_unique<SearchModel>(); }

}  // namespace firebreak::search
