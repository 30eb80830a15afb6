#include "linear/large/large.h"

#include <algorithm>

#include "linear/large/networks.h"
#include "linear/search/annealing.h"
#include "switching/batch/descent.h"

namespace firebreak::linear {
namespace {

// With less work than a few solves take, a search only takes up its first start.
constexpr double leastWorkForBranch = 2.5e5;

}  // namespace

bool movesFreely(const Problem& problem) {
  const Domain& domain = problem.domain;
  const auto branches = std::span(domain.states).first(problem.grid.branches);
  return domain.tiedTo.empty() && std::ranges::count(branches, Domain::free) > 0;
}

bool descendLarge(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget, double& work) {
  const Grid& grid = problem.grid;
  switching::Descent descent{
      .starts = {}, .seed = goal.seed, .spent = [&](double own) { return budget.spent(work + own); }};
  std::vector<Ints>& starts = descent.starts;
  for (const Ints& donor : goal.donors) {
    const bool fits =
        starts.empty() || std::equal(donor.begin() + grid.branches, donor.end(), starts[0].begin() + grid.branches);
    if (fits && admissible(problem, donor) && std::ranges::count(starts, donor) == 0) starts.push_back(donor);
  }
  const auto judge = [&](const Ints& states) {
    return incumbent.judge(problem, states, {infinity, Deadline(), budget.cancel}, work);
  };
  descent.thinsFirst = starts.empty();
  if (descent.thinsFirst) {
    std::ranges::replace(starts.emplace_back(problem.domain.states), Domain::free, 1);
    if (!admissible(problem, starts[0])) return true;
  } else if (budget.spent(work + leastWorkForBranch * grid.branches * count(problem.periods))) {
    if (std::ranges::any_of(starts, judge)) return false;
  }
  switching::Layout layout = layoutOf(problem);
  const double unit = costUnit(grid);
  for (double& cost : layout.cost) cost /= unit;
  std::vector<flow::Network> periods;
  for (const GridPeriod& period : problem.periods)
    addFeederLoads(periods.emplace_back(networkOf(grid, period, starts[0], problem.riskCost)), grid, period);
  const switching::Descended found = switching::descend(layout, periods, descent);
  work += found.work;
  // The search knows a feeder only as a load, and nothing of what else the domain asks.
  if (!found.best.holds || !judge(found.best.states)) {
    for (int n = 0; n < count(starts) && !judge(starts[n]);) ++n;
  }
  return found.settled;
}

}  // namespace firebreak::linear
