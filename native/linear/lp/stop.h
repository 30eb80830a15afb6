#pragma once

#include <chrono>

#include "core/model.h"
#include "linear/lp/lp.h"

namespace firebreak::linear {

class Deadline {
 public:
  explicit Deadline(double seconds = infinity) : seconds_(seconds) {}
  [[nodiscard]] double left() const { return seconds_ - std::chrono::duration<double>(Clock::now() - start_).count(); }
  [[nodiscard]] bool passed() const { return seconds_ < infinity && left() <= 0; }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
  double seconds_;
};

// When an LP gives up.
struct Stop {
  const Cancel& cancel;
  Deadline deadline{};
  double work = infinity;

  [[nodiscard]] bool reached(double done) const { return done >= work || cancel || deadline.passed(); }
};

}  // namespace firebreak::linear
