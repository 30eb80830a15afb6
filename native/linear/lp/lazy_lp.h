// Solves an LP on its core, adding each other limit only once a solution breaks it.
#pragma once

#include <unordered_map>

#include "linear/lp/stop.h"
#include "linear/lp/tableau.h"

namespace firebreak::linear {

class LazyLp {
 public:
  // Adds at most `batch` limits at a time: few where they are much alike, as along a feeder.
  LazyLp(const Lp& lp, int batch);

  // Columns are the LP's, and must be in the core.
  void setBounds(int column, double lower, double upper) { tableau.setBounds(position(column), lower, upper); }
  void fix(int column, double value) { setBounds(column, value, value); }
  [[nodiscard]] int position(int column) const { return condensed_.position(column); }
  [[nodiscard]] const Ints& core() const { return condensed_.core(); }

  // `optimal` means that `x` has passed every limit of the LP itself.
  Outcome solve(const Stop& stop, double cutoff = infinity);
  [[nodiscard]] const Reals& x() const { return x_; }
  [[nodiscard]] double objective() const { return lp_.objective(x_); }
  // Valid after any outcome. `gradient` is then how it moves with each core column.
  [[nodiscard]] double bound() { return offset_ + tableau.bound(gradient_); }
  [[nodiscard]] const Reals& gradient() const { return gradient_; }
  [[nodiscard]] double offset() const { return offset_; }
  // After `infeasible`: the limits that the proof rests on, the weightiest first.
  [[nodiscard]] std::vector<Tag> conflict() const;

  // The limit in terms of the core, scaled. It lives as long as this does.
  const CoreRow* rowFor(int limit);

  // A search saves and restores this to move about its tree.
  Tableau tableau;
  // Arithmetic done so far: a clock that reads the same on every run.
  double work = 0;

 private:
  const Lp& lp_;
  Condensed condensed_;
  int batch_;
  double offset_ = 0;
  std::unordered_map<int, CoreRow> rows_;
  std::vector<Violation> violations_;
  Reals x_;
  Reals gradient_;
};

}  // namespace firebreak::linear
