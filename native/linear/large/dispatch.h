#pragma once

#include "linear/search/problem.h"

namespace firebreak::linear {

// Whether the grid takes the methods of this folder.
bool isLarge(const Grid& grid);

// One period of a large grid on a switch set. It gives nothing where it does not apply or does not converge, and the
// simplex method must then say whether there is a solution.
std::optional<Dispatch> dispatchLarge(const Problem& problem, const GridPeriod& period, const Ints& states,
                                      const Cancel& cancel, double& work);

}  // namespace firebreak::linear
