#pragma once

#include "linear/search/search.h"
#include "switching/layout.h"

namespace firebreak::linear {

switching::Layout layoutOf(const Problem& problem);

// Improves a feasible switch set by the local search of switching/anneal.h, with the LP as its judge.
void annealSwitches(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget, double& work);

}  // namespace firebreak::linear
