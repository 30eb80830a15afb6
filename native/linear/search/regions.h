// Large neighbourhoods: the switches of one region after another are freed, and each region is searched in full.
#pragma once

#include "linear/search/problem.h"

namespace firebreak::linear {

// `guide`, if there is one, holds each switch's value in the LP. Regions start where the incumbent departs from it.
void searchRegions(const Problem& problem, const Grid& model, Incumbent& incumbent, const Reals& guide, unsigned seed,
                   const Budget& budget, double& work);

}  // namespace firebreak::linear
