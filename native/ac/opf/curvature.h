// What a reduced feeder has learnt about its second derivatives from the steps that it took.
#pragma once

#include <deque>
#include <map>

#include "core/message.h"

namespace firebreak::opf {

// The gradients of some functions of the decisions, by the functions' numbers.
using Gradients = std::map<int, Reals>;

class Curvature {
 public:
  // Notes how the gradients changed over a step. Only the last few steps are kept.
  void record(Reals step, Gradients changes);
  // Vectors u, such that the sum of u u^T estimates the Hessian of the functions' weighted sum from below.
  [[nodiscard]] std::vector<Reals> factors(const std::map<int, double>& weights) const;

 private:
  struct Secant {
    Reals step;
    Gradients changes;
  };

  std::deque<Secant> secants_;
};

}  // namespace firebreak::opf
