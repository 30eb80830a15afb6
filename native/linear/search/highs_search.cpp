#include "linear/search/highs_search.h"

#include <algorithm>
#include <cmath>

namespace firebreak::linear {

Proof solveWithHighs(const Problem& problem, const Grid& model, Incumbent& incumbent, double gap, const Budget& budget,
                     double& work) {
  Milp milp(problem, model, Form::tight);
  HighsSolver solver(milp.lp);
  Proof proof;
  // HiGHS takes no cuts during its search, so connectivity's are found first.
  constexpr int mostRounds = 30;
  const double workPerNode = workPerNonzero * milp.lp.nonzeros();
  for (int round = 0; round < mostRounds && (round == 0 || !budget.spent(work)); ++round) {
    work += 50 * workPerNode;
    const Solution root = solver.solve({.deadline = budget.deadline}, budget.cancel);
    if (root.outcome == Outcome::infeasible) return {infinity, true};
    if (root.outcome != Outcome::optimal) return proof;
    proof.bound = root.bound;
    if (milp.connectivity.separate(milp.lp, root.x, 1e-3) == 0) break;
  }
  if (budget.spent(work) && !incumbent.states.empty()) return proof;
  SolveOptions options{.integer = true, .lean = true, .absoluteGap = gap, .deadline = budget.deadline};
  options.nodes = static_cast<int>(std::clamp((budget.work - work) / workPerNode, 1.0, 1e9));
  std::vector<char> given(milp.lp.columns.size());
  for (int s = 0; s < count(incumbent.states); ++s) {
    const Term status = milp.switches.status[s];
    if (status.constant() || given[status.column] != 0) continue;
    given[status.column] = 1;
    options.start.push_back({status.column, static_cast<double>(incumbent.states[s])});
  }
  const Solution solution = solver.solve(options, budget.cancel);
  if (solution.outcome == Outcome::infeasible && incumbent.states.empty()) return {infinity, true};
  if (!solution.x.empty())
    incumbent.judge(problem, statesAt(milp.switches.status, solution.x), {infinity, Deadline(), budget.cancel}, work);
  // A bound above a known plan is a fault of the solver's.
  if (solution.bound > incumbent.objective + 1e-6 * (1 + std::abs(incumbent.objective))) return proof;
  return {std::max(proof.bound, solution.bound), solution.outcome == Outcome::optimal};
}

}  // namespace firebreak::linear
