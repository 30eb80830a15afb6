#pragma once

#include "linear/search/problem.h"

namespace firebreak::linear {

// The MILP of `model` on HiGHS, for problems too large for a dense tableau.
Proof solveWithHighs(const Problem& problem, const Grid& model, Incumbent& incumbent, double gap, const Budget& budget,
                     double& work);

}  // namespace firebreak::linear
