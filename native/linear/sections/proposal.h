// A topology for each block and a schedule for each battery, made from the relaxation's prices. It knows no voltage
// or rating, so the full model has yet to judge it.
#pragma once

#include "linear/sections/relaxation.h"

namespace firebreak::linear::sections {

// By slot, as lib/native/protocol/sections.ts has it.
std::vector<Message> propose(const Economy& economy, Loops& loops, Relaxation& relaxation, const Setting& setting,
                             bool thorough, const Cancel& cancel);

}  // namespace firebreak::linear::sections
