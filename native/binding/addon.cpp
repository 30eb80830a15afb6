// The addon's four functions: open, run, cancel and dispose.
#include <array>
#include <memory>
#include <utility>

#include "binding/convert.h"
#include "binding/dispatcher.h"

namespace firebreak {
namespace {

constexpr napi_type_tag handleTag = {0x66697265627265ULL, 0x616b2d6d6f64656cULL};
constexpr const char* disposed = "the model has been disposed of";

struct Handle {
  // Null once disposed of.
  std::shared_ptr<Slot> slot;
  uint64_t lastJob = 0;
};

struct Call {
  napi_env env;
  Dispatcher& dispatcher;
  std::array<napi_value, 3> arguments;

  [[nodiscard]] Handle& handle() const {
    napi_valuetype type{};
    bool tagged = false;
    check(napi_typeof(env, arguments[0], &type));
    if (type == napi_external) check(napi_check_object_type_tag(env, arguments[0], &handleTag, &tagged));
    if (!tagged) throw InputError("not a model's handle");
    void* handle = nullptr;
    check(napi_get_value_external(env, arguments[0], &handle));
    return *static_cast<Handle*>(handle);
  }
};

template <typename T>
void destroy(napi_env /*env*/, void* object, void* /*hint*/) {
  delete static_cast<T*>(object);
}

napi_value open(const Call& call) {
  auto handle = std::make_unique<Handle>(Handle{std::make_shared<Slot>()});
  handle->slot->kind = toText(call.env, call.arguments[0]);
  handle->slot->data = toMessage(call.env, call.arguments[1]);
  napi_value external = nullptr;
  check(napi_create_external(call.env, handle.get(), destroy<Handle>, nullptr, &external));
  static_cast<void>(handle.release());
  check(napi_type_tag_object(call.env, external, &handleTag));
  return external;
}

napi_value run(const Call& call) {
  Handle& handle = call.handle();
  auto job = std::make_shared<Job>();
  job->operation = toText(call.env, call.arguments[1]);
  // Before the checks, since a getter in the request can run or dispose of this very model.
  job->request = toMessage(call.env, call.arguments[2]);
  if (!handle.slot) throw InputError(disposed);
  if (call.dispatcher.isRunning(handle.lastJob)) throw InputError("the model is already running");
  job->slot = handle.slot;
  napi_value promise = call.dispatcher.start(call.env, job);
  handle.lastJob = job->id;
  return promise;
}

napi_value cancel(const Call& call) {
  if (const auto& slot = call.handle().slot) slot->cancel = true;
  return nullptr;
}

napi_value dispose(const Call& call) {
  Handle& handle = call.handle();
  handle.slot.reset();
  call.dispatcher.abandon(call.env, handle.lastJob, disposed);
  return nullptr;
}

// No C++ exception may pass into Node. If JavaScript has already thrown, its exception stands.
template <typename Body>
napi_value guarded(napi_env env, Body body) noexcept {
  try {
    return body();
  } catch (const InputError& error) {
    napi_throw_error(env, "invalid-input", error.what());
  } catch (const std::exception& error) {
    napi_throw_error(env, "solver", error.what());
  }
  return nullptr;
}

template <napi_value (*function)(const Call&)>
napi_property_descriptor exported(const char* name, Dispatcher* dispatcher) {
  const auto entry = [](napi_env env, napi_callback_info info) {
    return guarded(env, [&] {
      std::array<napi_value, 3> arguments{};
      size_t count = arguments.size();
      void* context = nullptr;
      check(napi_get_cb_info(env, info, &count, arguments.data(), nullptr, &context));
      return function({env, *static_cast<Dispatcher*>(context), arguments});
    });
  };
  return {name, nullptr, entry, nullptr, nullptr, nullptr, napi_enumerable, dispatcher};
}

napi_value init(napi_env env, napi_value exports) {
  return guarded(env, [&] {
    auto* dispatcher = new Dispatcher(env);
    check(napi_set_instance_data(env, dispatcher, destroy<Dispatcher>, nullptr));
    const std::array functions{exported<open>("open", dispatcher), exported<run>("run", dispatcher),
                               exported<cancel>("cancel", dispatcher), exported<dispose>("dispose", dispatcher)};
    check(napi_define_properties(env, exports, functions.size(), functions.data()));
    return exports;
  });
}

}  // namespace
}  // namespace firebreak

NAPI_MODULE_INIT() { return firebreak::init(env, exports); }
