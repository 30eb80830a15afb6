#include "linear/search/improve.h"

#include <algorithm>
#include <cmath>

namespace firebreak::linear {
namespace {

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

Reals switchCosts(const Problem& problem) { return switchCosts(problem.periods, problem.riskCost); }

void openLines(const Problem& problem, Incumbent& incumbent, const Budget& budget, double& work) {
  const Grid& grid = problem.grid;
  const Reals costs = switchCosts(problem);
  std::vector<char> tried(grid.branches);
  Reals flows(grid.branches);
  // Each dispatch starts from the last, and so breaks few limits.
  Problem warm = problem;
  bool changed = true;
  int size = 1 + (grid.branches - grid.buses) / 32;
  while (!budget.spent(work)) {
    if (changed) {
      std::fill(flows.begin(), flows.end(), 0);
      for (int t = 0; t < count(warm.periods); ++t) {
        const Message& period = incumbent.values[t];
        warm.periods[t].unitP = period.reals("unitP");
        warm.periods[t].unitQ = period.reals("unitQ");
        const Reals& p = period.reals("p");
        for (int k = 0; k < grid.branches; ++k) flows[k] += std::abs(p[k]) + 0.05 * grid.rate[k];
      }
    }
    const Topology topology(grid, incumbent.states);
    Ints candidates;
    for (int k = 0; k < grid.branches; ++k) {
      const bool free = problem.domain.states[k] == Domain::free && topology.bridge[k] == 0;
      if (free && incumbent.states[k] == 1 && tried[k] == 0 && costs[k] > 0) candidates.push_back(k);
    }
    if (candidates.empty()) return;
    std::stable_sort(candidates.begin(), candidates.end(),
                     [&](int a, int b) { return costs[a] * flows[b] > costs[b] * flows[a]; });
    Ints opened;
    changed = incumbent.judge(warm, withBatchOpen(grid, incumbent.states, candidates, size, opened), budget, work);
    if (!changed && size <= 1) tried[candidates.front()] = 1;
    size = changed ? size + 1 + size / 2 : std::max(1, size / 3);
  }
}

void exchangeLines(const Problem& problem, Incumbent& incumbent, unsigned seed, const Budget& budget, double& work) {
  const Grid& grid = problem.grid;
  const Reals costs = switchCosts(problem);
  const Topology all(grid, problem.domain.states);
  const auto free = [&](int k) { return problem.domain.states[k] == Domain::free; };
  constexpr int mostRivals = 3;
  // A search that runs out of budget must not always start with the same lines.
  const int first = static_cast<int>(seed * 2654435761U % std::max(grid.branches, 1));
  int unchanged = 0;
  for (int line = first; unchanged++ < grid.branches && !budget.spent(work); line = (line + 1) % grid.branches) {
    if (!free(line) || costs[line] + incumbent.states[line] == 0) continue;
    Ints states = incumbent.states;
    states[line] = 1 - states[line];
    bool better = incumbent.judge(problem, states, budget, work);
    Ints rivals = better || states[line] == 0 ? Ints{} : all.loopOf(grid, incumbent.states, line);
    std::erase_if(rivals, [&](int k) { return !free(k); });
    std::stable_sort(rivals.begin(), rivals.end(), [&](int a, int b) { return costs[a] > costs[b]; });
    for (int i = 0; i < std::min(count(rivals), mostRivals) && !better; ++i) {
      states[rivals[i]] = 0;
      better = incumbent.judge(problem, states, budget, work);
      states[rivals[i]] = 1;
    }
    if (better) unchanged = 0;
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
    if ((parts.join(grid.from[k], grid.to[k]) && !grid.islands) || states[k] == 1 || costs[k] < 0) bound += costs[k];
  }
  return bound + leastOperatingCost(problem);
}

double leastOperatingCost(const Problem& problem) {
  const Grid& grid = problem.grid;
  double bound = 0;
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
