#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "core/model.h"

namespace firebreak {

// What a handle points to. While a job runs, only its thread touches `data` and `model`.
struct Slot {
  std::string kind;
  Message data;
  std::unique_ptr<Model> model;
  Cancel cancel{false};
};

// One run of a model. It shares its slot, so that the model outlives a handle that is disposed of in mid-run.
struct Job {
  uint64_t id = 0;
  std::shared_ptr<Slot> slot;
  std::string operation;
  Message request;
  Message response;
  // Set if the run failed.
  const char* faultCode = nullptr;
  std::string fault;

  void work() noexcept;
};

}  // namespace firebreak
