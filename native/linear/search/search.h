#pragma once

#include "linear/search/problem.h"
#include "linear/search/pseudo_costs.h"

namespace firebreak::linear {

struct Goal {
  // How far below the incumbent the bound may stay.
  double allowance;
  // A bound that is already proven.
  double knownBound;
  // Asks for a good switch set soon, and for no more of a bound than comes with it.
  bool quick;
  // Allows the full model's own LPs, which are not worth their cost while other blocks may leave allowance over.
  bool thorough;
  unsigned seed;
};

// What one search of a block leaves to the next.
struct Memory {
  explicit Memory(int switches) : relaxed(switches), full(switches) {}
  PseudoCosts relaxed, full;
  // Whether the relaxation was too loose to close the gap.
  bool misled = false;
};

// Improves the incumbent and proves a bound, by whichever means suit the problem's size.
Proof search(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget, Memory& memory,
             double& work);

}  // namespace firebreak::linear
