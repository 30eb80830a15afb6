#include "linear/search/problem.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "linear/large/dispatch.h"
#include "linear/lp/lazy_lp.h"
#include "linear/models/crowded.h"

namespace firebreak::linear {

Milp::Milp(const Problem& problem, const Grid& grid, Form form)
    : switches(lp, grid, problem.domain, form, problem.periods, problem.riskCost), connectivity(lp, grid, switches) {
  for (const GridPeriod& period : problem.periods)
    blocks.push_back(addGrid(lp, grid, period, switches, problem.riskCost));
}

Dispatch dispatch(const Problem& problem, const Ints& states, double cutoff, const Budget& budget, double& work) {
  Dispatch result{Outcome::optimal, 0};
  for (const GridPeriod& period : problem.periods) {
    if (auto quick = dispatchLarge(problem, period, states, budget.cancel, work)) {
      ++result.interior;
      result.objective += quick->objective;
      result.values.push_back(std::move(quick->values.front()));
      continue;
    }
    Lp lp;
    const Switches switches(lp, problem.grid, Domain(states), Form::fixed, problem.periods);
    const GridBlock block = addGrid(lp, problem.grid, period, switches, problem.riskCost);
    if (const auto x = solveCrowded(lp, problem.grid, period, budget.cancel, work)) {
      ++result.crowded;
      result.objective += lp.objective(*x);
      result.values.push_back(block.read(*x));
      continue;
    }
    LazyLp solver(lp, dispatchBatch(problem.grid));
    const bool last = &period == &problem.periods.back();
    const Stop stop{budget.cancel, cutoff < infinity ? budget.deadline : Deadline()};
    const Outcome outcome = solver.solve(stop, last ? cutoff - result.objective : infinity);
    work += solver.work + workPerNonzero * lp.nonzeros();
    if (outcome != Outcome::optimal) {
      return {outcome, infinity, {}, outcome == Outcome::infeasible ? solver.conflict() : std::vector<Tag>{}};
    }
    result.objective += solver.objective();
    result.values.push_back(block.read(solver.x()));
  }
  return result;
}

bool Incumbent::offer(const Ints& candidate, Dispatch judged) {
  if (!(judged.objective < objective - 1e-6)) return false;
  states = candidate;
  objective = judged.objective;
  values = std::move(judged.values);
  return true;
}

bool Incumbent::judge(const Problem& problem, const Ints& candidate, const Budget& budget, double& work) {
  return admissible(problem, candidate) && offer(candidate, dispatch(problem, candidate, objective, budget, work));
}

bool admissible(const Problem& problem, const Ints& states) {
  const Grid& grid = problem.grid;
  const Domain& domain = problem.domain;
  for (int s = 0; s < count(states); ++s) {
    if (domain.states[s] != Domain::free && domain.states[s] != states[s]) return false;
    if (!domain.tiedTo.empty() && states[domain.tiedTo[s]] != states[s]) return false;
  }
  if (std::find(domain.excluded.begin(), domain.excluded.end(), states) != domain.excluded.end()) return false;
  const Reals risks = switchRisks(problem.periods);
  const double risk = std::inner_product(risks.begin(), risks.end(), states.begin(), 0.0);
  if (risk < domain.risk.low || risk > domain.risk.high) return false;
  const auto live = [&](int bus) { return states[grid.busSwitch(bus)] == 1; };
  const int source = grid.buses;
  DisjointSets parts(grid.buses + 1);
  for (int k = 0; k < grid.branches; ++k) {
    if (states[k] == 0) continue;
    if (!live(grid.from[k]) || !live(grid.to[k])) return false;
    parts.join(grid.from[k], grid.to[k]);
  }
  if (!grid.islands) parts.join(source, 0);
  for (int u = 0; u < grid.units; ++u) {
    const bool running = states[grid.unitSwitch(u)] == 1;
    const bool ownSwitch = grid.unitSwitched[u] != 0;
    if (running != live(grid.unitBus[u]) && (running || !ownSwitch)) return false;
    if (running && grid.islands) parts.join(source, grid.unitBus[u]);
  }
  for (int bus = 0; bus < grid.buses; ++bus) {
    if (live(bus) ? parts.find(bus) != parts.find(source) : !grid.islands) return false;
  }
  return true;
}

}  // namespace firebreak::linear
