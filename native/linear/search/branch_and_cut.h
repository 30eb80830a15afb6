#pragma once

#include <memory>

#include "linear/search/problem.h"

namespace firebreak::linear {

// A search that can be paused. Its LPs are those of `model`, which is the problem's own grid or a relaxation of it.
class BranchAndCut {
 public:
  BranchAndCut(const Problem& problem, const Grid& model, Incumbent& incumbent, double allowance);
  BranchAndCut(const BranchAndCut&) = delete;
  BranchAndCut& operator=(const BranchAndCut&) = delete;
  ~BranchAndCut();

  // Improves the incumbent until nothing is better by more than the allowance, or the budget is spent.
  Proof run(const Budget& budget, double& work);
  // Finds a switch set quickly, by rounding one switch at a time.
  void dive(const Budget& budget, double& work);
  // Whether more work could prove more.
  [[nodiscard]] bool exhausted() const;

 private:
  class Search;
  std::unique_ptr<Search> search_;
};

// The same with HiGHS, for problems too large for a dense tableau.
Proof solveWithHighs(const Problem& problem, const Grid& model, Incumbent& incumbent, double allowance,
                     const Budget& budget, double& work);

}  // namespace firebreak::linear
