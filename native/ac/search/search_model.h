#pragma once

#include <memory>

#include "core/model.h"

namespace firebreak::search {

// Looks for a block's switch set that costs less in AC. It keeps nothing between runs, and does not use Ipopt.
std::unique_ptr<Model> makeSearchModel();

}  // namespace firebreak::search
