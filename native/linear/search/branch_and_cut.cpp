// Branch and cut on the dense tableau. A node costs a few pivots, because it starts from a copy of its parent's
// tableau.
#include "linear/search/branch_and_cut.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include "linear/lp/lazy_lp.h"

namespace firebreak::linear {
namespace {

constexpr double wholeTolerance = 1e-6;
constexpr int mostExclusions = 30;
constexpr std::size_t mostSavedBytes = std::size_t{96} << 20U;

struct Node {
  double bound = -infinity;
  // For each binary: 0, 1 or open.
  std::vector<signed char> fixed;
  std::unique_ptr<Tableau> saved;
  // The branching that made it, for learning what such a branching gains.
  int binary = -1;
  double distance = 0;
  double parentBound = 0;
};

// The average rise of the bound for each unit that a binary is pushed down or up.
struct PseudoCost {
  std::array<double, 2> sum{};
  std::array<int, 2> seen{};
  [[nodiscard]] double mean(int side) const { return seen[side] > 0 ? sum[side] / seen[side] : 0; }
};

}  // namespace

class BranchAndCut::Search {
 public:
  Search(const Problem& problem, const Grid& model, Incumbent& incumbent, double allowance)
      : problem_(problem),
        milp_(problem, model, Form::condensed),
        lp_(milp_.lp, 12 + model.buses / 20 + model.feeders),
        incumbent_(incumbent),
        allowance_(allowance) {
    for (int j = 0; j < count(milp_.lp.columns); ++j) {
      if (milp_.lp.columns[j].kind == Kind::binary) binaries_.push_back(j);
    }
    history_.resize(binaries_.size());
    Node root;
    root.fixed.assign(binaries_.size(), Domain::open);
    push(std::move(root));
    lp_.work = 300.0 * milp_.lp.nonzeros();
  }

  Proof run(const Budget& budget, double& work) {
    budget_ = &budget;
    lp_.work += work;
    while (!exhausted() && (nodes_ == 0 || !budget.spent(lp_.work))) plunge(pop());
    work = std::exchange(lp_.work, 0);
    const double left = open_.empty() ? infinity : open_.front().bound;
    return {std::min({left, closed_, incumbent_.objective}),
            exhausted() && ceiling_ >= incumbent_.objective - allowance_, nodes_};
  }

  // Switches on whichever fractional switch is nearest to it. That is nearly always feasible, and the LP then opens the
  // best of the rest.
  void dive(const Budget& budget, double& work) {
    budget_ = &budget;
    lp_.work += work;
    Outcome outcome{};
    Node root;
    root.fixed.assign(binaries_.size(), Domain::open);
    apply(root);
    solve(outcome);
    while (outcome == Outcome::optimal && !budget.cancel && !budget.deadline.passed()) {
      const Expr candidates = fractional();
      if (candidates.empty()) {
        accept();
        break;
      }
      const Term nearest = *std::ranges::max_element(candidates, {}, &Term::value);
      for (int side = 1; side >= 0 && (side == 1 || outcome == Outcome::infeasible); --side) {
        lp_.fix(binaries_[nearest.column], side);
        solve(outcome);
      }
      lp_.tableau.dropSlackRows(3);
    }
    work = std::exchange(lp_.work, 0);
  }

  [[nodiscard]] bool exhausted() const { return open_.empty() || open_.front().bound > cutoff(); }

 private:
  static bool later(const Node& a, const Node& b) { return a.bound > b.bound; }
  [[nodiscard]] double cutoff() const { return std::min(incumbent_.objective - allowance_, ceiling_); }
  void close(double bound) { closed_ = std::min(closed_, bound); }

  void push(Node node) {
    if (node.saved) savedBytes_ += node.saved->bytes();
    open_.push_back(std::move(node));
    std::push_heap(open_.begin(), open_.end(), later);
  }

  Node pop() {
    std::pop_heap(open_.begin(), open_.end(), later);
    Node node = std::move(open_.back());
    open_.pop_back();
    if (node.saved) {
      savedBytes_ -= node.saved->bytes();
      std::swap(lp_.tableau, *node.saved);
      spare_.push_back(std::move(node.saved));
    }
    return node;
  }

