// On most grids nearly all of the bound comes from active power and connectivity, and an LP of those alone is some
// twenty times cheaper. So the search runs on that relaxation, judges each switch set that it finds on the full model,
// and turns to the full model's own LPs only if the two keep disagreeing.
#include "linear/search/search.h"

#include <algorithm>
#include <cmath>

#include "linear/large/bound.h"
#include "linear/large/large.h"
#include "linear/search/annealing.h"
#include "linear/search/branch_and_cut.h"
#include "linear/search/highs_search.h"
#include "linear/search/improve.h"
#include "linear/search/regions.h"
#include "linear/search/settings.h"

namespace firebreak::linear {
namespace {

int allBranches(const Problem& problem) { return problem.grid.branches * count(problem.periods); }

// Where the search of the relaxation left the problem.
enum class Standing : std::uint8_t {
  // Proven, or the relaxation is as good as the full model, so that the full model's LPs would add nothing.
  settled,
  // The relaxation falls short, but there is a plan, and that will do for now.
  deferred,
  needsFullModel,
};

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
    if (!done()) isSparse(problem_) ? searchSparse() : searchDense();
    return {std::min(bound_, incumbent_.objective), done()};
  }

 private:
  [[nodiscard]] double gap() const { return incumbent_.objective - bound_; }
  [[nodiscard]] bool done() const { return bound_ >= incumbent_.objective - goal_.gap || bound_ == infinity; }
  [[nodiscard]] bool hasPlan() const { return !incumbent_.states.empty(); }
  [[nodiscard]] bool relaxes() const { return problem_.grid.angles || problem_.grid.reactive; }

  [[nodiscard]] Budget part(double share, double most = infinity) const {
    const double amount = std::min(most, share * (budget_.work - work_));
    return {work_ + amount, Deadline(share * budget_.deadline.left()), budget_.cancel};
  }

  // Returns whether the search is done.
  bool record(const Proof& proof) {
    bound_ = std::max(bound_, proof.bound);
    return done();
  }

  void startWithAllOn() {
    Ints states = problem_.domain.states;
    std::replace(states.begin(), states.end(), Domain::free, 1);
    if (states != incumbent_.states) incumbent_.judge(problem_, states, budget_, work_);
  }

  void descend(const Budget& budget) {
    if (!hasPlan()) return;
    openLines(problem_, incumbent_, budget, work_);
    exchangeLines(problem_, incumbent_, goal_.seed, budget, work_);
  }

  Proof runHighs(const Grid& model, const Budget& budget) {
    return solveWithHighs(problem_, model, incumbent_, goal_.gap, budget, work_);
  }

  // Returns whether that is all that there is to do. HiGHS gets only a full search whose own means are used up.
  bool searchLarge() {
    if (!movesFreely(problem_)) return false;
    const bool bounds = goal_.depth != Depth::quick && !budget_.spent(work_ + memory_.boundWork) &&
                        affordsBound(problem_, memory_.boundWork, part(1 - tuning::largePlanShare));
    const bool settled =
        descendLarge(problem_, incumbent_, goal_, bounds ? part(tuning::largePlanShare) : budget_, work_);
    if (bounds && hasPlan() && !done()) {
      const double before = work_;
      const RootBound root = boundByCuts(problem_, incumbent_.objective - goal_.gap, budget_, work_);
      memory_.boundWork = (root.converged ? tuning::boundAgainConverged : tuning::boundAgain) * (work_ - before);
      memory_.cuts += root.cuts;
      record({root.bound});
    }
    memory_.large = true;
    return hasPlan() && (done() || goal_.depth != Depth::full || !settled);
  }

  // HiGHS can overrun its deadline, so it goes first, and the heuristics take what time it leaves.
  void searchSparse() {
    if (problem_.large && searchLarge()) return;
    if (!hasPlan()) startWithAllOn();
    const bool roomForHighs = goal_.depth == Depth::full && !budget_.spent(tuning::leastHighsRoom * work_);
    if (!hasPlan() || roomForHighs) {
      const Proof relaxed = runHighs(relaxed_, part(hasPlan() ? tuning::highsRelaxedShare : 1));
      if (record(relaxed)) return;
      const bool relaxationFallsShort = relaxed.finished && relaxes();
      if (relaxationFallsShort && record(runHighs(problem_.grid, part(tuning::highsFullShare)))) return;
    }
    descend(budget_);
  }

  void searchDense() {
    const bool knownToMislead = memory_.misled && goal_.depth == Depth::full;
    if (knownToMislead || searchRelaxation() == Standing::needsFullModel) searchFullModel();
  }

  Standing searchRelaxation() {
    GridProgram program(problem_, relaxed_);
    BranchAndCut tree(program, incumbent_, goal_.gap, memory_.relaxed);
    searchTree(tree, relaxed_);
    memory_.misled = tree.misled() && relaxes();
    if (done() || !memory_.misled) return Standing::settled;
    if (!hasPlan()) return Standing::needsFullModel;
    if (goal_.depth == Depth::quick || budget_.spent(work_)) return Standing::deferred;
    const bool hopeless = gap() > tuning::hopelessGaps * goal_.gap;
    return goal_.depth == Depth::full || hopeless ? Standing::needsFullModel : Standing::deferred;
  }

  void searchFullModel() {
    if (allBranches(problem_) > tuning::mostDenseBranches) {
      descend(part(1 - tuning::highsFullShare));
      record(runHighs(problem_.grid, budget_));
      return;
    }
    GridProgram program(problem_, problem_.grid);
    BranchAndCut tree(program, incumbent_, goal_.gap, memory_.full);
    searchTree(tree, problem_.grid);
  }

  void searchTree(BranchAndCut& tree, const Grid& model) {
    if (record(tree.run(part(1, tuning::plainTreeWork * count(problem_.periods)), work_))) return;
    if (!hasPlan()) {
      tree.dive(budget_, work_);
      startWithAllOn();
    }
    if (goal_.depth == Depth::quick && hasPlan()) {
      improveQuickly();
    } else {
      searchHardTree(tree, model);
    }
  }

  void improveQuickly() {
    if (gap() < tuning::quickGap * std::abs(bound_)) return;
    openLines(problem_, incumbent_, budget_, work_);
    annealSwitches(problem_, incumbent_, goal_, budget_, work_);
  }

  void searchHardTree(BranchAndCut& tree, const Grid& model) {
    const Reals guide = tree.strengthen(part(tuning::cutsShare), work_);
    if (record(tree.run(part(tuning::cutTreeShare, tuning::cutTreeWork), work_)) || tree.exhausted()) return;
    if (hasPlan()) {
      const bool wide = gap() > tuning::wideGap * std::abs(bound_);
      searchRegions(problem_, model, incumbent_, guide, goal_.seed, part(tuning::regionsShare), work_);
      annealSwitches(problem_, incumbent_, goal_, part(wide ? tuning::wideAnnealingShare : tuning::annealingShare),
                     work_);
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
};

}  // namespace

bool isSparse(const Problem& problem) {
  return problem.large || problem.grid.branches > tuning::mostDenseBranches ||
         allBranches(problem) > tuning::mostRelaxedBranches;
}

Proof search(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget, Memory& memory,
             double& work) {
  return Searcher(problem, incumbent, goal, budget, memory, work).run();
}

}  // namespace firebreak::linear
