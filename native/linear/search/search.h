#pragma once

#include "linear/search/problem.h"
#include "linear/search/pseudo_costs.h"

namespace firebreak::linear {

enum class Depth : std::uint8_t {
  // A good switch set soon, and no more of a bound than comes with it.
  quick,
  // A proof on the relaxation. The full model's LPs are not worth their cost while other blocks may leave some gap
  // over.
  relaxed,
  // A proof on the full model, if the relaxation falls short.
  full,
};

struct Goal {
  // How far below the incumbent the bound may stay.
  double gap;
  // A bound that is already proven.
  double knownBound;
  Depth depth;
  unsigned seed;
  // Switch sets that did well here or in other blocks.
  std::vector<Ints> donors{};
};

// What one search of a block leaves to the next.
struct Memory {
  explicit Memory(int switches) : relaxed(switches), full(switches) {}
  PseudoCosts relaxed, full;
  // Whether the relaxation was too loose to close the gap.
  bool misled = false;
  // Whether the methods for large grids have run, and how much work their bound needs before it is worth another try.
  bool large = false;
  double boundWork = 0;
  // The capacity cuts that it has found in all.
  int cuts = 0;
};

// Whether the problem is too large for the dense tableau.
bool isSparse(const Problem& problem);

// Improves the incumbent and proves a bound, by whichever means suit the problem's size.
Proof search(const Problem& problem, Incumbent& incumbent, const Goal& goal, const Budget& budget, Memory& memory,
             double& work);

}  // namespace firebreak::linear
