// The dual simplex method on a dense tableau, for LPs with few binding rows that are solved thousands of times. There a
// general solver spends more on starting than on pivoting.
//
// Each row's activity is a variable too, so the tableau is homogeneous: basic_i = sum_j body[i][j] * nonbasic_j. Every
// column has finite bounds, so any basis is dual feasible once each nonbasic variable sits at the bound that its
// reduced cost asks for. Bounds can therefore change, and rows come and go, with no first phase.
//
// Nothing is proven from the tableau, which drifts and whose costs are perturbed. For any multipliers y,
//
//   sum_r min(y_r lower_r, y_r upper_r) + sum_j min(g_j lower_j, g_j upper_j),   g = cost - A'y,
//
// is a lower bound, and `bound` works it out from the rows as they were given. Infeasibility is checked the same way.
#pragma once

#include <cstdint>

#include "linear/lp/condensed.h"

namespace firebreak::linear {

enum class Outcome : std::uint8_t { optimal, infeasible, cutOff, stopped, failed };

class Tableau {
 public:
  Tableau() = default;
  Tableau(const std::vector<Column>& columns, Reals costs);

  void setBounds(int column, double lower, double upper);
  // Keeps the basis, unless that would send a row to an infinite bound.
  void setCost(int column, double cost);
  [[nodiscard]] double lower(int column) const { return variables_[column].lower; }
  [[nodiscard]] double upper(int column) const { return variables_[column].upper; }
  [[nodiscard]] double value(int column) const { return variables_[column].value; }
  [[nodiscard]] const Reals& costs() const { return costs_; }
  [[nodiscard]] int rowCount() const { return count(basic_); }
  [[nodiscard]] std::size_t bytes() const { return body_.size() * sizeof(double); }

  // The row must outlive the tableau and its copies.
  void addRow(const CoreRow* row);
  [[nodiscard]] bool holds(int limit) const;
  // Drops the rows that have not been binding in the last `age` calls.
  void dropSlackRows(int age);
  // Goes back to the basis of all rows, which is always sound.
  void restart();
  void refactorise();

  // Stops once the objective is proven above `cutoff`, or after `pivots`. Adds the arithmetic done to `work`.
  Outcome solve(double cutoff, int pivots, double& work);
  [[nodiscard]] double estimate() const;
  // Leaves g in `gradient`.
  [[nodiscard]] double bound(Reals& gradient) const;
  // Each limit that the proof of infeasibility, or else of the bound, rests on, with its weight.
  [[nodiscard]] std::vector<Violation> support(bool infeasible) const;

  // Sends each nonbasic variable that rests between its bounds to the nearer one, as cuts need.
  void leaveInterior();
  // A cut from a fractional binary's line, valid within the present bounds. Returns its depth, or 0 if there is none.
  double gomoryCut(int column, const std::vector<char>& binary, CoreRow& cut) const;

 private:
  struct Variable {
    double lower = 0;
    double upper = 0;
    double value = 0;
    const CoreRow* row = nullptr;
    int place = 0;
    int age = 0;
    bool basic = false;
  };
  struct Breakpoint {
    double ratio;
    double size;
    int place;
  };

  [[nodiscard]] double* line(int i) { return body_.data() + static_cast<std::size_t>(i) * width_; }
  [[nodiscard]] const double* line(int i) const { return body_.data() + static_cast<std::size_t>(i) * width_; }
  [[nodiscard]] double jitter(int variable);
  [[nodiscard]] double lagrangian(const Expr& multipliers, Reals& gradient) const;
  [[nodiscard]] Expr duals() const;
  [[nodiscard]] Expr ray() const;
  void place(int j);
  void updateValues();
  [[nodiscard]] int chooseRow();
  [[nodiscard]] int chooseColumn(int i, double direction, double excess, double least);
  void move(int j, double target);
  int exchange(int i, int j);

  int width_ = 0;
  Reals costs_;
  Reals rest_;
  Reals nudges_;
  // The columns, then the rows; a row's slot is free if it has no `row`.
  std::vector<Variable> variables_;
  Ints freeSlots_;
  Ints basic_;
  Ints nonbasic_;
  Reals body_;
  Reals reduced_;
  // Squared length of each line, or 0 if it is not known.
  Reals norm_;
  bool stale_ = true;
  int pivotsSinceFactor_ = 0;
  int failedLine_ = 0;
  std::uint32_t random_ = 1;
};

}  // namespace firebreak::linear
