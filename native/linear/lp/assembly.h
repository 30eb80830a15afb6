// One problem for HiGHS, made of blocks and the rows that link them.
#pragma once

#include <deque>
#include <optional>
#include <unordered_set>

#include "linear/lp/highs_solver.h"

namespace firebreak::linear {

struct Block {
  Lp lp;
  // Set if only the core goes to HiGHS, and other limits follow when they are broken.
  std::optional<Condensed> condensed;
  int batch = 0;
  int first = 0;
  // Multiplies every constant and bound. With weights that add up to 1, blocks span their convex hull.
  Term weight = constant(1);
  // The block's own columns at the last solution.
  Reals x;
  std::unordered_set<int> sent;

  // The whole problem's name for one of the block's terms.
  [[nodiscard]] Term outer(Term term) const;
  [[nodiscard]] Expr outer(const Expr& terms) const;
};

class Assembly {
 public:
  Assembly() : solver(whole) {}

  // Every row and column as it is.
  Block& addExplicit(const Lp& lp, Term weight = constant(1));
  // Sends at most `batch` broken limits at a time.
  Block& addCondensed(Lp lp, int batch, Term weight = constant(1));
  // A point that comes back meets every limit of every block.
  Solution solve(const SolveOptions& options, const Cancel& cancel);

  Lp whole;
  HighsSolver solver;

 private:
  bool send(Block& block, int limit);
  bool sendBroken(Block& block, const Reals& x);

  std::deque<Block> blocks_;
};

}  // namespace firebreak::linear
