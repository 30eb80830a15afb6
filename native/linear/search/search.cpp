// Nearly all of the bound comes from active power and connectivity, and an LP of those alone is some twenty times
// cheaper. So the search runs on that relaxation, judges each switch set that it finds on the full model, and turns to
// the full model's own LPs only if the two keep disagreeing.
#include "linear/search/search.h"

#include <algorithm>

#include "linear/search/branch_and_cut.h"
#include "linear/search/improve.h"

namespace firebreak::linear {
namespace {

// Beyond this many branches, over all the block's periods, a dense tableau is slower than HiGHS.
constexpr int mostDenseBranches = 1500;

Budget part(const Budget& budget, double work, double share) {
  return {work + share * (budget.work - work), Deadline(share * budget.deadline.left()), budget.cancel};
}

void startWithAllOn(const Problem& problem, Incumbent& incumbent, const Budget& budget, double& work) {
  Ints states = problem.domain.states;
  std::replace(states.begin(), states.end(), Domain::open, 1);
  if (admissible(problem, states))
    incumbent.offer(states, dispatch(problem, states, incumbent.objective, work, budget.cancel).objective);
}

void descend(const Problem& problem, Incumbent& incumbent, const Budget& budget, double& work) {
  if (incumbent.states.empty()) return;
  openLines(problem, incumbent, budget, work);
  exchangeLines(problem, incumbent, budget, work);
}

}  // namespace

Proof search(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget, double& work) {
  const Grid& grid = problem.grid;
  double bound = std::max(goal.knownBound, spanningBound(problem));
  int nodes = 0;
  const auto done = [&] { return bound >= incumbent.objective - goal.allowance || bound == infinity; };
  const auto result = [&] { return Proof{std::min(bound, incumbent.objective), done(), nodes}; };
  const auto record = [&](const Proof& proof) {
    bound = std::max(bound, proof.bound);
    nodes += proof.nodes;
    if (getenv("DBG2"))
      fprintf(stderr, "bound %.1f inc %.1f nodes %d work %.0f left %.2f\n", bound, incumbent.objective, nodes,
              work / 1e6, budget.deadline.left());
    return done();
  };
  if (done()) return result();
  const Grid relaxed = grid.transport();
  const bool exact = !grid.angles && !grid.reactive;

  if (grid.branches * count(problem.periods) > mostDenseBranches || getenv("HIGHS")) {
    startWithAllOn(problem, incumbent, budget, work);
    descend(problem, incumbent, part(budget, work, goal.quick ? 1 : 0.6), work);
    if ((goal.quick && !incumbent.states.empty()) || done()) return result();
    const Proof proof = solveWithHighs(problem, relaxed, incumbent, goal.allowance, budget, work);
    if (!record(proof) && proof.finished && !exact)
      record(solveWithHighs(problem, grid, incumbent, goal.allowance, budget, work));
    return result();
  }

  BranchAndCut tree(problem, relaxed, incumbent, goal.allowance);
  // A grid with few loops is proven before heuristics could pay.
  const double trial = std::min(budget.work, work + (goal.quick ? 3e7 : 1e8));
  if (record(tree.run({trial, budget.deadline, budget.cancel}, work))) return result();
  if (incumbent.states.empty() || (goal.quick && !tree.exhausted())) {
    startWithAllOn(problem, incumbent, budget, work);
    if (incumbent.objective - bound > 0.05 * std::abs(bound)) {
      tree.dive(budget, work);
      descend(problem, incumbent, budget, work);
    }
  }
  if (goal.quick && !incumbent.states.empty()) return result();
  if (!tree.exhausted() && !incumbent.states.empty()) {
    const Budget heuristics = part(budget, work, getenv("HS") ? atof(getenv("HS")) : 0.4);
    descend(problem, incumbent, heuristics, work);
    record({});
    searchRegions(problem, incumbent, goal.seed, heuristics, work);
    record({});
  }
  if (record(tree.run(budget, work)) || exact || !tree.exhausted()) return result();
  if (goal.thorough || incumbent.states.empty())
    record(BranchAndCut(problem, grid, incumbent, goal.allowance).run(budget, work));
  return result();
}

}  // namespace firebreak::linear
