// The dispatch of a grid with many feeders under ADMM's or the polish's penalties. Each brings rows of its own, so the
// dense tableau's work grows with the square of their number, and a sparse factorisation's only in proportion.
#pragma once

#include <optional>

#include "core/model.h"
#include "linear/parts/grid.h"

namespace firebreak::linear {

// The optimum of one period's LP. Gives nothing if the grid has few feeders or no penalties, or if it finds none:
// the tableau then solves it, and can say why there is none. Adds to `work`.
std::optional<Reals> solveCrowded(const Lp& lp, const Grid& grid, const GridPeriod& period, const Cancel& cancel,
                                  double& work);

}  // namespace firebreak::linear
