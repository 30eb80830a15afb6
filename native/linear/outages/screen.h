// Finds the branches whose loss needs no new dispatch, by outage distribution factors.
//
// The changes in flows, voltages and angles obey the linear model's own laws and balances, with loads and boundaries
// held. A bus with a generator that has a reactive range holds its voltage, and one in each island takes up the active
// balance. That square system is factorised once. To lose a branch is to give its two laws the slack that cancels its P
// and Q, which takes two solves. If the dispatch then meets every limit, the loss sheds nothing.
#pragma once

#include "linear/lp/stop.h"
#include "linear/parts/grid.h"

namespace firebreak::linear {

// By branch: 1 if it is on and safe to lose. `request` has a switch set, its dispatch, and the w that each feeder can
// take.
Ints screenOutages(const Grid& grid, const Message& request, const Cancel& cancel);

}  // namespace firebreak::linear
