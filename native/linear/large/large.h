// Plans for a block of a large connected grid.
#pragma once

#include "linear/search/search.h"

namespace firebreak::linear {

// Whether the domain leaves some branches free, and ties none together.
bool movesFreely(const Problem& problem);

// Finds an incumbent, from the goal's donors or else from every line on. Says whether it ran out of moves, and not of
// budget.
bool descendLarge(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget, double& work);

}  // namespace firebreak::linear
