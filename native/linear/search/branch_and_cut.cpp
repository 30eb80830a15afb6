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

class Search {
 public:
  Search(const Problem& problem, Incumbent& incumbent, double allowance, const Budget& budget)
      : problem_(problem),
        milp_(problem, Form::condensed),
        lp_(milp_.lp, 12 + problem.grid.buses / 20),
        incumbent_(incumbent),
        allowance_(allowance),
        budget_(budget) {
    for (int j = 0; j < count(milp_.lp.columns); ++j) {
      if (milp_.lp.columns[j].kind == Kind::binary) binaries_.push_back(j);
    }
    history_.resize(binaries_.size());
  }

  Proof run(double& work) {
    lp_.work = work;
    Node root;
    root.fixed.assign(binaries_.size(), Domain::open);
    push(std::move(root));
    while (!open_.empty() && open_.front().bound <= cutoff() && !(nodes_ > 0 && budget_.spent(lp_.work))) {
      plunge(pop());
    }
    work = lp_.work;
    const double left = open_.empty() ? infinity : open_.front().bound;
    return {std::min({left, closed_, incumbent_.objective}), !lost_ && (open_.empty() || left > cutoff()), nodes_};
  }

 private:
  static bool later(const Node& a, const Node& b) { return a.bound > b.bound; }
  [[nodiscard]] double cutoff() const { return incumbent_.objective - allowance_; }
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
      outcome = lp_.solve(budget_.cancel, cutoff());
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

  // The LP's point is whole. Its worth is taken from a fresh solve, which has no big-M rows to leak through.
  void accept() {
    if (lp_.objective() >= incumbent_.objective - 1e-6) return;
    const Ints states = milp_.switches.read(lp_.x());
    if (!admissible(problem_, states)) return;
    incumbent_.offer(states, dispatch(problem_, states, infinity, lp_.work, budget_.cancel).objective);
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
      if (std::min(past.seen[0], past.seen[1]) < reliability_ && !budget_.spent(lp_.work)) {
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
      if (node.bound > cutoff() || outcome == Outcome::infeasible) break;
      const auto undecided = std::find(node.fixed.begin(), node.fixed.end(), Domain::open);
      Expr candidates;
      if (outcome == Outcome::optimal) {
        candidates = fractional();
        if (candidates.empty()) accept();
        if (node.bound > cutoff() || (candidates.empty() && incumbent_.objective <= lp_.objective() + 1e-4)) break;
        fixByReducedCost(node, bound);
      } else {
        lp_.tableau.restart();
      }
      if (budget_.spent(lp_.work) || (candidates.empty() && undecided == node.fixed.end())) {
        lost_ = true;
        break;
      }
      apply(node);
      lp_.tableau.dropSlackRows(3);
      // A node that the LP could not settle is split anyway, so that the bound stays a proof.
      const Term any{static_cast<int>(undecided - node.fixed.begin()), 0.5};
      branch(node, candidates.empty() ? Choice{any, {node.bound, node.bound}} : choose(candidates, node.bound));
    }
    close(node.bound);
  }

  const Problem& problem_;
  Milp milp_;
  LazyLp lp_;
  Incumbent& incumbent_;
  double allowance_;
  const Budget& budget_;
  Ints binaries_;
  std::vector<PseudoCost> history_;
  std::vector<Node> open_;
  std::vector<std::unique_ptr<Tableau>> spare_;
  std::size_t savedBytes_ = 0;
  // The least bound of all that has been closed.
  double closed_ = infinity;
  bool lost_ = false;
  int nodes_ = 0;
  int reliability_ = getenv("REL") ? atoi(getenv("REL")) : 1;
};

}  // namespace

Proof branchAndCut(const Problem& problem, Incumbent& incumbent, double allowance, const Budget& budget, double& work) {
  return Search(problem, incumbent, allowance, budget).run(work);
}

}  // namespace firebreak::linear
