#pragma once

#include <memory>

#include "core/model.h"

namespace firebreak {

// Its data is a study's feeders. A result depends on that and on the request alone.
//   "solve"        one period, as lib/ac/dispatch packs it
//   "derivatives"  the same period's first program, evaluated at its start or at `x`, with `multipliers`
std::unique_ptr<Model> makeAcModel(const Message& data);

}  // namespace firebreak
