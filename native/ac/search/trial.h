// The least shed that a switch set needs in AC, by a primal-dual interior-point method that starts from a switch set
// near it. Generation is free. There is no line search, and no check of the inertia: a trial that fails is only a
// switch set passed over, and the AC stage solves again whatever is to be delivered.
#pragma once

#include "ac/search/newton.h"

namespace firebreak::search {

class Trial {
 public:
  // Costs are found to about `tolerance`.
  Trial(const Message& period, const switching::Layout& layout, double tolerance);
  Trial(const Trial&) = delete;
  Trial& operator=(const Trial&) = delete;
  ~Trial() = default;

  // A switch set that misses a limit costs more than any that does not, and one without a solution infinity.
  // It stops as soon as the cost looks to be above `cutoff`.
  double run(const Ints& states, const Point& start, double cutoff);
  // Of the last run that had one: an iterate that is far enough inside to start another from.
  [[nodiscard]] const Point& waypoint() const { return waypoint_; }
  // Whether the last run ended within the limits.
  [[nodiscard]] bool holds() const { return holds_; }
  // The last run's voltages, flows and controls.
  [[nodiscard]] Message report() const;

  const TrialData data;
  // Arithmetic done so far.
  double work = 0;

 private:
  double iterate(double cutoff, bool cold);

  const switching::Layout& layout_;
  double tolerance_;
  bool holds_ = false;
  Point point_;
  Point waypoint_;
  Newton newton_;
};

}  // namespace firebreak::search
