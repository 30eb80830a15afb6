#include <algorithm>

#include "linear/models/master.h"
#include "linear/models/models.h"

namespace firebreak::linear {

MasterData::MasterData(const Grid& grid, const Message& request)
    : periods(readPeriods(grid, request)),
      blockOf(request.indices("blockOf", count(periods), count(periods))),
      blocks(*std::max_element(blockOf.begin(), blockOf.end()) + 1),
      penalty(request.number("penalty")),
      riskCost(request.number("riskCost")),
      tolerance(request.number("tolerance")) {
  for (const Message& column : request.children("columns")) {
    columns.push_back({column.integer("block", 0, blocks - 1), column.indices("states", grid.switchCount(), 2),
                       column.flag("barred")});
  }
  for (const Message& constraint : request.children("linking")) {
    const int feeder = constraint.integer("feeder", 0, grid.feeders - 1);
    int size = periods.front().boundaries[feeder].size();
    for (const GridPeriod& period : periods) size = std::min(size, period.boundaries[feeder].size());
    linking.push_back({feeder, constraint.integer("coordinate", Boundary::shared, size - 1),
                       LinkingLimits(constraint, count(periods))});
  }
  if (request.has("centre")) centre = request.reals("centre", count(linking) * count(periods));
  if (request.has("budget")) {
    budget = RiskBudget{request.child("budget").number("risk"), request.child("budget").number("penalty")};
  }
}

Master::Master(const Grid& grid, const MasterData& data) : partsAt_(data.periods.size()) {
  Ints choices(data.blocks);
  for (const auto& column : data.columns) ++choices[column.block];
  std::vector<Expr> weights(data.blocks);
  for (const auto& [block, states, barred] : data.columns) {
    MasterColumn& column =
        columns_.emplace_back(MasterColumn{choices[block] > 1 ? whole_.add({0, 1}) : constant(1), {}});
    weights[block].push_back(column.weight);
    for (int t = 0; t < count(data.periods); ++t) {
      if (data.blockOf[t] != block) continue;
      column.parts.push_back(
          &parts_.emplace_back(whole_, grid, data.periods[t], t, states, data.riskCost, column.weight));
      partsAt_[t].push_back(column.parts.back());
    }
  }
  for (const Expr& convexity : weights) whole_.add(convexity, {1, 1});
  for (const auto& constraint : data.linking) addLinking(constraint, data);
  if (data.budget) addBudget(data.budget->risk, data.budget->penalty);
}

// A coordinate's sum over the periods so far stays within limits. They may be broken at a price, so that there are
// always duals to search with.
void Master::addLinking(const MasterData::Constraint& constraint, const MasterData& data) {
  const auto& [feeder, k, limits] = constraint;
  Term before = constant(0);
  for (int t = 0; t < count(partsAt_); ++t) {
    const Term total = whole_.add({limits.leastSoFar[t], limits.mostSoFar[t]});
    const Term over = violations_.emplace_back(whole_.add({0, infinity, data.penalty}));
    const Term under = violations_.emplace_back(whole_.add({0, infinity, data.penalty}));
    Expr row{total, -before, over, -under};
    for (ColumnPeriod* part : partsAt_[t]) append(row, part->outer(part->terms.boundaries[feeder].coordinate(k)), -1);
    // A sliver that is traded at the centre's price is, to the dual, a slight l1 penalty on leaving that price.
    constexpr double sliver = 1e-4;
    if (!data.centre.empty()) row.push_back(whole_.add({-sliver, sliver, data.centre[linkingRows_.size()]}));
    linkingRows_.push_back(count(whole_.rows));
    whole_.add(row, zero(Role::eager));
    if (limits.stored) append(wear_, addWear(whole_, {total, -before}, {limits.least[t], limits.most[t]}));
    before = total;
  }
}

void Master::addBudget(double budget, double penalty) {
  Expr row{-violations_.emplace_back(whole_.add({0, infinity, penalty}))};
  for (ColumnPeriod& part : parts_) append(row, part.outer(part.terms.risk));
  budgetRow_ = count(whole_.rows);
  whole_.add(row, atMost(budget));
}

Message Master::describe(const MasterColumn& column, const Reals& x) {
  const double weight = column.weight.at(x);
  std::vector<Message> periods;
  for (const ColumnPeriod* part : column.parts) {
    if (weight >= leastWeight) periods.push_back(part->terms.read(part->x()));
  }
  Message use;
  use.set("weight", weight).set("periods", std::move(periods));
  return use;
}

Message Master::solve(const MasterData& data, const Cancel& cancel) {
  if (data.columns.size() != columns_.size()) throw InputError("the columns have changed within a revision");
  for (int i = 0; i < count(columns_); ++i) {
    if (!columns_[i].weight.constant()) solver_.setBounds(columns_[i].weight.column, 0, data.columns[i].barred ? 0 : 1);
  }
  for (ColumnPeriod& part : parts_) {
    part.addCuts(data.periods.at(part.period));
    if (!introduced_) part.introduce(cancel);
  }
  introduced_ = true;
  const double tolerance = data.tolerance / count(data.periods);
  Solution solution;
  for (bool added = true; added;) {
    solution = solver_.solve({.incremental = true}, cancel);
    added = false;
    for (ColumnPeriod& part : parts_) {
      added = (solution.outcome == Outcome::optimal && part.review(solution.x, tolerance, budgetRow_ >= 0, cancel)) ||
              added;
    }
  }
  Message reply;
  if (solution.outcome != Outcome::optimal) return reply;
  std::vector<Message> uses;
  for (const MasterColumn& column : columns_) uses.push_back(describe(column, solution.x));
  Reals prices;
  for (const int row : linkingRows_) prices.push_back(solution.duals[row]);
  Message found;
  found.set("objective", solution.objective - evaluate(wear_, solution.x)).set("columns", std::move(uses));
  found.set("prices", prices).set("riskPrice", budgetRow_ < 0 ? 0 : -solution.duals[budgetRow_]);
  found.set("violation", evaluate(violations_, solution.x));
  reply.setChild("solution", std::move(found));
  return reply;
}

namespace {

class MasterModel : public Model {
 public:
  explicit MasterModel(const Message& data) : grid_(data) {}

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation != "solve") throw InputError("the master has no operation \"" + operation + "\"");
    const MasterData data(grid_, request);
    const double revision = request.number("revision");
    if (!master_ || revision != revision_) {
      master_.reset();
      master_ = std::make_unique<Master>(grid_, data);
      revision_ = revision;
    }
    return master_->solve(data, cancel);
  }

 private:
  Grid grid_;
  std::unique_ptr<Master> master_;
  double revision_ = 0;
};

}  // namespace

std::unique_ptr<Model> makeMasterModel(const Message& data) { return std::make_unique<MasterModel>(data); }

}  // namespace firebreak::linear
