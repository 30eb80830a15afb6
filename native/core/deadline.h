#pragma once

#include <chrono>
#include <limits>

namespace firebreak {

class Deadline {
 public:
  explicit Deadline(double seconds = never) : seconds_(seconds) {}
  [[nodiscard]] double left() const { return seconds_ - std::chrono::duration<double>(Clock::now() - start_).count(); }
  [[nodiscard]] bool passed() const { return seconds_ < never && left() <= 0; }

 private:
  static constexpr double never = std::numeric_limits<double>::infinity();
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
  double seconds_;
};

}  // namespace firebreak
