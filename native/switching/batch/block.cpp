#include "switching/batch/block.h"

namespace firebreak::switching {

Block::Block(const Layout& layout, const std::vector<flow::Network>& periods) : layout(layout), periods(periods) {
  for (const flow::Network& period : periods) solvers.emplace_back(period);
}

Operated Block::operate(const Ints& states) {
  Operated result{states, layout.costOf(states), true, {}, Reals(layout.buses())};
  for (int t = 0; t < count(solvers); ++t) {
    flow::Solver& solver = solvers[t];
    result.cost += solver.solve(states);
    if (result.cost == flow::unlimited) return {states};
    result.holds = result.holds && solver.holds();
    result.points.push_back(solver.point());
    for (int bus = 0; bus < layout.buses(); ++bus) result.localCosts[bus] += solver.localCosts()[bus];
  }
  return result;
}

double Block::work() const {
  double sum = 0;
  for (const flow::Solver& solver : solvers) sum += solver.work();
  return sum;
}

}  // namespace firebreak::switching
