#include <algorithm>
#include <cmath>

#include "linear/lp/mps.h"
#include "linear/models/central.h"
#include "linear/models/models.h"
#include "linear/models/replies.h"

namespace firebreak::linear {
namespace {

class CentralModel : public Model {
 public:
  explicit CentralModel(const Message& data) : central_(data) {}

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation == "solve") return solve(request, cancel);
    if (operation == "step") return step(request, cancel);
    if (operation == "price") return price(request, cancel);
    const Lp& whole = central_.assembly.whole;
    Message reply;
    if (operation == "size") {
      reply.setNumber("columns", count(whole.columns)).setNumber("rows", count(whole.rows));
      return reply.setNumber("nonzeros", whole.nonzeros());
    }
    if (operation != "mps" || sweeps()) throw InputError("this central model has no operation \"" + operation + "\"");
    central_.forbidWaste(nullptr);
    const Expr switches = central_.gridSwitches();
    const std::vector<Message>& labels = request.children("names", count(switches));
    std::map<int, std::string> names;
    for (int s = 0; s < count(switches); ++s) names.try_emplace(switches[s].column, labels[s].text("name"));
    return reply.set("text", writeMps(whole, request.number("scale"), names));
  }

 private:
  [[nodiscard]] bool sweeps() const { return central_.formulation == Formulation::sweeps; }

  static SolveOptions optionsOf(const Message& request) {
    return {.integer = true, .relativeGap = request.number("gap"), .deadline = Deadline(request.limit("seconds"))};
  }

  // Solves again while that shows more batteries to need binaries. Each round is a relaxation, so its bound holds.
  Solution solveWithoutWaste(SolveOptions options, const Cancel& cancel) {
    // On feeders with sections, HiGHS 1.10's presolve cuts off the optimum of one small MILP in some hundreds, and then
    // gives a false bound. Up to this size a MILP does well without it.
    constexpr int fewRows = 20'000;
    options.presolve = !central_.sectioned() || count(central_.assembly.whole.rows) > fewRows;
    for (double bound = -infinity;;) {
      options.integer = options.integer || !central_.modes().empty();
      options.incremental = options.incremental && central_.modes().empty();
      Solution solution = central_.assembly.solve(options, cancel);
      solution.bound = bound = std::max(bound, solution.bound);
      if (solution.x.empty() || !central_.forbidWaste(&solution.x)) return solution;
      if (solution.outcome == Outcome::stopped) {
        // Its switches may still serve.
        solution.objective = infinity;
        return solution;
      }
    }
  }

  // Each switch is 1, 0, or -1 for either. Switches that are one column are held if any of them is.
  void hold(const Ints& states) {
    const Expr switches = central_.switches();
    std::map<int, int> held;
    for (int s = 0; s < count(switches); ++s) {
      if (switches[s].constant()) continue;
      int& state = held.try_emplace(switches[s].column, -1).first->second;
      state = std::max(state, states[s]);
    }
    for (const auto& [column, state] : held)
      central_.assembly.solver.setBounds(column, std::max(state, 0), std::abs(state));
  }

  // The best that is left once the switches are held. Unlike a MILP's point, its answer has nothing leaking past a
  // switch.
  Solution solveHeld(const Ints& states, Deadline deadline, const Cancel& cancel) {
    hold(states);
    Solution solution = solveWithoutWaste({.deadline = deadline}, cancel);
    hold(Ints(states.size(), -1));
    return solution;
  }

  Message solve(const Message& request, const Cancel& cancel) {
    SolveOptions options = optionsOf(request);
    if (request.has("nodes")) {
      options.nodes = request.integer("nodes", 1, options.nodes);
      options.lean = true;
    }
    const Expr switches = central_.switches();
    options.incremental = std::all_of(switches.begin(), switches.end(), [](Term status) { return status.constant(); });
    Solution found{Outcome::stopped};
    // The relaxation finds most of the voltage limits that matter, far more cheaply than a MILP would.
    if (sweeps() && !options.incremental) found = central_.assembly.solve({.deadline = options.deadline}, cancel);
    const double relaxed = found.outcome == Outcome::optimal ? found.bound : -infinity;
    if (request.has("start")) options.start = startAt(request.indices("start", count(switches), 2));
    if (found.outcome != Outcome::infeasible) found = solveWithoutWaste(options, cancel);
    Message reply;
    if (!found.x.empty()) {
      const Ints states = statesAt(switches, found.x);
      const auto whole = [&](Term status) {
        return std::abs(status.at(found.x) - std::round(status.at(found.x))) < 1e-11;
      };
      const bool clean = found.objective < infinity && std::all_of(switches.begin(), switches.end(), whole);
      const Solution plan = clean ? found : solveHeld(states, Deadline(), cancel);
      if (clean || plan.outcome == Outcome::optimal) {
        const double objective = plan.objective - evaluate(central_.steering(), plan.x);
        reply.setChild("plan", std::move(central_.read().set("states", states).set("objective", objective)));
      }
    }
    return reply.set("outcome", nameOf(found.outcome)).set("bound", std::max(relaxed, found.bound));
  }

