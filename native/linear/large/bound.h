#pragma once

#include "linear/search/problem.h"

namespace firebreak::linear {

struct RootBound {
  double bound = -infinity;
  // Whether more rounds would add next to nothing.
  bool converged = false;
  int cuts = 0;
};

// Whether the first LP, and `work` in all, are likely to be done before the deadline.
bool affordsBound(const Problem& problem, double work, const Budget& budget);

// The LP of active power and connectivity, on a connected grid, with rounds of cuts until it reaches `enough`.
RootBound boundByCuts(const Problem& problem, double enough, const Budget& budget, double& work);

}  // namespace firebreak::linear
