// The addon's four functions: open, run, cancel and dispose. Each run has a thread of its own, so that libuv's small
// pool neither limits the solves nor is starved by them.
#include <napi.h>

#include <memory>
#include <thread>
#include <utility>

#include "binding/convert.h"
#include "binding/kinds.h"

namespace firebreak {
namespace {

constexpr napi_type_tag handleTag = {0x66697265627265ULL, 0x616b2d6d6f64656cULL};

struct Slot {
  std::string kind;
  Message data;
  std::unique_ptr<Model> model;
  Cancel cancel{false};
  // Only the JavaScript thread touches these.
  bool busy = false;
  bool disposed = false;

  void release() {
    model.reset();
    data = {};
  }
};
using Handle = std::shared_ptr<Slot>;

struct Job {
  Handle slot;
  std::string operation;
  Message request;
  Napi::Promise::Deferred deferred;
  Message response{};
  std::string fault{};
  const char* faultCode = nullptr;
  bool settled = false;
  std::thread thread{};

  void work() {
    try {
      if (!slot->model) {
        slot->model = buildModel(slot->kind, slot->data);
        slot->data = {};
      }
      response = slot->model->run(operation, request, slot->cancel);
    } catch (const InputError& error) {
      fault = error.what();
      faultCode = "invalid-input";
    } catch (const std::exception& error) {
      fault = error.what();
      faultCode = "solver";
    } catch (...) {
      fault = "a solver threw an unknown exception";
      faultCode = "solver";
    }
  }

  void settle(Napi::Env env) {
    settled = true;
    slot->busy = false;
    if (slot->disposed) slot->release();
    if (faultCode == nullptr) {
      deferred.Resolve(toObject(env, response));
      return;
    }
    auto error = Napi::Error::New(env, fault);
    error.Set("code", faultCode);
    deferred.Reject(error.Value());
  }
};

const Handle& handleOf(const Napi::Value& value) {
  if (!value.IsExternal() || !value.As<Napi::External<Handle>>().CheckTypeTag(&handleTag)) {
    throw InputError("not a model's handle");
  }
  return *value.As<Napi::External<Handle>>().Data();
}

std::string textOf(const Napi::Value& value) {
  if (!value.IsString()) throw InputError("expected a string");
  return value.As<Napi::String>();
}

Napi::Value open(const Napi::CallbackInfo& info) {
  auto slot = std::make_shared<Slot>();
  slot->kind = textOf(info[0]);
  slot->data = toMessage(info[1]);
  auto external =
      Napi::External<Handle>::New(info.Env(), new Handle(slot), [](Napi::Env, Handle* handle) { delete handle; });
  external.TypeTag(&handleTag);
  return external;
}

Napi::Value run(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const Handle slot = handleOf(info[0]);
  auto request = toMessage(info[2]);
  if (slot->disposed) throw InputError("the model has been disposed of");
  if (slot->busy) throw InputError("the model is already running");
  auto job = std::make_shared<Job>(Job{slot, textOf(info[1]), std::move(request), Napi::Promise::Deferred(env)});
  slot->busy = true;
  slot->cancel = false;
  // The finaliser also runs when the environment is torn down in mid-solve.
  auto notify = Napi::ThreadSafeFunction::New(env, Napi::Function(), "firebreak", 0, 1, [job](Napi::Env) {
    if (!job->settled) job->slot->cancel = true;
    if (job->thread.joinable()) job->thread.join();
  });
  job->thread = std::thread([raw = job.get(), notify] {
    raw->work();
    if (notify.BlockingCall([raw](Napi::Env now, Napi::Function) { raw->settle(now); }) == napi_ok) notify.Release();
  });
  return job->deferred.Promise();
}

Napi::Value cancel(const Napi::CallbackInfo& info) {
  handleOf(info[0])->cancel = true;
  return info.Env().Undefined();
}

Napi::Value dispose(const Napi::CallbackInfo& info) {
  Slot& slot = *handleOf(info[0]);
  slot.disposed = true;
  slot.cancel = true;
  if (!slot.busy) slot.release();
  return info.Env().Undefined();
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
  exports.Set("open", Napi::Function::New<open>(env));
  exports.Set("run", Napi::Function::New<run>(env));
  exports.Set("cancel", Napi::Function::New<cancel>(env));
  exports.Set("dispose", Napi::Function::New<dispose>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(firebreak, init)

}  // namespace firebreak
