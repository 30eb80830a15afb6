// Every solve starts cold, and takes about fifteen iterations. After dozens of switches have moved, a warm start takes
// more. All end at the same barrier, so that their costs err alike.
#include "flow/solver.h"

#include "flow/settings.h"

namespace firebreak::flow {

double Solver::solve(const Ints& states) {
  using namespace tuning;
  point_ = Iterate(network_, firstBarrier);
  point_.switchTo(states);
  double length = 0;
  for (int iteration = 0; iteration < quickIterations; ++iteration) {
    const Standing standing = newton_.assemble();
    if (!std::isfinite(standing.cost)) break;
    const double mean = standing.gap / standing.pairs;
    const bool centred = point_.mu == quickBarrier && length > longStep && mean < quickCentre * quickBarrier;
    holds_ = !standing.broken;
    if (centred && standing.error < quickError && standing.mismatch < quickMismatch) return standing.cost;
    point_.mu = std::max(quickBarrier, std::min(point_.mu, fallAfter(length) * mean));
    const Lengths lengths = newton_.lengths(newton_.direct(), quickBoldness);
    newton_.advance(lengths);
    length = lengths.safe;
  }
  return unlimited;
}

}  // namespace firebreak::flow