  // The least cost within `states`, with price . copy added, and risk dearer by `riskPrice`.
  Message price(const Message& request, const Cancel& cancel) {
    const Lp& whole = central_.assembly.whole;
    const Expr switches = central_.switches();
    const Reals& prices = request.reals("price", count(central_.loose()));
    Expr added;
    append(added, central_.risk(), request.number("riskPrice"));
    for (int i = 0; i < count(prices); ++i) added.push_back(prices[i] * central_.loose()[i]);
    for (int j = count(ownCosts_); j < count(whole.columns); ++j) ownCosts_.push_back(whole.columns[j].cost);
    Reals costs = ownCosts_;
    double offset = 0;
    for (const Term& term : added) (term.constant() ? offset : costs[term.column]) += term.value;
    for (int j = 0; j < count(costs); ++j) central_.assembly.solver.setCost(j, costs[j]);
    hold(request.indices("states", count(switches), 2, -1));
    SolveOptions options{.integer = true,
                         .lean = true,
                         .absoluteGap = request.number("absoluteGap"),
                         .deadline = Deadline(request.limit("seconds"))};
    if (request.has("start")) options.start = startAt(request.indices("start", count(switches), 2));
    const Solution found = solveWithoutWaste(options, cancel);
    Message reply;
    reply.set("outcome", nameOf(found.outcome)).set("states", found.x.empty() ? Ints{} : statesAt(switches, found.x));
    return reply.set("bound", found.outcome == Outcome::infeasible ? infinity : found.bound + offset);
  }

  [[nodiscard]] Expr startAt(const Ints& states) const {
    const Expr switches = central_.switches();
    std::map<int, int> values;
    for (int s = 0; s < count(switches); ++s) {
      if (!switches[s].constant()) values.try_emplace(switches[s].column, states[s]);
    }
    Expr start;
    for (const auto& [column, value] : values) start.push_back({column, static_cast<double>(value)});
    return start;
  }

  // (26) and (27): adds price . (copy - target) + penalty . |copy - target| to the objective.
  Message step(const Message& request, const Cancel& cancel) {
    const Expr& loose = central_.loose();
    const Reals& target = request.reals("target", count(loose));
    const Reals& price = request.reals("price", count(loose));
    const Reals& penalty = request.reals("penalty", count(loose));
    Lp& whole = central_.assembly.whole;
    HighsSolver& solver = central_.assembly.solver;
    for (int i = count(deviations_); i < count(loose); ++i) {
      const auto& [fixed, above, below] =
          deviations_.emplace_back(Deviation{whole.add(Column{}), whole.add({0, infinity}), whole.add({0, infinity})});
      whole.add({-loose[i], fixed, above, -below}, zero(Role::eager));
    }
    for (int i = 0; i < count(loose); ++i) {
      solver.setBounds(deviations_[i].target.column, target[i], target[i]);
      solver.setCost(deviations_[i].above.column, penalty[i] + price[i]);
      solver.setCost(deviations_[i].below.column, penalty[i] - price[i]);
    }
    const Solution solution = central_.assembly.solve(optionsOf(request), cancel);
    Message reply;
    const bool solved = solution.outcome == Outcome::optimal;
    reply.set("copies", solved ? valuesOf(loose, solution.x) : Reals{});
    return reply.set("states", solved ? statesAt(central_.switches(), solution.x) : Ints{})
        .set("outcome", nameOf(solution.outcome));
  }

  Central central_;
  // For each loose term.
  std::vector<Deviation> deviations_;
  // Of each column, before any price.
  Reals ownCosts_;
};

}  // namespace

std::unique_ptr<Model> makeCentralModel(const Message& data) { return std::make_unique<CentralModel>(data); }

}  // namespace firebreak::linear
