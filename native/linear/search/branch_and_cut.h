#pragma once

#include "linear/search/problem.h"

namespace firebreak::linear {

// Improves the incumbent until nothing is better by more than `allowance`, or the budget is spent.
Proof branchAndCut(const Problem& problem, Incumbent& incumbent, double allowance, const Budget& budget, double& work);
// The same with HiGHS, for problems too large for a dense tableau.
Proof solveWithHighs(const Problem& problem, Incumbent& incumbent, double allowance, const Budget& budget,
                     double& work);

}  // namespace firebreak::linear
