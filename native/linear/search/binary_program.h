// A MILP as branch and cut sees it. Its LP may be a relaxation, so each whole point is judged on the problem itself.
#pragma once

#include "linear/search/problem.h"

namespace firebreak::linear {

class BinaryProgram {
 public:
  BinaryProgram() = default;
  BinaryProgram(const BinaryProgram&) = delete;
  BinaryProgram& operator=(const BinaryProgram&) = delete;
  virtual ~BinaryProgram() = default;

  [[nodiscard]] virtual Lp& lp() = 0;
  // Each switch's status: a binary column, or a constant.
  [[nodiscard]] virtual const Expr& switches() const = 0;
  // How many broken limits to add at a time.
  [[nodiscard]] virtual int batch() const = 0;
  // Adds rows that `x` breaks and no solution does. Says whether there were any.
  virtual bool separate(const Reals& x) = 0;
  // The best that a switch set can do. It may give up above `cutoff`. Adds to `work`.
  virtual Dispatch judge(const Ints& states, double cutoff, const Cancel& cancel, double& work) const = 0;
};

// A block's switching problem, with the LP of `model`, which is the problem's own grid or a relaxation of it.
class GridProgram final : public BinaryProgram {
 public:
  GridProgram(const Problem& problem, const Grid& model)
      : problem_(problem), milp_(problem, model, Form::condensed), batch_(12 + model.buses / 20 + model.feeders) {}

  [[nodiscard]] Lp& lp() override { return milp_.lp; }
  [[nodiscard]] const Expr& switches() const override { return milp_.switches.status; }
  [[nodiscard]] int batch() const override { return batch_; }

  bool separate(const Reals& x) override {
    constexpr double leastViolation = 0.02;
    return milp_.connectivity.separate(milp_.lp, x, leastViolation) > 0;
  }

  Dispatch judge(const Ints& states, double cutoff, const Cancel& cancel, double& work) const override {
    if (!admissible(problem_, states)) return {Outcome::infeasible};
    return dispatch(problem_, states, cutoff, {infinity, Deadline(), cancel}, work);
  }

 private:
  const Problem& problem_;
  Milp milp_;
  int batch_;
};

}  // namespace firebreak::linear
