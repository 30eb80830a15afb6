// The part of ADMM's feeder step that joins the periods. With x_t a period's boundary, whose shared coordinates are
// y_t,
//
//   min  sum_t  cost_t + price_t . (y_t - target_t) + penalty_t . |y_t - target_t|
//
// where cost_t lies above each of the period's cuts at x_t, and x's other coordinates meet the linking constraints. It
// has a dozen columns for each period, however large the feeder is.
#include <algorithm>

#include "linear/lp/highs_solver.h"
#include "linear/models/models.h"
#include "linear/parts/linking.h"

namespace firebreak::linear {
namespace {

class Schedule {
 public:
  explicit Schedule(const Message& request) {
    const std::vector<Message>& periods = request.children("periods");
    for (const Message& constraint : request.children("linking")) limits_.emplace_back(constraint, count(periods));
    totals_.assign(limits_.size(), constant(0));
    for (const Message& period : periods) addPeriod(period);
  }

  Message solve(const Cancel& cancel) {
    HighsSolver solver(lp_);
    const Solution solution = solver.solve({.incremental = true}, cancel);
    Message reply;
    if (solution.outcome != Outcome::optimal) return reply;
    std::vector<Message> periods;
    for (const Period& period : periods_) {
      Reals prices;
      for (const int row : period.linkingRows) prices.push_back(solution.duals[row]);
      Message& values = periods.emplace_back();
      values.set("linking", valuesOf(period.linking, solution.x)).set("prices", prices);
      values.set("marginalCost", period.activeRow < 0 ? 0 : solution.duals[period.activeRow]);
    }
    reply.set("periods", std::move(periods));
    return reply;
  }

 private:
  struct Period {
    Expr linking;
    Ints linkingRows;
    // The row that ties P to its target, or -1.
    int activeRow = -1;
  };

  void addPeriod(const Message& data) {
    const Boundary boundary(data.child("boundary"));
    if (boundary.size() != Boundary::shared + count(limits_) || count(boundary.anchors) != Boundary::shared)
      throw InputError("a boundary does not fit the linking constraints, or lacks its one anchor");
    const Reals& start = data.reals("start", count(limits_));
    const int t = count(periods_);
    Period& period = periods_.emplace_back();
    Expr x;
    for (int k = 0; k < boundary.size(); ++k) x.push_back(lp_.add({boundary.lower[k], boundary.upper[k]}));
    for (int k = 0; k < Boundary::shared; ++k) {
      const Deviation deviation{constant(boundary.anchors[k]),
                                lp_.add({0, infinity, boundary.penalty[k] + boundary.price[k]}),
                                lp_.add({0, infinity, boundary.penalty[k] - boundary.price[k]})};
      if (k == Boundary::p) period.activeRow = count(lp_.rows);
      Expr row = deviation.copy();
      row.push_back(-x[k]);
      lp_.add(row, zero(Role::eager));
    }
    for (int c = 0; c < count(limits_); ++c) {
      const LinkingLimits& limits = limits_[c];
      const Term own = period.linking.emplace_back(x[Boundary::shared + c]);
      const Term total = lp_.add({limits.leastSoFar[t], limits.mostSoFar[t]});
      period.linkingRows.push_back(count(lp_.rows));
      lp_.add({total, -totals_[c], -own}, zero(Role::eager));
      totals_[c] = total;
      // Among equally good schedules the last one stays, so that periods which agree are not disturbed.
      addWear(lp_, {own, constant(-start[c])}, {limits.least[t], limits.most[t]});
    }
    const Term cost = lp_.add({0, infinity, 1});
    for (int first = 0; first < count(boundary.cuts); first += boundary.size() + 1) {
      Expr row{-cost, constant(boundary.cuts[first])};
      for (int k = 0; k < boundary.size(); ++k) row.push_back(boundary.cuts[first + 1 + k] * x[k]);
      lp_.add(row, atMost(0));
    }
  }

  Lp lp_;
  std::vector<LinkingLimits> limits_;
  // Each linking coordinate's sum so far.
  Expr totals_;
  std::vector<Period> periods_;
};

class StorageModel : public Model {
 public:
  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation != "schedule") throw InputError("storage has no operation \"" + operation + "\"");
    return Schedule(request).solve(cancel);
  }
};

}  // namespace

std::unique_ptr<Model> makeStorageModel() { return std::make_unique<StorageModel>(); }

}  // namespace firebreak::linear
