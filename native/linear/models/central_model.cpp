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
    const Lp& whole = central_.assembly.whole;
    Message reply;
    if (operation == "size") {
      reply.setNumber("columns", count(whole.columns)).setNumber("rows", count(whole.rows));
      return reply.setNumber("nonzeros", whole.nonzeros());
    }
    if (operation != "mps" || sweeps()) throw InputError("this central model has no operation \"" + operation + "\"");
    central_.forbidWaste(nullptr);
    const Expr switches = central_.switches();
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

  // The best that is left once the switches are held. Unlike a MILP's point, its answer has nothing leaking past a
  // switch.
  Solution solveHeld(const Ints& states, Deadline deadline, const Cancel& cancel) {
    const Expr switches = central_.switches();
    HighsSolver& solver = central_.assembly.solver;
    for (int s = 0; s < count(switches); ++s) {
      if (!switches[s].constant()) solver.setBounds(switches[s].column, states[s], states[s]);
    }
    Solution solution = solveWithoutWaste({.deadline = deadline}, cancel);
    for (const Term& status : switches) {
      if (!status.constant()) solver.setBounds(status.column, 0, 1);
    }
    return solution;
  }

  Message solve(const Message& request, const Cancel& cancel) {
    SolveOptions options = optionsOf(request);
    const Expr switches = central_.switches();
    options.incremental = std::all_of(switches.begin(), switches.end(), [](Term status) { return status.constant(); });
    Solution found{Outcome::stopped};
    // The relaxation finds most of the voltage limits that matter, far more cheaply than a MILP would.
    if (sweeps() && !options.incremental) found = central_.assembly.solve({.deadline = options.deadline}, cancel);
    const double relaxed = found.outcome == Outcome::optimal ? found.bound : -infinity;
    if (request.has("start")) {
      const Ints& start = request.indices("start", count(switches), 2);
      std::map<int, int> values;
      for (int s = 0; s < count(switches); ++s) {
        if (!switches[s].constant()) values.try_emplace(switches[s].column, start[s]);
      }
      for (const auto& [column, value] : values) options.start.push_back({column, static_cast<double>(value)});
    }
    if (found.outcome != Outcome::infeasible) found = solveWithoutWaste(options, cancel);
    Message reply;
    if (!found.x.empty()) {
      const Ints states = statesAt(switches, found.x);
      const auto whole = [&](Term status) {
        return std::abs(status.at(found.x) - std::round(status.at(found.x))) < 1e-11;
      };
      const bool clean = found.objective < infinity && std::all_of(switches.begin(), switches.end(), whole);
      const Solution plan = clean ? found : solveHeld(states, Deadline(), cancel);
      if (clean || plan.outcome == Outcome::optimal)
        reply.setChild("plan", std::move(central_.read().set("states", states).set("objective", plan.objective)));
    }
    return reply.set("outcome", nameOf(found.outcome)).set("bound", std::max(relaxed, found.bound));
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
};

}  // namespace

std::unique_ptr<Model> makeCentralModel(const Message& data) { return std::make_unique<CentralModel>(data); }

}  // namespace firebreak::linear
