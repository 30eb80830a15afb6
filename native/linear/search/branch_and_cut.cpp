#include "linear/search/branch_and_cut.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/search/settings.h"

namespace firebreak::linear {
namespace {

// The LP counts the caller's work as its own while this lives.
class Lend {
 public:
  Lend(LazyLp& lp, double& work) : lp_(lp), work_(work) { lp.work += work; }
  Lend(const Lend&) = delete;
  Lend& operator=(const Lend&) = delete;
  ~Lend() { work_ = std::exchange(lp_.work, 0); }

 private:
  LazyLp& lp_;
  double& work_;
};

}  // namespace

BranchAndCut::BranchAndCut(BinaryProgram& program, Incumbent& incumbent, double gap, PseudoCosts& history)
    : program_(program), relaxation_(program), incumbent_(incumbent), gap_(gap), pruningGap_(gap), history_(history) {
  push({-infinity, relaxation_.nothingFixed()});
}

Proof BranchAndCut::run(const Budget& budget, double& work) {
  const Lend lend(relaxation_.lp, work);
  relaxation_.deadline = incumbent_.states.empty() ? Deadline() : budget.deadline;
  const int before = nodes_;
  while (!exhausted() && (nodes_ == before || !budget.spent(relaxation_.lp.work))) plunge(pop(), budget);
  const double left = open_.empty() ? infinity : std::max(floor_, open_.front().bound);
  return {std::min({left, closed_, incumbent_.objective}), exhausted() && !misled()};
}

Reals BranchAndCut::strengthen(const Budget& budget, double& work) {
  if (exhausted()) return {};
  const Lend lend(relaxation_.lp, work);
  relaxation_.deadline = budget.deadline;
  pruningGap_ = tuning::pruningShare * gap_;
  relaxation_.strengthen(budget, cutoff());
  floor_ = std::max(floor_, open_.front().bound);
  open_.clear();
  savedBytes_ = 0;
  const Relaxed root = relaxation_.solve(budget.cancel, cutoff());
  push({root.bound, relaxation_.nothingFixed()});
  return root.outcome == Outcome::optimal ? relaxation_.statuses() : Reals{};
}

// Switches on whichever fractional switch is nearest to it. That is nearly always feasible, and the LP then opens the
// best of the rest.
void BranchAndCut::dive(const Budget& budget, double& work) {
  const Lend lend(relaxation_.lp, work);
  relaxation_.deadline = budget.deadline;
  auto kept = snapshot();
  relaxation_.apply(relaxation_.nothingFixed());
  Outcome outcome = relaxation_.solve(budget.cancel, cutoff()).outcome;
  while (outcome == Outcome::optimal && !budget.deadline.passed()) {
    const Expr candidates = relaxation_.fractional();
    if (candidates.empty()) {
      accept(budget.cancel);
      break;
    }
    const Term nearest =
        *std::max_element(candidates.begin(), candidates.end(), [](Term a, Term b) { return a.value < b.value; });
    for (int side = 1; side == 1 || (side == 0 && outcome == Outcome::infeasible); --side) {
      relaxation_.fix(nearest.column, side);
      outcome = relaxation_.solve(budget.cancel, cutoff()).outcome;
    }
    relaxation_.lp.tableau.dropSlackRows(3);
  }
  std::swap(relaxation_.lp.tableau, *kept);
}

void BranchAndCut::push(Node node) {
  if (node.saved) savedBytes_ += node.saved->bytes();
  open_.push_back(std::move(node));
  std::push_heap(open_.begin(), open_.end(), later);
}

BranchAndCut::Node BranchAndCut::pop() {
  std::pop_heap(open_.begin(), open_.end(), later);
  Node node = std::move(open_.back());
  open_.pop_back();
  if (node.saved) {
    savedBytes_ -= node.saved->bytes();
    std::swap(relaxation_.lp.tableau, *node.saved);
    spare_.push_back(std::move(node.saved));
  }
  return node;
}

std::unique_ptr<Tableau> BranchAndCut::snapshot() {
  if (spare_.empty()) spare_.push_back(std::make_unique<Tableau>());
  auto copy = std::move(spare_.back());
  spare_.pop_back();
  *copy = relaxation_.lp.tableau;
  relaxation_.lp.work += static_cast<double>(copy->bytes()) / sizeof(double);
  return copy;
}

// A bound that is past the cutoff says nothing of how far past.
void BranchAndCut::learn(int binary, int side, double distance, double child, double parent) {
  history_.learn(relaxation_.switchOf(binary), side, distance,
                 std::min({child, cutoff(), parent + 0.1 * std::abs(parent) + 1}) - parent);
}

double BranchAndCut::expect(Term binary, int side) const {
  return history_.expect(relaxation_.switchOf(binary.column), side, std::abs(side - binary.value));
}

// The LP's point is whole. Judges its switch set on the problem itself, and returns whether that settled it: a set
// that is worth less than the LP thought is cut off.
bool BranchAndCut::accept(const Cancel& cancel) {
  const Ints states = relaxation_.states();
  const double promised = relaxation_.lp.objective();
  if (promised >= incumbent_.objective - 1e-6) return true;
  const Dispatch judged = program_.judge(states, incumbent_.objective, cancel, relaxation_.lp.work);
  incumbent_.offer(states, judged);
  if (judged.outcome == Outcome::failed || judged.outcome == Outcome::stopped) return false;
  if (promised > cutoff() || judged.objective <= promised + 1e-4) return true;
  if (exclusions_ == tuning::mostExclusions) return false;
  ++exclusions_;
  relaxation_.exclude(states);
  return true;
}

double BranchAndCut::probe(int binary, int side, const Cancel& cancel) {
  auto copy = snapshot();
  relaxation_.fix(binary, side);
  // About the work of a few dozen pivots.
  const Relaxed child = relaxation_.solve(cancel, cutoff(), static_cast<double>(copy->bytes()) + 1e6);
  if (child.outcome == Outcome::optimal && relaxation_.fractional().empty()) accept(cancel);
  std::swap(relaxation_.lp.tableau, *copy);
  spare_.push_back(std::move(copy));
  return child.bound;
}

// Reliability branching: a few of the binaries that have no history yet are tried both ways.
BranchAndCut::Choice BranchAndCut::choose(Expr candidates, double bound, const Budget& budget) {
  const auto score = [&](Term c) { return std::max(expect(c, 0), 1e-3) * std::max(expect(c, 1), 1e-3); };
  std::stable_sort(candidates.begin(), candidates.end(), [&](Term a, Term b) { return score(a) > score(b); });
  Choice best{candidates.front(), {bound, bound}};
  double bestScore = -1;
  int probes = tuning::mostProbes;
  for (const Term& candidate : candidates) {
    Choice choice{candidate, {bound, bound}};
    if (!history_.known(relaxation_.switchOf(candidate.column))) {
      if (probes-- <= 0 || budget.spent(relaxation_.lp.work)) continue;
      for (int side = 0; side < 2; ++side) {
        choice.bounds[side] = std::max(bound, probe(candidate.column, side, budget.cancel));
        learn(candidate.column, side, std::abs(side - candidate.value), choice.bounds[side], bound);
      }
      if (std::max(choice.bounds[0], choice.bounds[1]) > cutoff()) return choice;
    }
    if (score(candidate) > bestScore) {
      best = choice;
      bestScore = score(candidate);
    }
  }
  return best;
}

void BranchAndCut::fixByReducedCost(Node& node, double bound) {
  for (int b = 0; b < count(node.fixed); ++b) {
    const double slope = relaxation_.reducedCost(b);
    if (node.fixed[b] != Domain::free || bound + std::abs(slope) <= cutoff()) continue;
    close(bound + std::abs(slope));
    node.fixed[b] = slope > 0 ? 0 : 1;
  }
}

// Queues one child and turns `node` into the other.
void BranchAndCut::branch(Node& node, const Choice& choice) {
  const int binary = choice.binary.column;
  const auto outlook = [&](int side) {
    return std::max(choice.bounds[side], node.bound + expect(choice.binary, side));
  };
  const int first = outlook(0) < outlook(1) ? 0 : 1;
  Node other{
      choice.bounds[1 - first], node.fixed, nullptr, binary, std::abs(1 - first - choice.binary.value), node.bound};
  other.fixed[binary] = static_cast<signed char>(1 - first);
  if (other.bound > cutoff()) {
    close(other.bound);
  } else {
    if (savedBytes_ < tuning::mostSavedBytes) other.saved = snapshot();
    push(std::move(other));
  }
  node.fixed[binary] = static_cast<signed char>(first);
  node.binary = binary;
  node.distance = std::abs(first - choice.binary.value);
  node.parentBound = node.bound;
  node.bound = choice.bounds[first];
}

void BranchAndCut::plunge(Node node, const Budget& budget) {
  Tableau& tableau = relaxation_.lp.tableau;
  while (node.bound <= cutoff()) {
    relaxation_.apply(node.fixed);
    const auto [outcome, bound] = relaxation_.solve(budget.cancel, cutoff());
    ++nodes_;
    node.bound = std::max(node.bound, bound);
    if (node.binary >= 0) learn(node.binary, node.fixed[node.binary], node.distance, bound, node.parentBound);
    node.binary = -1;
    if (node.bound > cutoff() || outcome == Outcome::infeasible) break;
    if (outcome == Outcome::stopped && budget.deadline.passed()) {
      node.saved = snapshot();
      push(std::move(node));
      return;
    }
    const Expr candidates = outcome == Outcome::optimal ? relaxation_.fractional() : Expr{};
    if (candidates.empty()) {
      const int before = exclusions_;
      const bool settled = outcome == Outcome::optimal && accept(budget.cancel);
      if (exclusions_ > before) continue;
      if (!settled) ceiling_ = node.bound;
      if (outcome != Outcome::optimal) tableau.restart();
      break;
    }
    // Once there is a plan, a plunge that has climbed far above the best bound does little to raise that.
    const double least = open_.empty() ? node.bound : open_.front().bound;
    const bool climbed = node.bound - least > 0.5 * (cutoff() - least) && savedBytes_ < tuning::mostSavedBytes;
    if (budget.spent(relaxation_.lp.work) || (climbed && node.bound > least)) {
      node.saved = snapshot();
      push(std::move(node));
      return;
    }
    fixByReducedCost(node, bound);
    relaxation_.apply(node.fixed);
    tableau.dropSlackRows(3);
    branch(node, choose(candidates, node.bound, budget));
  }
  close(node.bound);
}

}  // namespace firebreak::linear
