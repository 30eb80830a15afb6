#pragma once

#include "switching/batch/proposer.h"

namespace firebreak::switching {

// What each of the moves that led from one solution to another did to the cost. The shares add up to about the whole.
Reals shareChange(const Layout& layout, const std::vector<Move>& moves, const Operated& before, const Operated& after);

}  // namespace firebreak::switching
