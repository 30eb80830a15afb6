#include "linear/search/regions.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "linear/search/branch_and_cut.h"

namespace firebreak::linear {
namespace {

// The incumbent's switches, with about `size` branches round `centre` left open.
Ints region(const Problem& problem, const Topology& all, const Ints& incumbent, const Reals& guide, int centre,
            double size) {
  const Grid& grid = problem.grid;
  Ints states = incumbent;
  int freed = 0;
  const auto release = [&](int s) {
    if (problem.domain.states[s] != Domain::free || states[s] == Domain::free) return;
    // Where the LP and the incumbent agree, they are taken to be right.
    if (!guide.empty() && std::abs(guide[s] - incumbent[s]) < 0.01) return;
    states[s] = Domain::free;
    freed += s < grid.branches && (grid.islands || all.bridge[s] == 0) ? 1 : 0;
  };
  std::vector<char> reached(grid.buses);
  all.spread(grid, problem.domain.states, centre, [&](int bus) {
    reached[bus] = 1;
    release(grid.busSwitch(bus));
    for (const int k : all.incident[bus]) {
      // A line that is off can only trade places with those on its own loop.
      if (states[k] == 0) {
        for (const int other : all.loopOf(grid, incumbent, k)) release(other);
      }
      release(k);
    }
    return freed < size;
  });
  for (int u = 0; u < grid.units; ++u) {
    const int bus = grid.unitBus[u];
    if (grid.islands ? states[grid.busSwitch(bus)] == Domain::free : reached[bus] != 0) release(grid.unitSwitch(u));
  }
  return states;
}

}  // namespace

void searchRegions(const Problem& problem, const Grid& model, Incumbent& incumbent, const Reals& guide, unsigned seed,
                   const Budget& budget, double& work) {
  const Grid& grid = problem.grid;
  const Topology all(grid, problem.domain.states);
  std::mt19937 random(seed);
  const double workPerRegion = 3e5 * grid.buses * count(problem.periods);
  PseudoCosts history(grid.switchCount());
  // Guided regions and plain ones take turns. Each kind grows while its searches finish.
  std::array<double, 2> sizes{40, 20};
  // Ends early once regions have stopped paying.
  const int patience = 8 + grid.branches / 32;
  for (int turn = 0, idle = 0; idle < patience && !budget.spent(work); ++turn) {
    const bool guided = !guide.empty() && turn % 2 == 0;
    double& size = sizes[guided ? 0 : 1];
    Problem part{model, problem.periods, problem.domain, problem.riskCost};
    const int centre = static_cast<int>(random() % grid.buses);
    part.domain.states = region(problem, all, incumbent.states, guided ? guide : Reals{}, centre, size);
    const double before = incumbent.objective;
    // Judging a switch set on the full model costs more than a region's search, so only the region's best is judged.
    Incumbent local = incumbent;
    GridProgram program(part, model);
    BranchAndCut search(program, local, 1e-4 * std::abs(before), history);
    search.run({std::min(budget.work, work + workPerRegion), budget.deadline, budget.cancel}, work);
    if (local.objective < before) incumbent.judge(problem, local.states, budget, work);
    size = search.exhausted() ? std::min(1.25 * size, 1.0 * grid.branches) : std::max(6.0, 0.85 * size);
    idle = incumbent.objective < before ? 0 : idle + 1;
  }
}

}  // namespace firebreak::linear
