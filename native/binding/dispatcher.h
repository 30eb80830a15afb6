#pragma once

#include <node_api.h>

#include <cstdint>
#include <map>
#include <memory>

#include "binding/job.h"

namespace firebreak {

// Starts the jobs of one JavaScript thread and settles their promises there. Only that thread may call it.
class Dispatcher {
 public:
  explicit Dispatcher(napi_env env);

  napi_value start(napi_env env, const std::shared_ptr<Job>& job);
  [[nodiscard]] bool isRunning(uint64_t id) const { return pending_.contains(id); }
  // Cancels a job and rejects its promise now. It then no longer keeps the process alive.
  void abandon(napi_env env, uint64_t id, const char* reason);

 private:
  struct Mailbox;
  struct Pending {
    napi_deferred deferred;
    std::shared_ptr<Job> job;
  };

  static void deliver(napi_env env, napi_value callback, void* context, void* id);
  void close();
  Pending take(napi_env env, uint64_t id);

  std::shared_ptr<Mailbox> mailbox_;
  std::map<uint64_t, Pending> pending_;
  uint64_t lastId_ = 0;
};

}  // namespace firebreak
