#pragma once

#include <functional>
#include <memory>

#include "core/model.h"

namespace firebreak {

// Starts `work` at once on an idle thread, or on a new one, and then calls `done` there. Neither may throw. `cancel` is
// set if the process exits meanwhile. Callers limit the number of solves: libuv's small pool would do it for them, and
// starve file access too.
void startOnThread(std::function<void()> work, std::function<void()> done, std::shared_ptr<Cancel> cancel);

}  // namespace firebreak
