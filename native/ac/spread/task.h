// A function that can stop to wait for the feeders, and go on in a later run of its model. No thread waits with it.
#pragma once

#include <coroutine>
#include <exception>
#include <utility>

namespace firebreak::opf {

// It starts when it is awaited, or by `begin`. Destroying it destroys all that it is waiting for.
template <typename Result>
class [[nodiscard]] Task {
 public:
  struct Promise;
  using promise_type = Promise;
  using Handle = std::coroutine_handle<Promise>;

  struct Promise {
    struct Return : std::suspend_always {
      std::coroutine_handle<> await_suspend(Handle ended) noexcept { return ended.promise().caller; }
    };
    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() { return {}; }
    Return final_suspend() noexcept { return {}; }
    void return_value(Result value) { result = std::move(value); }
    void unhandled_exception() { fault = std::current_exception(); }

    Result result{};
    std::exception_ptr fault;
    std::coroutine_handle<> caller = std::noop_coroutine();
  };

  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
  Task& operator=(Task&&) = delete;
  ~Task() {
    if (handle_) handle_.destroy();
  }

  void begin() { handle_.resume(); }
  [[nodiscard]] bool done() const { return handle_.done(); }

  [[nodiscard]] bool await_ready() const { return false; }
  std::coroutine_handle<> await_suspend(std::coroutine_handle<> caller) {
    handle_.promise().caller = caller;
    return handle_;
  }
  Result await_resume() {
    if (handle_.promise().fault) std::rethrow_exception(handle_.promise().fault);
    return std::move(handle_.promise().result);
  }

 private:
  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_;
};

}  // namespace firebreak::opf
