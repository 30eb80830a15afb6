// One block of periods that share their switches, with feeders known by their cuts and batteries by their prices.
#pragma once

#include <optional>

#include "linear/lp/highs_solver.h"
#include "linear/parts/connectivity.h"
#include "linear/parts/grid_block.h"

namespace firebreak::linear {

struct Problem {
  const Grid& grid;
  std::vector<GridPeriod> periods;
  Domain domain;
  double riskCost;
  // Whether it takes the methods of linear/large.
  bool large = false;
};

// The problem as a MILP.
struct Milp {
  // `grid` is the problem's own, or a relaxation of it.
  Milp(const Problem& problem, const Grid& grid, Form form);

  Lp lp;
  Switches switches;
  Connectivity connectivity;
  std::vector<GridBlock> blocks;
};

// The best that one switch set can do.
struct Dispatch {
  Outcome outcome = Outcome::failed;
  double objective = infinity;
  // For each period.
  std::vector<Message> values{};
  // If it is infeasible, as `LazyLp::conflict`.
  std::vector<Tag> conflict{};
  // How many of the periods the interior-point method solved, and how many `solveCrowded`.
  int interior = 0;
  int crowded = 0;
};

// Whether the switch set is in the domain, and leaves every live bus with a source.
bool admissible(const Problem& problem, const Ints& states);

// What it costs to build and factorise an LP, in the units of `LazyLp::work`.
inline constexpr double workPerNonzero = 300;

// How long a search may go on. Work reads the same on every run, so without a deadline the result does too.
struct Budget {
  double work;
  Deadline deadline;
  const Cancel& cancel;

  [[nodiscard]] bool spent(double done) const { return done >= work || cancel || deadline.passed(); }
};

// Gives up once the objective is proven above `cutoff`, and if there is a cutoff, at the deadline. Adds to `work`.
Dispatch dispatch(const Problem& problem, const Ints& states, double cutoff, const Budget& budget, double& work);

struct Incumbent {
  Ints states;
  double objective = infinity;
  // For each period.
  std::vector<Message> values;

  // Both say whether the candidate is better, and keep it if so.
  bool offer(const Ints& candidate, Dispatch judged);
  bool judge(const Problem& problem, const Ints& candidate, const Budget& budget, double& work);
};

struct Proof {
  // Infinite if the problem is infeasible.
  double bound = -infinity;
  // Whether the bound is within the gap of the incumbent.
  bool finished = false;
};

}  // namespace firebreak::linear
