// The L D L^T factors of a sparse symmetric indefinite matrix that is factorised again and again with new values: an
// interior-point method's. On a power network it has hardly any fill, so a general solver spends its time on setting up
// small dense fronts. This one searches for pivots once, and keeps them for as long as they stay stable.
#pragma once

#include "ac/ldl/pivots.h"

namespace firebreak::ldl {

class Factor {
 public:
  explicit Factor(SymmetricMatrix pattern) : matrix_(std::move(pattern)), order_(matrix_.fillReducingOrder()) {}

  // No entry of L will exceed `mostGrowth`. Gives false if the matrix is singular.
  bool factorise(std::span<const double> entries, double mostGrowth);
  [[nodiscard]] int size() const { return matrix_.size(); }
  [[nodiscard]] int negativeEigenvalues() const { return negatives_; }
  // How many of the factorisations had to search for pivots.
  [[nodiscard]] int searches() const { return searches_; }
  // Replaces x by A^-1 x.
  void solve(std::span<double> x) const;

 private:
  // An entry of L, and the end of its pivot's.
  struct Tail {
    int entry;
    int end;
  };

  void adopt(Pivots pivots);
  void gather(int column, int from, Reals& work) const;
  // Gives the largest entry of L, or infinity as soon as one exceeds `mostGrowth`.
  double eliminate(double mostGrowth);

  SymmetricMatrix matrix_;
  Ints order_;
  // Each pivot's rows are sorted by their turn.
  Pivots pivots_;
  Ints turn_;
  // The entries of L by row.
  Ints tailStart_;
  std::vector<Tail> tails_;
  std::vector<Pair> l_;
  std::vector<Pair> u_;
  std::vector<Diagonal> inverses_;
  int negatives_ = 0;
  int searches_ = 0;
};

}  // namespace firebreak::ldl
