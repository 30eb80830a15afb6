#pragma once

#include <atomic>
#include <string>

#include "core/message.h"

namespace firebreak {

// Set from another thread to ask a run to return early.
using Cancel = std::atomic<bool>;

// Built once from its data, then run many times, by one thread at a time.
class Model {
 public:
  Model() = default;
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  virtual ~Model() = default;
  virtual Message run(const std::string& operation, const Message& request, const Cancel& cancel) = 0;
};

}  // namespace firebreak
