// The restricted master. Each block of periods takes a convex combination of its columns, which are the switch sets
// found for it, each with its own dispatch, and linking constraints tie the periods together. With one column a block,
// this is the best schedule of the batteries. With several, its duals are the prices at which those columns tie, which
// is where the Lagrangian bound is highest.
//
// HiGHS sees little of each dispatch. After every solve, each is solved alone with its linking coordinates fixed, and
// only if that costs more than HiGHS thought do the few rows that prove it go in.
#pragma once

#include <deque>
#include <optional>
#include <unordered_set>

#include "linear/lp/highs_solver.h"
#include "linear/lp/lazy_lp.h"
#include "linear/parts/grid_block.h"
#include "linear/parts/linking.h"

namespace firebreak::linear {

// A column with less weight than this is rounding.
inline constexpr double leastWeight = 1e-6;

// One switch set in one period. Its constants and bounds are multiplied by its column's weight.
class ColumnPeriod {
 public:
  ColumnPeriod(Lp& whole, const Grid& grid, const GridPeriod& data, int period, const Ints& states, double riskCost,
               Term weight);

  // The whole LP's terms for some of this one's.
  [[nodiscard]] Expr outer(const Expr& terms);
  void addCuts(const GridPeriod& data);
  // Compares the whole LP's point with a solve of this period alone, and returns whether rows went in.
  bool review(const Reals& x, double tolerance, bool holdRisk, const Cancel& cancel);
  // Starts the whole LP with the rows that bind here when the linking coordinates are free.
  void introduce(const Cancel& cancel);

  int period;
  GridBlock terms;
  [[nodiscard]] const Reals& x() const { return solver_->x(); }

 private:
  Term outerColumn(int position);
  // Whether a core column was in the whole LP when that gave `x`.
  [[nodiscard]] bool valued(int position, const Reals& x) const {
    return columns_[position] >= 0 && columns_[position] < count(x);
  }
  // This period's columns that linking constraints name, each with its value.
  [[nodiscard]] Expr linked(const Reals& x, bool withRisk) const;
  Outcome solveHeld(const Expr& held, double play, const Cancel& cancel);
  bool sendBrokenBounds(const Reals& x);
  bool send(const CoreRow& row);
  bool sendSupport(Outcome outcome);

  Lp& whole_;
  Lp lp_;
  Term weight_;
  std::optional<LazyLp> solver_;
  Reals costs_;
  // The whole LP's column for each one of the core, or -1 until a row needs it.
  Ints columns_;
  std::unordered_set<int> sent_;
  // What the last solve held, and how many rows there were if it succeeded.
  Expr held_;
  int solvedRows_ = -1;
};

// A request. Within a revision, only the periods' cuts, the tolerance and `barred` change.
struct MasterData {
  MasterData(const Grid& grid, const Message& request);

  struct SwitchSet {
    int block;
    Ints states;
    bool barred;
  };
  struct Constraint {
    int feeder;
    int coordinate;
    LinkingLimits limits;
  };
  struct RiskBudget {
    double risk;
    double penalty;
  };

  std::vector<GridPeriod> periods;
  Ints blockOf;
  int blocks;
  std::vector<SwitchSet> columns;
  std::vector<Constraint> linking;
  // Prices to stay near, by constraint and then by period. There may be none.
  Reals centre;
  double penalty;
  double riskCost;
  std::optional<RiskBudget> budget;
  double tolerance;
};

class Master {
 public:
  Master(const Grid& grid, const MasterData& data);
  Message solve(const MasterData& data, const Cancel& cancel);

 private:
  struct MasterColumn {
    Term weight;
    std::vector<ColumnPeriod*> parts;
  };

  void addLinking(const MasterData::Constraint& constraint, const MasterData& data);
  void addBudget(double budget, double penalty);
  static Message describe(const MasterColumn& column, const Reals& x);

  Lp whole_;
  HighsSolver solver_{whole_};
  std::deque<ColumnPeriod> parts_;
  std::vector<MasterColumn> columns_;
  std::vector<std::vector<ColumnPeriod*>> partsAt_;
  Ints linkingRows_;
  Expr violations_;
  Expr wear_;
  int budgetRow_ = -1;
  bool introduced_ = false;
};

}  // namespace firebreak::linear
