// HiGHS on an `Lp` that may grow between solves. Every point that it returns is checked against our own rows.
#pragma once

#include <memory>

#include "linear/lp/stop.h"
#include "linear/lp/tableau.h"

class Highs;

namespace firebreak::linear {

struct SolveOptions {
  // Whether binaries are held to 0 or 1.
  bool integer = false;
  // Leaves out the restarts, strong branching and sub-MIPs that cost a small MILP more than they gain.
  bool lean = false;
  // Whether a MILP is presolved.
  bool presolve = true;
  // For an LP that is solved again and again as rows are added.
  bool incremental = false;
  double relativeGap = 0;
  double absoluteGap = 0;
  int nodes = std::numeric_limits<int>::max();
  Deadline deadline{};
  // Values of some binaries to start from.
  Expr start{};
};

struct Solution {
  // `stopped` may come with a point and a bound.
  Outcome outcome = Outcome::failed;
  // Empty if there is no point.
  Reals x{};
  Reals duals{};
  double objective = infinity;
  double bound = -infinity;
};

class HighsSolver {
 public:
  explicit HighsSolver(Lp& lp);
  HighsSolver(const HighsSolver&) = delete;
  HighsSolver& operator=(const HighsSolver&) = delete;
  ~HighsSolver();

  // Columns that HiGHS already has change only through these, which keep the basis.
  void setBounds(int column, double lower, double upper);
  void setCost(int column, double cost);
  Solution solve(const SolveOptions& options, const Cancel& cancel);

 private:
  void startAfresh();
  void prepare(const SolveOptions& options, const Cancel& cancel);
  void sendNewParts();
  void setInteger(bool integer);
  Solution attempt(const SolveOptions& options, const Cancel& cancel);

  Lp& lp_;
  std::unique_ptr<Highs> highs_;
  int columnsSent_ = 0;
  int rowsSent_ = 0;
  bool integer_ = false;
};

}  // namespace firebreak::linear
