// Rows that tighten the relaxation of a large grid: the branches into a set of buses must carry what it needs.
#pragma once

#include "linear/search/problem.h"

namespace firebreak::linear {

class CapacityCuts {
 public:
  // For one period of a connected grid. All must outlive this.
  CapacityCuts(const Grid& grid, Lp& lp, const Switches& switches, const GridBlock& block);

  // Adds rows that `x` breaks, and returns how many.
  int separate(const Reals& x);

 private:
  struct Cut {
    double depth = 0;
    Expr row{};
  };

  int separateAt(const Reals& x, const Reals& capacities);
  bool supply(int bus, const Reals& capacities);
  [[nodiscard]] Cut deepestCut(const Reals& x) const;

  const Grid& grid_;
  Lp& lp_;
  const Switches& switches_;
  const GridBlock& block_;
  Reals rates_;
  // By bus: what it must take in with nothing shed and all else at its highest, and what its shed takes off that.
  Reals needs_;
  Expr sheds_;

  Reals flows_;
  // By bus: what it could still give, or with a minus sign what it lacks.
  Reals spare_;
  // The buses that the last search reached, which have its stamp, and the branch back from each.
  Ints reached_;
  Ints seen_;
  Ints back_;
  int stamp_ = 0;
  std::vector<std::pair<double, double>> added_;
};

}  // namespace firebreak::linear
