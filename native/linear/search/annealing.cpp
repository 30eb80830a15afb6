#include "linear/search/annealing.h"

#include "linear/search/improve.h"
#include "linear/search/settings.h"
#include "switching/anneal.h"

namespace firebreak::linear {
namespace {

// Each dispatch starts from the generators' output in the one that was kept, and so breaks few limits.
class LinearJudge final : public switching::Judge {
 public:
  LinearJudge(const Problem& problem, const switching::Layout& layout, Incumbent& incumbent, const Budget& budget,
              double& work)
      : warm_(problem), layout_(layout), incumbent_(incumbent), budget_(budget), work_(work) {
    rewind();
  }

  double operate(const Ints& states, double cutoff) override {
    if (!admissible(warm_, states)) return infinity;
    const double switches = layout_.costOf(states);
    Dispatch judged = dispatch(warm_, states, switches + cutoff, budget_, work_);
    if (judged.outcome != Outcome::optimal) return judged.outcome == Outcome::cutOff ? cutoff : infinity;
    last_ = judged.values;
    const double cost = judged.objective - switches;
    incumbent_.offer(states, std::move(judged));
    return cost;
  }

  void keep() override { startFrom(last_); }
  // The incumbent is the mark.
  void mark() override {}
  void rewind() override { startFrom(incumbent_.values); }

 private:
  void startFrom(const std::vector<Message>& values) {
    for (int t = 0; t < count(values); ++t) {
      warm_.periods[t].unitP = values[t].reals("unitP");
      warm_.periods[t].unitQ = values[t].reals("unitQ");
    }
  }

  Problem warm_;
  const switching::Layout& layout_;
  Incumbent& incumbent_;
  const Budget& budget_;
  double& work_;
  std::vector<Message> last_;
};

}  // namespace

switching::Layout layoutOf(const Problem& problem) {
  const Grid& grid = problem.grid;
  Ints needed(grid.buses);
  for (int bus = 0; bus < grid.buses; ++bus) needed[bus] = grid.pd[bus] != 0 ? 1 : 0;
  for (const Ints* buses : {&grid.unitBus, &grid.feederBus, &grid.dcFrom, &grid.dcTo}) {
    for (const int bus : *buses) needed[bus] = 1;
  }
  switching::Layout layout{grid.islands,          grid.from,           grid.to, needed, grid.unitBus, grid.unitSwitched,
                           problem.domain.states, switchCosts(problem)};
  layout.link();
  return layout;
}

void annealSwitches(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget,
                    double& work) {
  const switching::Layout layout = layoutOf(problem);
  LinearJudge judge(problem, layout, incumbent, budget, work);
  switching::Quest quest{.starts = {incumbent.states},
                         .leastOperation = leastOperatingCost(problem),
                         .leastGain = tuning::leastGap,
                         .patience = goal.depth == Depth::quick ? tuning::quickPatience : tuning::patience,
                         .seed = goal.seed,
                         .spent = [&](double own) { return budget.spent(work + own); }};
  quest.starts.insert(quest.starts.end(), goal.donors.begin(), goal.donors.end());
  const double own = switching::anneal(layout, judge, quest).work;
  work += own;
}

}  // namespace firebreak::linear
