// A topology for each block and a schedule for each battery, made from the relaxation's prices. It keeps each
// microgrid within its source's limits, but knows no voltage or rating, so the full model has yet to judge it.
#pragma once

#include "linear/sections/relaxation.h"

namespace firebreak::linear::sections {

// By slot, as lib/native/protocol/sections.ts has it.
std::vector<Message> propose(const Economy& economy, const Relaxation& relaxation, const Setting& setting);

}  // namespace firebreak::linear::sections
