// On most grids nearly all of the bound comes from active power and connectivity, and an LP of those alone is some
// twenty times cheaper. So the search runs on that relaxation, judges each switch set that it finds on the full model,
// and turns to the full model's own LPs only if the two keep disagreeing.
#include "linear/search/search.h"

#include <algorithm>
#include <cmath>

#include "linear/search/branch_and_cut.h"
#include "linear/search/highs_search.h"
#include "linear/search/improve.h"
#include "linear/search/regions.h"

namespace firebreak::linear {
namespace {

// Beyond this many branches a dense tableau is slower than HiGHS. Periods that share their switches fill it in less,
// and the relaxation has far fewer rows, so it may have more over all its periods.
constexpr int mostDenseBranches = 1500;
constexpr int mostRelaxedBranches = 4500;

class Searcher {
 public:
  Searcher(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget, Memory& memory,
           double& work)
      : problem_(problem),
        relaxed_(problem.grid.transport()),
        incumbent_(incumbent),
        goal_(goal),
        budget_(budget),
        memory_(memory),
        work_(work),
        bound_(std::max(goal.knownBound, spanningBound(problem))) {}

  Proof run() {
    const bool dense = problem_.grid.branches <= mostDenseBranches && allBranches() <= mostRelaxedBranches;
    if (!done()) dense ? searchDense() : searchSparse();
    return {std::min(bound_, incumbent_.objective), done(), nodes_};
  }

 private:
  [[nodiscard]] bool done() const { return bound_ >= incumbent_.objective - goal_.allowance || bound_ == infinity; }
  [[nodiscard]] int allBranches() const { return problem_.grid.branches * count(problem_.periods); }
  [[nodiscard]] bool hasPlan() const { return !incumbent_.states.empty(); }
  [[nodiscard]] bool relaxes() const { return problem_.grid.angles || problem_.grid.reactive; }

  [[nodiscard]] Budget part(double share, double most = infinity) const {
    const double amount = std::min(most, share * (budget_.work - work_));
    return {work_ + amount, Deadline(share * budget_.deadline.left()), budget_.cancel};
  }

  // Returns whether the search is done.
  bool record(const Proof& proof) {
    bound_ = std::max(bound_, proof.bound);
    nodes_ += proof.nodes;
    return done();
  }

  void startWithAllOn() {
    Ints states = problem_.domain.states;
    std::replace(states.begin(), states.end(), Domain::open, 1);
    if (states != incumbent_.states) incumbent_.judge(problem_, states, budget_, work_);
  }

  void descend(const Budget& budget) {
    if (!hasPlan()) return;
    openLines(problem_, incumbent_, budget, work_);
    exchangeLines(problem_, incumbent_, goal_.seed, budget, work_);
  }

  // HiGHS can overrun its deadline, so it goes first, and the heuristics take what time it leaves.
  void searchSparse() {
    if (!hasPlan()) startWithAllOn();
    if (!hasPlan() || (goal_.thorough && !budget_.spent(10 * work_))) {
      const Budget share = part(hasPlan() ? 0.3 : 1);
      const Proof proof = solveWithHighs(problem_, relaxed_, incumbent_, goal_.allowance, share, work_);
      if (record(proof)) return;
      if (proof.finished && relaxes() &&
          record(solveWithHighs(problem_, problem_.grid, incumbent_, goal_.allowance, part(0.5), work_)))
        return;
    }
    descend(budget_);
  }

  void searchDense() {
    if (!memory_.misled || !goal_.thorough) {
      BranchAndCut tree(problem_, relaxed_, incumbent_, goal_.allowance, memory_.relaxed);
      searchTree(tree, relaxed_);
      memory_.misled = tree.misled() && relaxes();
      if (done() || !memory_.misled) return;
      // The relaxation is out by more than any allowance could cover.
      const bool far = incumbent_.objective - bound_ > 10 * goal_.allowance;
      if (hasPlan() && (goal_.quick || !(goal_.thorough || far) || budget_.spent(work_))) return;
    }
    if (allBranches() > mostDenseBranches) {
      descend(part(0.5));
      record(solveWithHighs(problem_, problem_.grid, incumbent_, goal_.allowance, budget_, work_));
      return;
    }
    BranchAndCut tree(problem_, problem_.grid, incumbent_, goal_.allowance, memory_.full);
    searchTree(tree, problem_.grid);
  }

  void searchTree(BranchAndCut& tree, const Grid& model) {
    // A grid with few loops is proven before cuts or heuristics could pay.
    if (record(tree.run(part(1, 3e7 * count(problem_.periods)), work_))) return;
    if (!hasPlan()) {
      tree.dive(budget_, work_);
      startWithAllOn();
    }
    if (goal_.quick && hasPlan()) {
      if (incumbent_.objective - bound_ < 0.05 * std::abs(bound_)) return;
      // One move at a time pays only where an LP of the full model is cheap.
      constexpr int fewBranches = 200;
      if (model.branches <= fewBranches && !model.islands) {
        descend(budget_);
      } else {
        searchRegions(problem_, model, incumbent_, {}, goal_.seed, budget_, work_);
      }
      return;
    }
    const Reals guide = tree.strengthen(part(0.3), work_);
    if (record(tree.run(part(0.1, 2e8), work_)) || tree.exhausted()) return;
    if (hasPlan()) {
      // Where the bound is far off, a better plan does more for the gap than a larger tree.
      const Budget heuristics = part(incumbent_.objective - bound_ > 0.1 * std::abs(bound_) ? 0.75 : 0.4);
      if (&model == &problem_.grid) descend(part(0.15));
      searchRegions(problem_, model, incumbent_, guide, goal_.seed, heuristics, work_);
    }
    record(tree.run(budget_, work_));
  }

  const Problem& problem_;
  Grid relaxed_;
  Incumbent& incumbent_;
  const Goal& goal_;
  const Budget& budget_;
  Memory& memory_;
  double& work_;
  double bound_;
  int nodes_ = 0;
};

}  // namespace

Proof search(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget, Memory& memory,
             double& work) {
  return Searcher(problem, incumbent, goal, budget, memory, work).run();
}

}  // namespace firebreak::linear
