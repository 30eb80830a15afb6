// A feeder with sections, as the grid's pricing knows it.
//
// With the relaxation's prices on stored energy, on the microgrids' balances and on shed, the feeder's cost in a period
// is at least V(price) - price . (P, Q) at any price of the boundary's power, where V is the cost of the cheapest
// topology. Those are its cuts. Summed over the periods, and with `constantOf`, they bound its cost over all of them.
#pragma once

#include "linear/sections/relaxation.h"

namespace firebreak::linear::sections {

// Less the most that the batteries and the cap could earn at their prices.
double constantOf(const Economy& economy, const std::vector<Prices>& prices);

// One for each query, as lib/native/protocol/sections.ts has them. `allowed` is by block.
std::vector<Message> findCuts(const Economy& economy, Loops& loops, const std::vector<Ints>& allowed,
                              const Multipliers& at, const std::vector<Message>& queries, const Cancel& cancel);

}  // namespace firebreak::linear::sections
