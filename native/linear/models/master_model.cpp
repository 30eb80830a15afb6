#include <algorithm>

#include "linear/models/master.h"
#include "linear/models/models.h"

namespace firebreak::linear {

Master::Master(const Grid& grid, const Message& request, const std::vector<GridPeriod>& periods)
    : copiesAt_(periods.size()) {
  const Ints& blockOf = request.indices("blockOf", count(periods), count(periods));
  const int blocks = *std::max_element(blockOf.begin(), blockOf.end()) + 1;
  const std::vector<Message>& options = request.children("options");
  Ints choices(blocks);
  for (const Message& option : options) ++choices[option.integer("block", 0, blocks - 1)];
  std::vector<Expr> weights(blocks);
  for (const Message& data : options) {
    const int block = data.integer("block", 0, blocks - 1);
    const Ints& states = data.indices("states", grid.switchCount(), 2);
    Option& option = options_.emplace_back(Option{choices[block] > 1 ? whole_.add({0, 1}) : constant(1), {}});
    weights[block].push_back(option.weight);
    for (int t = 0; t < count(periods); ++t) {
      if (blockOf[t] != block) continue;
      option.copies.push_back(
          &copies_.emplace_back(whole_, grid, periods[t], t, states, request.number("riskCost"), option.weight));
      copiesAt_[t].push_back(option.copies.back());
    }
  }
  for (const Expr& mix : weights) whole_.add(mix, {1, 1});
  for (const Message& link : request.children("links")) addLink(link, periods, request.number("penalty"));
  if (request.has("riskBudget")) addBudget(request.number("riskBudget"), request.number("riskPenalty"));
}

// A coordinate's sum over the periods so far stays within limits. It may stray at a price, so that there are always
// duals to search with.
void Master::addLink(const Message& link, const std::vector<GridPeriod>& periods, double penalty) {
  const int feeder = link.integer("feeder", 0, count(periods.front().boundaries) - 1);
  const Reals& lower = link.reals("lower", count(periods));
  const Reals& upper = link.reals("upper", count(periods));
  Term before = constant(0);
  for (int t = 0; t < count(periods); ++t) {
    const int k = link.integer("coordinate", Boundary::shared, periods[t].boundaries[feeder].size() - 1);
    const Term total = whole_.add({lower[t], upper[t]});
    const Term over = strays_.emplace_back(whole_.add({0, infinity, penalty}));
    const Term under = strays_.emplace_back(whole_.add({0, infinity, penalty}));
    Expr row{total, -before, over, -under};
    for (Copy* copy : copiesAt_[t]) append(row, copy->outer(copy->terms.boundaries[feeder].coordinate(k)), -1);
    linkRows_.push_back(count(whole_.rows));
    whole_.add(row, zero(Role::eager));
    if (link.flag("gentle"))
      addWear(total, before, link.reals("least", count(periods))[t], link.reals("most", count(periods))[t]);
    before = total;
  }
}

// A trifling cost on moving energy, which rises with the rate. Batteries then rest unless there is something to gain,
// and charge slowly where there is time.
void Master::addWear(Term total, Term before, double least, double most) {
  constexpr double wear = 2e-5;
  Expr row{-total, before};
  for (const auto& [limit, sign] : {std::pair{least, -1.0}, std::pair{most, 1.0}}) {
    for (const Column& piece : {Column{0, std::abs(limit) / 8, wear}, Column{0, std::abs(limit) / 4, 2 * wear},
                                Column{0, infinity, 3 * wear}}) {
      wear_.push_back(piece.cost * whole_.add(piece));
      row.push_back({wear_.back().column, sign});
    }
  }
  whole_.add(row, zero(Role::eager));
}

void Master::addBudget(double budget, double penalty) {
  Expr row{-strays_.emplace_back(whole_.add({0, infinity, penalty}))};
  for (Copy& copy : copies_) append(row, copy.outer(copy.terms.risk));
  budgetRow_ = count(whole_.rows);
  whole_.add(row, atMost(budget));
}

Message Master::describe(const Option& option, const Reals& x) {
  const double weight = option.weight.at(x);
  std::vector<Message> periods;
  for (const Copy* copy : option.copies) {
    if (weight >= leastWeight) periods.push_back(copy->terms.read(copy->x()));
  }
  Message part;
  part.set("weight", weight).set("periods", std::move(periods));
  return part;
}

Message Master::solve(const Message& request, const std::vector<GridPeriod>& periods, const Cancel& cancel) {
  const std::vector<Message>& options = request.children("options", count(options_));
  for (int i = 0; i < count(options_); ++i) {
    if (!options_[i].weight.constant())
      solver_.setBounds(options_[i].weight.column, 0, options[i].flag("barred") ? 0 : 1);
  }
  for (Copy& copy : copies_) {
    copy.addCuts(periods.at(copy.period));
    if (!introduced_) copy.introduce(cancel);
  }
  introduced_ = true;
  const double tolerance = request.number("tolerance") / count(periods);
  Solution solution;
  for (bool added = true; added;) {
    solution = solver_.solve({.incremental = true}, cancel);
    added = false;
    for (Copy& copy : copies_) {
      added = (solution.outcome == Outcome::optimal && copy.review(solution.x, tolerance, budgetRow_ >= 0, cancel)) ||
              added;
    }
  }
  Message reply;
  reply.setNumber("outcome", static_cast<int>(solution.outcome));
  if (solution.outcome != Outcome::optimal) return reply;
  std::vector<Message> parts;
  for (const Option& option : options_) parts.push_back(describe(option, solution.x));
  Reals prices;
  for (const int row : linkRows_) prices.push_back(solution.duals[row]);
  reply.set("objective", solution.objective - evaluate(wear_, solution.x))
      .set("options", std::move(parts))
      .set("prices", prices);
  return reply.set("riskPrice", budgetRow_ < 0 ? 0 : -solution.duals[budgetRow_])
      .set("stray", evaluate(strays_, solution.x));
}

namespace {

class MasterModel : public Model {
 public:
  explicit MasterModel(const Message& data) : grid_(data) {}

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation != "solve") throw InputError("the master has no operation \"" + operation + "\"");
    const std::vector<GridPeriod> periods = readPeriods(grid_, request);
    // Within an edition, requests differ only in new cuts and in which options are barred.
    const double edition = request.number("edition");
    if (!master_ || edition != edition_) {
      master_.reset();
      master_ = std::make_unique<Master>(grid_, request, periods);
      edition_ = edition;
    }
    return master_->solve(request, periods, cancel);
  }

 private:
  Grid grid_;
  std::unique_ptr<Master> master_;
  double edition_ = 0;
};

}  // namespace

std::unique_ptr<Model> makeMasterModel(const Message& data) { return std::make_unique<MasterModel>(data); }

}  // namespace firebreak::linear
