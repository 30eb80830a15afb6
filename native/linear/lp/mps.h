#pragma once

#include <string>

#include "linear/lp/lp.h"

namespace firebreak::linear {

// Free-format MPS, with the objective multiplied by `scale`. Columns not in `names` are c0, c1, ...
std::string writeMps(const Lp& lp, double scale, const std::map<int, std::string>& names);

}  // namespace firebreak::linear