  std::unique_ptr<Tableau> snapshot() {
    if (spare_.empty()) spare_.push_back(std::make_unique<Tableau>());
    auto copy = std::move(spare_.back());
    spare_.pop_back();
    *copy = lp_.tableau;
    lp_.work += static_cast<double>(copy->bytes()) / sizeof(double);
    return copy;
  }

  // The LP with its connectivity cuts. Returns its bound.
  double solve(Outcome& outcome) {
    do {
      outcome = lp_.solve(budget_->cancel, cutoff());
    } while (outcome == Outcome::optimal && milp_.connectivity.separate(milp_.lp, lp_.x(), 0.02) > 0);
    return outcome == Outcome::infeasible ? infinity : lp_.bound();
  }

  void learn(int binary, int side, double distance, double gain) {
    history_[binary].sum[side] += std::max(gain, 0.0) / std::max(distance, 0.01);
    ++history_[binary].seen[side];
  }

  // A bound that is past the cutoff says nothing of how far past.
  [[nodiscard]] double gain(double child, double parent) const {
    return std::min(child, std::min(cutoff(), parent + 1e4)) - parent;
  }

  void fixByReducedCost(Node& node, double bound) {
    for (int b = 0; b < count(binaries_); ++b) {
      const double slope = lp_.gradient()[lp_.position(binaries_[b])];
      if (node.fixed[b] != Domain::open || bound + std::abs(slope) <= cutoff()) continue;
      close(bound + std::abs(slope));
      node.fixed[b] = slope > 0 ? 0 : 1;
    }
  }

  void apply(const Node& node) {
    for (int b = 0; b < count(binaries_); ++b) {
      const bool open = node.fixed[b] == Domain::open;
      lp_.setBounds(binaries_[b], open ? 0 : node.fixed[b], open ? 1 : node.fixed[b]);
    }
  }

  double probe(int binary, int side) {
    auto copy = snapshot();
    lp_.fix(binaries_[binary], side);
    Outcome outcome{};
    const double bound = solve(outcome);
    if (outcome == Outcome::optimal && fractional().empty()) accept();
    std::swap(lp_.tableau, *copy);
    spare_.push_back(std::move(copy));
    return bound;
  }

  // Each with its value.
  [[nodiscard]] Expr fractional() const {
    Expr found;
    for (int b = 0; b < count(binaries_); ++b) {
      const double value = lp_.x()[binaries_[b]];
      if (std::min(value, 1 - value) > wholeTolerance) found.push_back({b, value});
    }
    return found;
  }

  // The LP's point is whole. Judges its switch set on the full model, and returns whether that settled it: a set that
  // is worth less than the LP thought is cut off.
  bool accept() {
    const Ints states = milp_.switches.read(lp_.x());
    const double promised = lp_.objective();
    if (promised >= incumbent_.objective - 1e-6) return true;
    Dispatch judged{Outcome::infeasible};
    if (admissible(problem_, states))
      judged = dispatch(problem_, states, incumbent_.objective, lp_.work, budget_->cancel);
    incumbent_.offer(states, judged.objective);
    if (judged.outcome == Outcome::failed || judged.outcome == Outcome::stopped) return false;
    if (promised > cutoff() || judged.objective <= promised + 1e-4) return true;
    if (exclusions_ == mostExclusions) return false;
    ++exclusions_;
    milp_.switches.exclude(milp_.lp, states);
    return true;
  }

  struct Choice {
    Term binary;
    std::array<double, 2> bounds;
  };

