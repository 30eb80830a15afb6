#pragma once

#include <memory>
#include <string>

#include "core/model.h"

namespace firebreak {

std::unique_ptr<Model> buildModel(const std::string& kind, const Message& data);

}  // namespace firebreak
