// Every row that is added holds for every plan, so each LP's optimum is a bound. Connectivity's own separation would
// take dozens of rounds on a large grid. The rows that prove the cheapest spanning tree at the LP's prices take one.
#include "linear/large/bound.h"

#include <algorithm>
#include <deque>

#include "linear/large/capacity_cuts.h"
#include "linear/search/settings.h"

namespace firebreak::linear {
namespace {

// What HiGHS takes on one of these LPs, for each row and column.
constexpr double workForRowAndColumn = 10;
// The first has about so many rows times columns for each pair of branches, and a core does about this much in a
// second.
constexpr double entriesForBranchPair = 12;
constexpr double workInSecond = 4e9;
// An LP that is cut short proves nothing, so the first may take so many times what is left.
constexpr double firstOverrun = 2.5;

}  // namespace

bool affordsBound(const Problem& problem, double work, const Budget& budget) {
  const double branches = static_cast<double>(problem.grid.branches) * count(problem.periods);
  const double first = workForRowAndColumn * entriesForBranchPair * branches * branches;
  return std::max(first, work) < workInSecond * budget.deadline.left();
}

RootBound boundByCuts(const Problem& problem, double enough, const Budget& budget, double& work) {
  const Grid relaxed = problem.grid.transport();
  Milp milp(problem, relaxed, Form::condensed);
  Lp& lp = milp.lp;
  std::deque<CapacityCuts> separators;
  for (const GridBlock& block : milp.blocks) separators.emplace_back(relaxed, lp, milp.switches, block);
  milp.connectivity.addClusters(lp, {});
  HighsSolver solver(lp);
  RootBound result;
  for (int round = 0; !result.converged && !budget.spent(work); ++round) {
    const double left = budget.deadline.left();
    work += workForRowAndColumn * count(lp.rows) * count(lp.columns);
    const Deadline deadline((round == 0 ? firstOverrun : 1) * left);
    const Solution solution = solver.solve({.incremental = round > 0, .deadline = deadline}, budget.cancel);
    // With a plan in hand, no other outcome is to be believed.
    if (solution.outcome != Outcome::optimal) break;
    const bool tailsOff = solution.bound - result.bound < tuning::leastRoundGain * (enough - solution.bound);
    result.bound = std::max(result.bound, solution.bound);
    milp.connectivity.addClusters(lp, solution.duals);
    for (CapacityCuts& separator : separators) result.cuts += separator.separate(solution.x);
    const int added = count(lp.rows) - count(solution.duals);
    result.converged = tailsOff || added == 0 || result.bound >= enough;
    // The next would take as long.
    if (2 * budget.deadline.left() < left) break;
  }
  return result;
}

}  // namespace firebreak::linear
