#include "linear/models/crowded.h"

#include "linear/lp/highs_solver.h"

namespace firebreak::linear {
namespace {

// What HiGHS takes for each nonzero, in the units of `LazyLp::work`.
constexpr double crowdedWork = 3000;

}  // namespace

std::optional<Reals> solveCrowded(const Lp& lp, const Grid& grid, const GridPeriod& period, const Cancel& cancel,
                                  double& work) {
  if (!grid.isCrowded() || period.boundaries.front().anchors.empty()) return std::nullopt;
  Lp nudged = lp;
  for (Column& column : nudged.columns) column.cost += column.nudge;
  Solution solution = HighsSolver(nudged).solve({}, cancel);
  work += crowdedWork * lp.nonzeros();
  if (solution.outcome != Outcome::optimal) return std::nullopt;
  return std::move(solution.x);
}

}  // namespace firebreak::linear
