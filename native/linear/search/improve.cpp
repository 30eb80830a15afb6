#include "linear/search/improve.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "linear/search/branch_and_cut.h"

namespace firebreak::linear {
namespace {

// What keeping each switch on costs over the problem's periods.
Reals switchCosts(const Problem& problem) {
  Reals costs(problem.grid.switchCount());
  for (const GridPeriod& period : problem.periods) {
    for (int s = 0; s < count(costs); ++s) costs[s] += problem.riskCost * period.risk[s];
  }
  return costs;
}

bool tryStates(const Problem& problem, Incumbent& incumbent, const Ints& states, const Budget& budget, double& work) {
  return admissible(problem, states) &&
         incumbent.offer(states, dispatch(problem, states, incumbent.objective - 1e-6, work, budget.cancel).objective);
}

// Visits buses outwards from `start` over branches whose state is not 0, until `visit` returns false.
template <typename Visit>
Ints spread(const Grid& grid, const Topology& all, const Ints& states, int start, Visit visit) {
  Ints via(grid.buses, -1);
  Ints queue{start};
  for (int next = 0; next < count(queue) && visit(queue[next]); ++next) {
    for (const int k : all.incident[queue[next]]) {
      const int other = grid.from[k] + grid.to[k] - queue[next];
      if (states[k] == 0 || other == start || via[other] >= 0) continue;
      via[other] = k;
      queue.push_back(other);
    }
  }
  return via;
}

// The shortest path of energised branches between the ends of `line`.
Ints loopOf(const Grid& grid, const Topology& all, const Ints& states, int line) {
  const Ints via = spread(grid, all, states, grid.from[line], [&](int bus) { return bus != grid.to[line]; });
  Ints path;
  for (int bus = grid.to[line]; via[bus] >= 0; bus = grid.from[via[bus]] + grid.to[via[bus]] - bus)
    path.push_back(via[bus]);
  return path;
}

// Opens the first `size` of the candidates that the grid can spare together, and lists them in `opened`.
Ints withBatchOpen(const Grid& grid, Ints states, const Ints& candidates, int size, Ints& opened) {
  size = std::min(size, count(candidates));
  for (int i = 0; i < size; ++i) states[candidates[i]] = 0;
  DisjointSets parts(grid.buses);
  for (int k = 0; k < grid.branches; ++k) {
    if (states[k] == 1) parts.join(grid.from[k], grid.to[k]);
  }
  opened.clear();
  for (int i = size - 1; i >= 0; --i) {
    const int k = candidates[i];
    states[k] = parts.join(grid.from[k], grid.to[k]) ? 1 : 0;
    if (states[k] == 0) opened.push_back(k);
  }
  return states;
}

}  // namespace

void openLines(const Problem& problem, Incumbent& incumbent, const Budget& budget, double& work) {
  const Grid& grid = problem.grid;
  const Reals costs = switchCosts(problem);
  std::vector<char> tried(grid.branches);
  Reals flows(grid.branches);
  bool changed = true;
  int size = 1 + (grid.branches - grid.buses) / 32;
  while (!budget.spent(work)) {
    if (changed) {
      std::fill(flows.begin(), flows.end(), 0);
      for (const Message& period : dispatch(problem, incumbent.states, infinity, work, budget.cancel).values) {
        const Reals& p = period.reals("p");
        for (int k = 0; k < grid.branches; ++k) flows[k] += std::abs(p[k]) + 0.05 * grid.rate[k];
      }
    }
    const Topology topology(grid, incumbent.states);
    Ints candidates;
    for (int k = 0; k < grid.branches; ++k) {
      const bool free = problem.domain.states[k] == Domain::open && topology.bridge[k] == 0;
      if (free && incumbent.states[k] == 1 && tried[k] == 0 && costs[k] > 0) candidates.push_back(k);
    }
    if (candidates.empty()) return;
    std::stable_sort(candidates.begin(), candidates.end(),
                     [&](int a, int b) { return costs[a] * flows[b] > costs[b] * flows[a]; });
    Ints opened;
    changed =
        tryStates(problem, incumbent, withBatchOpen(grid, incumbent.states, candidates, size, opened), budget, work);
    if (!changed && size <= 1) tried[candidates.front()] = 1;
    size = changed ? size + 1 + size / 2 : std::max(1, size / 3);
  }
}

void exchangeLines(const Problem& problem, Incumbent& incumbent, const Budget& budget, double& work) {
  const Grid& grid = problem.grid;
  const Reals costs = switchCosts(problem);
  const Topology all(grid, problem.domain.states);
  const auto free = [&](int k) { return problem.domain.states[k] == Domain::open; };
  constexpr int mostRivals = 3;
  int unchanged = 0;
  for (int line = 0; unchanged++ < grid.branches && !budget.spent(work); line = (line + 1) % grid.branches) {
    if (!free(line) || costs[line] + incumbent.states[line] == 0) continue;
    Ints states = incumbent.states;
    states[line] = 1 - states[line];
    bool better = tryStates(problem, incumbent, states, budget, work);
    Ints rivals = better || states[line] == 0 ? Ints{} : loopOf(grid, all, incumbent.states, line);
    std::erase_if(rivals, [&](int k) { return !free(k); });
    std::stable_sort(rivals.begin(), rivals.end(), [&](int a, int b) { return costs[a] > costs[b]; });
    for (int i = 0; i < std::min(count(rivals), mostRivals) && !better; ++i) {
      states[rivals[i]] = 0;
      better = tryStates(problem, incumbent, states, budget, work);
      states[rivals[i]] = 1;
    }
    if (better) unchanged = 0;
  }
}

void searchRegions(const Problem& problem, Incumbent& incumbent, unsigned seed, const Budget& budget, double& work) {
  const Grid& grid = problem.grid;
  const Topology all(grid, problem.domain.states);
  const Grid relaxed = grid.transport();
  std::mt19937 random(seed);
  const double workPerRegion = (getenv("RW") ? atof(getenv("RW")) : 3e5) * grid.buses * count(problem.periods);
  double size = 16;
  while (!budget.spent(work) && size < 2 * grid.branches && grid.branches > 0) {
    Problem region = problem;
    Ints& states = region.domain.states;
    states = incumbent.states;
    int freed = 0;
    const auto release = [&](int s) {
      if (problem.domain.states[s] != Domain::open || states[s] == Domain::open) return;
      states[s] = Domain::open;
      freed += s < grid.branches && (grid.islands || all.bridge[s] == 0) ? 1 : 0;
    };
    const int line = static_cast<int>(random() % grid.branches);
    spread(grid, all, problem.domain.states, grid.from[line], [&](int bus) {
      release(grid.busSwitch(bus));
      for (const int k : all.incident[bus]) {
        // A line that is off can only trade places with those on its own loop.
        if (states[k] == 0) std::ranges::for_each(loopOf(grid, all, incumbent.states, k), release);
        release(k);
      }
      return freed < size;
    });
    for (int u = 0; u < grid.units; ++u) {
      if (states[grid.busSwitch(grid.unitBus[u])] == Domain::open) release(grid.unitSwitch(u));
    }
    const Budget share{std::min(budget.work, work + workPerRegion), budget.deadline, budget.cancel};
    BranchAndCut search(region, getenv("RFULL") ? grid : relaxed, incumbent, 1e-4 * std::abs(incumbent.objective));
    double before = incumbent.objective;
    const bool finished = search.run(share, work).finished;
    if (getenv("DBG2"))
      fprintf(stderr, "region %d %d %.1f %.1f work %.0f\n", freed, finished, before, incumbent.objective, work / 1e6);
    size = finished ? size * 1.1 : std::max(6.0, size * 0.9);
  }
}

double spanningBound(const Problem& problem) {
  const Grid& grid = problem.grid;
  const Ints& states = problem.domain.states;
  const Reals costs = switchCosts(problem);
  Ints order(grid.branches);
  std::iota(order.begin(), order.end(), 0);
  const auto rank = [&](int k) { return states[k] == 1 ? -infinity : costs[k]; };
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return rank(a) < rank(b); });
  DisjointSets parts(grid.buses);
  double bound = 0;
  for (const int k : order) {
    if (states[k] == 0) continue;
    if ((parts.join(grid.from[k], grid.to[k]) && !grid.islands) || states[k] == 1) bound += costs[k];
  }
  for (const GridPeriod& period : problem.periods) {
    bound += problem.riskCost * period.baseRisk;
    for (const Boundary& boundary : period.boundaries) {
      for (int k = 0; k < boundary.size(); ++k) {
        const double price = boundary.price[k];
        bound += std::min({price * boundary.lower[k], price * boundary.upper[k], grid.islands ? 0 : infinity});
      }
    }
  }
  return bound;
}

}  // namespace firebreak::linear
