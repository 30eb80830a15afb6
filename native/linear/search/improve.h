// Heuristics that improve a feasible switch set, for grids too meshed to search in full.
#pragma once

#include "linear/search/problem.h"

namespace firebreak::linear {

// What keeping each switch on costs over the problem's periods.
Reals switchCosts(const Problem& problem);

// Opens lines in batches, those with much risk and little flow first.
void openLines(const Problem& problem, Incumbent& incumbent, const Budget& budget, double& work);
// Branch exchange: closes a line, and opens a riskier one on the loop that it makes.
void exchangeLines(const Problem& problem, Incumbent& incumbent, unsigned seed, const Budget& budget, double& work);

// The least risk that keeps a grid connected, plus the least cost of anything else. It needs no LP.
double spanningBound(const Problem& problem);
double leastOperatingCost(const Problem& problem);

}  // namespace firebreak::linear
