#pragma once

#include "core/deadline.h"
#include "core/model.h"
#include "linear/lp/lp.h"

namespace firebreak::linear {

// When an LP gives up.
struct Stop {
  const Cancel& cancel;
  Deadline deadline{};
  double work = infinity;

  [[nodiscard]] bool reached(double done) const { return done >= work || cancel || deadline.passed(); }
};

}  // namespace firebreak::linear
