// The solver threads, shared by every JavaScript thread of the process. They are reused because HiGHS sets up a
// scheduler, and malloc an arena, for each thread that it meets.
//
// A solver can ignore a cancel for minutes (HiGHS does in presolve), so nothing ever waits for one to return. Two
// things make that safe. The library is pinned, since Node unloads it with the last worker thread that used it. And an
// exit with a solve still running skips the remaining static destructors, which would free what the solve is using.
#include "binding/pool.h"

#include <dlfcn.h>
#include <unistd.h>

#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <list>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

namespace firebreak {
namespace {

constexpr std::chrono::seconds idleLife{10};
constexpr std::chrono::milliseconds exitPatience{200};

struct Task {
  std::function<void()> work;
  std::function<void()> done;
  std::list<std::shared_ptr<Cancel>>::iterator running;
};

struct Seat {
  std::condition_variable wake;
  std::optional<Task> task;
};

class Pool {
 public:
  // Never destroyed: detached threads use it to the end.
  static Pool& instance() {
    static Pool& pool = *new Pool;
    return pool;
  }

  void start(Task task, std::shared_ptr<Cancel> cancel) {
    std::unique_lock lock(mutex_);
    task.running = running_.insert(running_.end(), std::move(cancel));
    if (!idle_.empty()) {
      // The latest to finish has the warmest cache, and the surplus get to retire.
      const auto seat = idle_.back();
      idle_.pop_back();
      seat->task = std::move(task);
      lock.unlock();
      seat->wake.notify_one();
      return;
    }
    const auto running = task.running;
    try {
      auto seat = std::make_shared<Seat>();
      seat->task = std::move(task);
      std::thread([this, seat] { serve(seat); }).detach();
    } catch (...) {
      running_.erase(running);
      throw;
    }
  }

 private:
  Pool() {
    Dl_info self{};
    if (dladdr(reinterpret_cast<void*>(&startOnThread), &self) != 0) dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
#ifdef __GLIBC__
    // Handlers run newest first, so this one precedes the destructors of every library that a solve uses.
    on_exit([](int status, void*) { instance().leave(status); }, nullptr);
#else
    std::atexit([] { instance().leave(EXIT_FAILURE); });
#endif
  }

  void serve(const std::shared_ptr<Seat>& seat) {
    std::unique_lock lock(mutex_);
    while (seat->wake.wait_for(lock, idleLife, [&] { return seat->task.has_value(); })) {
      Task task = *std::exchange(seat->task, std::nullopt);
      lock.unlock();
      task.work();
      task.work = nullptr;
      // Idle before `done`, so that the run which follows finds this thread instead of starting another.
      lock.lock();
      idle_.push_back(seat);
      auto cancel = std::move(*task.running);
      lock.unlock();
      // It may be the last owner of a model, which is slow to free.
      cancel.reset();
      task.done();
      task.done = nullptr;
      lock.lock();
      running_.erase(task.running);
      if (running_.empty()) quiet_.notify_all();
    }
    std::erase(idle_, seat);
  }

  void leave(int status) {
    std::unique_lock lock(mutex_);
    for (const auto& cancel : running_) {
      if (cancel) *cancel = true;
    }
    // A solver that calls exit itself, as MUMPS does, comes here too and simply waits out the patience.
    if (quiet_.wait_for(lock, exitPatience, [&] { return running_.empty(); })) return;
    std::fflush(nullptr);
    _exit(status);
  }

  std::mutex mutex_;
  std::condition_variable quiet_;
  std::vector<std::shared_ptr<Seat>> idle_;
  std::list<std::shared_ptr<Cancel>> running_;
};

}  // namespace

void startOnThread(std::function<void()> work, std::function<void()> done, std::shared_ptr<Cancel> cancel) {
  Pool::instance().start({std::move(work), std::move(done), {}}, std::move(cancel));
}

}  // namespace firebreak
