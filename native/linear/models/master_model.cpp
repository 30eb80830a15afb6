// Each block of periods takes a convex mix of the switch sets found for it, each with its own dispatch, and links tie
// the periods together. With one set a block, this is the best schedule of the batteries. With several, its duals are
// the prices at which those sets tie, which is where the Lagrangian bound is highest.
#include <algorithm>
#include <map>

#include "linear/lp/assembly.h"
#include "linear/models/models.h"
#include "linear/parts/grid_block.h"

namespace firebreak::linear {
namespace {

// One switch set in one period.
struct Copy {
  int period;
  Block* block;
  GridBlock terms;
};

struct Option {
  int unit;
  Term weight;
  std::vector<Copy> copies;
};

class Master {
 public:
  Master(const Grid& grid, const Message& request, const std::vector<GridPeriod>& periods, const Ints& unitOf) {
    const double riskCost = request.number("riskCost");
    const int units = *std::max_element(unitOf.begin(), unitOf.end()) + 1;
    const std::vector<Message>& options = request.children("options");
    Ints choices(units);
    for (const Message& option : options) ++choices[option.integer("unit", 0, units - 1)];
    std::vector<Expr> weights(units);
    for (const Message& data : options) {
      const int unit = data.integer("unit", 0, units - 1);
      Option option{unit, choices[unit] > 1 ? assembly_.whole.add({0, 1}) : constant(1), {}};
      weights[unit].push_back(option.weight);
      for (int t = 0; t < count(periods); ++t) {
        if (unitOf[t] != unit) continue;
        Lp lp;
        const Switches switches(lp, grid, Domain(data.indices("states", grid.switchCount(), 2)), Form::fixed, {});
        GridBlock terms = addGrid(lp, grid, periods[t], switches, riskCost);
        terms.activeIn = terms.reactiveIn = {};
        Block& block = assembly_.addCondensed(std::move(lp), 12 + 2 * grid.feeders + grid.buses / 50, option.weight);
        option.copies.push_back({t, &block, std::move(terms)});
      }
      options_.push_back(std::move(option));
    }
    for (const Expr& mix : weights) assembly_.whole.add(mix, {1, 1});
    copiesAt_.resize(periods.size());
    for (const Option& option : options_) {
      for (const Copy& copy : option.copies) copiesAt_[copy.period].push_back(&copy);
    }
    const double penalty = request.number("penalty");
    for (const Message& link : request.children("links")) addLink(link, periods, penalty);
    if (request.has("riskBudget")) addBudget(request.number("riskBudget"), request.number("riskPenalty"));
  }

  Message solve(const Message& request, const std::vector<GridPeriod>& periods, const Cancel& cancel) {
    const std::vector<Message>& options = request.children("options", count(options_));
    for (int i = 0; i < count(options_); ++i) {
      Option& option = options_[i];
      if (!option.weight.constant())
        assembly_.solver.setBounds(option.weight.column, 0, options[i].flag("barred") ? 0 : 1);
      for (Copy& copy : option.copies) {
        for (int f = 0; f < count(copy.terms.boundaries); ++f) {
          addNewCuts(copy.block->lp, periods.at(copy.period).boundaries[f], copy.terms.boundaries[f]);
        }
      }
    }
    const Solution solution = assembly_.solve({.deadline = Deadline(request.limit("seconds"))}, cancel);
    Message reply;
    reply.setNumber("outcome", static_cast<int>(solution.outcome));
    if (solution.outcome != Outcome::optimal) return reply;
    std::vector<Message> mixes;
    for (const Option& option : options_) mixes.push_back(describe(option, solution.x));
    Reals prices;
    for (const int row : linkRows_) prices.push_back(solution.duals[row]);
    reply.set("objective", solution.objective).set("options", std::move(mixes)).set("prices", prices);
    reply.set("riskPrice", budgetRow_ < 0 ? 0 : -solution.duals[budgetRow_])
        .set("strays", valuesOf(strays_, solution.x));
    return reply;
  }

 private:
  static Message describe(const Option& option, const Reals& x) {
    const double weight = option.weight.at(x);
    Reals coordinates;
    Reals costs;
    double risk = 0;
    for (const Copy& copy : option.copies) {
      if (weight < 1e-6) break;
      const auto value = [&](Term term) { return term.constant() ? term.value : term.at(copy.block->x) / weight; };
      for (const BoundaryTerms& boundary : copy.terms.boundaries) {
        for (int k = 0; k < count(boundary.live); ++k)
          coordinates.push_back(value(boundary.live[k]) + value(boundary.dead[k]));
        costs.push_back(value(boundary.cost) + value(boundary.deadCost));
      }
      for (const Term& term : copy.terms.risk) risk += value(term);
    }
    Message mix;
    mix.set("weight", weight).set("coordinates", coordinates).set("feederCosts", costs).set("risk", risk);
    return mix;
  }

  // A coordinate's sum over the periods so far stays within limits. It may stray at a price, so that there are always
  // duals to search with.
  void addLink(const Message& link, const std::vector<GridPeriod>& periods, double penalty) {
    Lp& lp = assembly_.whole;
    const int feeder = link.integer("feeder", 0, count(periods.front().boundaries) - 1);
    const Reals& lower = link.reals("lower", count(periods));
    const Reals& upper = link.reals("upper", count(periods));
    Term before = constant(0);
    const Term stray = lp.add({0, infinity, penalty});
    Expr strays{-stray};
    for (int t = 0; t < count(periods); ++t) {
      const int k = link.integer("coordinate", Boundary::shared, periods[t].boundaries[feeder].size() - 1);
      const Term total = lp.add({lower[t], upper[t]});
      const Term over = lp.add({0, infinity});
      const Term under = lp.add({0, infinity});
      Expr row{total, -before, over, -under};
      for (const Copy* copy : copiesAt_[t])
        append(row, copy->block->outer(copy->terms.boundaries[feeder].coordinate(k)), -1);
      linkRows_.push_back(count(lp.rows));
      lp.add(row, zero(Role::eager));
      append(strays, {over, under});
      before = total;
    }
    lp.add(strays, zero(Role::eager));
    strays_.push_back(stray);
  }

  void addBudget(double budget, double penalty) {
    strays_.push_back(assembly_.whole.add({0, infinity, penalty}));
    Expr row{-strays_.back()};
    for (const Option& option : options_) {
      for (const Copy& copy : option.copies) append(row, copy.block->outer(copy.terms.risk));
    }
    budgetRow_ = count(assembly_.whole.rows);
    assembly_.whole.add(row, atMost(budget));
  }

  Assembly assembly_;
  std::vector<Option> options_;
  std::vector<std::vector<const Copy*>> copiesAt_;
  Ints linkRows_;
  Expr strays_;
  int budgetRow_ = -1;
};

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
      master_ =
          std::make_unique<Master>(grid_, request, periods, request.indices("unitOf", count(periods), count(periods)));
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
