// A solver thread may finish after its JavaScript thread has ended, when a worker is terminated in mid-solve. So it
// holds nothing of Node's: only the job, and a mailbox that the JavaScript thread closes, under a lock, before Node
// frees the thread-safe function inside it.
#include "binding/dispatcher.h"

#include <mutex>
#include <utility>

#include "binding/convert.h"
#include "binding/pool.h"

namespace firebreak {
namespace {

napi_value errorOf(napi_env env, const std::string& message, const char* code) {
  napi_value error = nullptr;
  check(napi_create_error(env, toString(env, code), toString(env, message), &error));
  return error;
}

}  // namespace

struct Dispatcher::Mailbox {
  std::mutex mutex;
  // Null once closed.
  napi_threadsafe_function notify = nullptr;

  void post(uint64_t id) {
    const std::lock_guard lock(mutex);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): a number cannot leak when the message is never delivered.
    if (notify != nullptr) napi_call_threadsafe_function(notify, reinterpret_cast<void*>(id), napi_tsfn_nonblocking);
  }
};

Dispatcher::Dispatcher(napi_env env) : mailbox_(std::make_shared<Mailbox>()) {
  check(napi_create_threadsafe_function(env, nullptr, nullptr, toString(env, "firebreak"), 0, 1, nullptr, nullptr, this,
                                        deliver, &mailbox_->notify));
  check(napi_unref_threadsafe_function(env, mailbox_->notify));
  // Hooks run newest first, so this one precedes that of the thread-safe function.
  const auto hook = [](void* self) { static_cast<Dispatcher*>(self)->close(); };
  check(napi_add_env_cleanup_hook(env, hook, this));
}

void Dispatcher::close() {
  const std::lock_guard lock(mailbox_->mutex);
  mailbox_->notify = nullptr;
  for (const auto& [id, pending] : pending_) pending.job->slot->cancel = true;
  pending_.clear();
}

napi_value Dispatcher::start(napi_env env, const std::shared_ptr<Job>& job) {
  Pending pending{nullptr, job};
  napi_value promise = nullptr;
  check(napi_create_promise(env, &pending.deferred, &promise));
  job->id = ++lastId_;
  job->slot->cancel = false;
  startOnThread([job] { job->work(); }, [mailbox = mailbox_, id = job->id] { mailbox->post(id); },
                {job->slot, &job->slot->cancel});
  if (pending_.empty()) napi_ref_threadsafe_function(env, mailbox_->notify);
  pending_.emplace(job->id, std::move(pending));
  return promise;
}

void Dispatcher::abandon(napi_env env, uint64_t id, const char* reason) {
  if (!isRunning(id)) return;
  const Pending pending = take(env, id);
  pending.job->slot->cancel = true;
  napi_reject_deferred(env, pending.deferred, errorOf(env, reason, "invalid-input"));
}

void Dispatcher::deliver(napi_env env, napi_value /*callback*/, void* context, void* id) {
  if (env == nullptr) return;
  auto& self = *static_cast<Dispatcher*>(context);
  if (!self.isRunning(reinterpret_cast<uint64_t>(id))) return;
  const auto [deferred, job] = self.take(env, reinterpret_cast<uint64_t>(id));
  try {
    if (job->faultCode == nullptr) {
      napi_resolve_deferred(env, deferred, toObject(env, job->response));
    } else {
      napi_reject_deferred(env, deferred, errorOf(env, job->fault, job->faultCode));
    }
  } catch (const NodeRefusal&) {
    // Either memory ran out, or the thread is being terminated and these calls do nothing.
    napi_value error = nullptr;
    if (napi_get_and_clear_last_exception(env, &error) == napi_ok) napi_reject_deferred(env, deferred, error);
  }
}

Dispatcher::Pending Dispatcher::take(napi_env env, uint64_t id) {
  Pending pending = std::move(pending_.extract(id).mapped());
  if (pending_.empty()) napi_unref_threadsafe_function(env, mailbox_->notify);
  return pending;
}

}  // namespace firebreak
