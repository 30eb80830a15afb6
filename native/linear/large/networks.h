#pragma once

#include "flow/network.h"
#include "linear/search/problem.h"

namespace firebreak::linear {

// In per unit. A rating below this is taken as this.
inline constexpr double leastRate = 1e-4;

// A period of a connected grid as the quick solver takes it, with the units as `states` has them. It has no feeders,
// and a cost of 1 is `costUnit` here. Its controls are each bus's shed, each unit's P and Q, and each DC line's P and
// two Qs, as far as the grid has them.
flow::Network networkOf(const Grid& grid, const GridPeriod& period, const Ints& states, double riskCost);
// Adds each feeder as a load that sheds in proportion.
void addFeederLoads(flow::Network& network, const Grid& grid, const GridPeriod& period);
// What shedding one per unit of the median priority costs.
double costUnit(const Grid& grid);

}  // namespace firebreak::linear