  // Reliability branching: a binary is tried both ways until its history can be trusted.
  Choice choose(Expr candidates, double bound) {
    const auto score = [](double down, double up) { return std::max(down, 1e-3) * std::max(up, 1e-3); };
    const auto expected = [&](Term c) {
      const PseudoCost& past = history_[c.column];
      return score(past.mean(0) * c.value, past.mean(1) * (1 - c.value));
    };
    std::stable_sort(candidates.begin(), candidates.end(), [&](Term a, Term b) { return expected(a) > expected(b); });
    Choice best{candidates.front(), {bound, bound}};
    double bestScore = -1;
    for (const Term& candidate : candidates) {
      const PseudoCost& past = history_[candidate.column];
      Choice choice{candidate, {bound, bound}};
      double value = expected(candidate);
      if (std::min(past.seen[0], past.seen[1]) < reliability_ && !budget_->spent(lp_.work)) {
        for (int side = 0; side < 2; ++side) {
          choice.bounds[side] = std::max(bound, probe(candidate.column, side));
          learn(candidate.column, side, std::abs(side - candidate.value), gain(choice.bounds[side], bound));
        }
        if (std::max(choice.bounds[0], choice.bounds[1]) > cutoff()) return choice;
        value = score(gain(choice.bounds[0], bound), gain(choice.bounds[1], bound));
      }
      if (value > bestScore) {
        best = choice;
        bestScore = value;
      }
    }
    return best;
  }

  // Queues one child and turns `node` into the other.
  void branch(Node& node, const Choice& choice) {
    const auto [binary, value] = choice.binary;
    const auto outlook = [&, b = binary, v = value](int side) {
      return std::max(choice.bounds[side], node.bound + history_[b].mean(side) * std::abs(side - v));
    };
    const int first = outlook(0) < outlook(1) ? 0 : 1;
    Node other{choice.bounds[1 - first], node.fixed, nullptr, binary, std::abs(1 - first - value), node.bound};
    other.fixed[binary] = static_cast<signed char>(1 - first);
    if (other.bound > cutoff()) {
      close(other.bound);
    } else {
      if (savedBytes_ < mostSavedBytes) other.saved = snapshot();
      push(std::move(other));
    }
    node.fixed[binary] = static_cast<signed char>(first);
    node.binary = binary;
    node.distance = std::abs(first - value);
    node.parentBound = node.bound;
    node.bound = choice.bounds[first];
  }

  void plunge(Node node) {
    while (node.bound <= cutoff()) {
      apply(node);
      Outcome outcome{};
      const double bound = solve(outcome);
      ++nodes_;
      node.bound = std::max(node.bound, bound);
      if (node.binary >= 0) learn(node.binary, node.fixed[node.binary], node.distance, gain(bound, node.parentBound));
      node.binary = -1;
      if (node.bound > cutoff() || outcome == Outcome::infeasible) break;
      const Expr candidates = outcome == Outcome::optimal ? fractional() : Expr{};
      if (candidates.empty()) {
        const int before = exclusions_;
        const bool settled = outcome == Outcome::optimal && accept();
        if (exclusions_ > before) continue;
        if (!settled) ceiling_ = node.bound;
        if (outcome != Outcome::optimal) lp_.tableau.restart();
        break;
      }
      if (budget_->spent(lp_.work)) {
        node.saved = snapshot();
        push(std::move(node));
        return;
      }
      fixByReducedCost(node, bound);
      apply(node);
      lp_.tableau.dropSlackRows(3);
      branch(node, choose(candidates, node.bound));
    }
    close(node.bound);
  }

  const Problem& problem_;
  Milp milp_;
  LazyLp lp_;
  Incumbent& incumbent_;
  double allowance_;
  const Budget* budget_ = nullptr;
  Ints binaries_;
  std::vector<PseudoCost> history_;
  std::vector<Node> open_;
  std::vector<std::unique_ptr<Tableau>> spare_;
  std::size_t savedBytes_ = 0;
  // The least bound of all that has been closed.
  double closed_ = infinity;
  // A node that could not be settled caps the bound, so nothing above it is worth searching.
  double ceiling_ = infinity;
  int exclusions_ = 0;
  int nodes_ = 0;
  int reliability_ = getenv("REL") ? atoi(getenv("REL")) : 1;
};

BranchAndCut::BranchAndCut(const Problem& problem, const Grid& model, Incumbent& incumbent, double allowance)
    : search_(std::make_unique<Search>(problem, model, incumbent, allowance)) {}
BranchAndCut::~BranchAndCut() = default;

Proof BranchAndCut::run(const Budget& budget, double& work) { return search_->run(budget, work); }
void BranchAndCut::dive(const Budget& budget, double& work) { search_->dive(budget, work); }
bool BranchAndCut::exhausted() const { return search_->exhausted(); }

}  // namespace firebreak::linear
