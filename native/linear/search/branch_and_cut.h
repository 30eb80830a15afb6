// Branch and cut on the dense tableau. A node costs a few pivots, because it starts from a copy of its parent's
// tableau.
#pragma once

#include <array>
#include <memory>

#include "linear/search/pseudo_costs.h"
#include "linear/search/relaxation.h"

namespace firebreak::linear {

// A search that can be paused. Each method adds what it does to `work`.
class BranchAndCut {
 public:
  BranchAndCut(BinaryProgram& program, Incumbent& incumbent, double gap, PseudoCosts& history);

  // Improves the incumbent until nothing is better by more than the gap, or the budget is spent.
  Proof run(const Budget& budget, double& work);
  // Starts the tree again under Gomory cuts, which only a search that has proved hard repays. Returns each switch's
  // value in the LP, or nothing.
  Reals strengthen(const Budget& budget, double& work);
  // Finds a switch set quickly, by rounding one switch at a time.
  void dive(const Budget& budget, double& work);

  // Whether more work could prove no more.
  [[nodiscard]] bool exhausted() const {
    return open_.empty() || std::max(floor_, open_.front().bound) > std::min(incumbent_.objective - gap_, ceiling_);
  }
  // Whether the LP kept promising switch sets that the problem did not bear out.
  [[nodiscard]] bool misled() const { return ceiling_ < incumbent_.objective - gap_; }

 private:
  struct Node {
    double bound = -infinity;
    Fixings fixed;
    std::unique_ptr<Tableau> saved{};
    // The branching that made it, for learning what such a branching gains.
    int binary = -1;
    double distance = 0;
    double parentBound = 0;
  };
  struct Choice {
    Term binary;
    std::array<double, 2> bounds;
  };

  static bool later(const Node& a, const Node& b) { return a.bound > b.bound; }
  [[nodiscard]] double cutoff() const { return std::min(incumbent_.objective - pruningGap_, ceiling_); }
  void close(double bound) { closed_ = std::min(closed_, bound); }
  void push(Node node);
  Node pop();
  std::unique_ptr<Tableau> snapshot();
  void learn(int binary, int side, double distance, double child, double parent);
  [[nodiscard]] double expect(Term binary, int side) const;
  bool accept(const Cancel& cancel);
  double probe(int binary, int side, const Cancel& cancel);
  Choice choose(Expr candidates, double bound, const Budget& budget);
  void fixByReducedCost(Node& node, double bound);
  void branch(Node& node, const Choice& choice);
  void plunge(Node node, const Budget& budget);

  const BinaryProgram& program_;
  Relaxation relaxation_;
  Incumbent& incumbent_;
  double gap_;
  // Nodes are dropped only within this, which in a hard tree is less.
  double pruningGap_;
  PseudoCosts& history_;
  std::vector<Node> open_;
  std::vector<std::unique_ptr<Tableau>> spare_;
  std::size_t savedBytes_ = 0;
  // The least bound of all that has been closed.
  double closed_ = infinity;
  // A node that could not be settled caps the bound, so nothing above it is worth searching.
  double ceiling_ = infinity;
  // What the tree had proven before it was started again.
  double floor_ = -infinity;
  int exclusions_ = 0;
  int nodes_ = 0;
};

}  // namespace firebreak::linear
