// Stage 1's models. Each one's requests and replies are typed in lib/native/protocol.
#pragma once

#include <memory>

#include "core/model.h"

namespace firebreak::linear {

// The switching MILP of a block of periods.
std::unique_ptr<Model> makeGridModel(const Message& data);
// A feeder's LP in any one period, under an l1 penalty.
std::unique_ptr<Model> makeFeederModel(const Message& data);
// A feeder's batteries over all periods, with the rest of the feeder known by its cuts.
std::unique_ptr<Model> makeStorageModel();
// The restricted master of branch and price.
std::unique_ptr<Model> makeMasterModel(const Message& data);
// Any periods of the grid and any feeders in one problem: the central solves, and the paper's subproblems.
std::unique_ptr<Model> makeCentralModel(const Message& data);
// The restricted master across the boundaries, for feeders with sections.
std::unique_ptr<Model> makeBoundaryMaster();
// The master over the limits on switching between periods.
std::unique_ptr<Model> makeScheduleMaster();
// A feeder's sections over all periods, by their power alone: a bound, and a proposal.
std::unique_ptr<Model> makeSectionModel(const Message& data);

}  // namespace firebreak::linear
