// The two sides of a period's solve as models of their own, so that they can live in different processes. The caller
// carries their tapes to and fro. A side that has been rebuilt in mid-solve replies `lost`, and the solve starts again.
#pragma once

#include <memory>

#include "core/model.h"

namespace firebreak::opf {

// One solve at a time.
std::unique_ptr<Model> makeGridSide();
// Some feeders, in any number of solves.
std::unique_ptr<Model> makeFeederSide(const Message& data);

}  // namespace firebreak::opf
