// Stage 1's models. Each one's requests and replies are typed in lib/shutoff/protocol.ts.
#pragma once

#include <memory>

#include "core/model.h"

namespace firebreak::linear {

// The switching MILP of a block of periods.
std::unique_ptr<Model> makeGridModel(const Message& data);
// A feeder's LP, under ADMM's l1 penalty.
std::unique_ptr<Model> makeFeederModel(const Message& data);
// The LP over all periods that mixes the switch sets found, and prices what ties the periods together.
std::unique_ptr<Model> makeMasterModel(const Message& data);
// Any periods of the grid and any feeders in one problem: the central solves, and the paper's subproblems.
std::unique_ptr<Model> makeCentralModel(const Message& data);

}  // namespace firebreak::linear
