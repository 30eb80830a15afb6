// A topology for each block, from the relaxation's prices. It keeps each microgrid within its source's limits.
#pragma once

#include "linear/sections/relaxation.h"

namespace firebreak::linear::sections {

struct Rounded {
  // By block, and by slot.
  std::vector<Colouring> topologies;
  std::vector<Demand> demand;
  // At the relaxation's prices, but with the sources' energy free.
  double cost = 0;
};

// The relaxation overrates a source's energy, since it can run a microgrid that is too large for a part of the time. So
// this takes the best of a few prices for it.
Rounded roundTopologies(const Economy& economy, const Relaxation& relaxation, const Setting& setting);

// What the sections draw in a slot. A microgrid serves all of its load.
Demand demandOf(const Economy& economy, int slot, Prices prices, const Ints& colour);

}  // namespace firebreak::linear::sections
