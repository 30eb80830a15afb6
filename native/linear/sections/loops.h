// The cheapest topology where ties close loops: a directed Steiner forest, by its linear relaxation.
//
// Trees that hang off the loops are folded into the sections that they hang from. What is left is a kernel of
// junctions, joined by chains. A chain either feeds one of its ends from the other, or is cut, and then costs what is
// best for the colours of its two ends. Rows against cycles are added as solutions break them, and kept.
#pragma once

#include <memory>

#include "linear/lp/highs_solver.h"
#include "linear/sections/forest.h"

namespace firebreak::linear::sections {

class Loops {
 public:
  explicit Loops(const Graph& graph);

  [[nodiscard]] bool any() const { return !chains_.empty(); }
  // The files' own switches, and the ties that reach the rest.
  [[nodiscard]] Forest asFiled() const { return forestOf(Reals(graph_.edges.size())); }

  struct Cut {
    // It holds a cheapest topology if the relaxation's solution is whole, as it mostly is.
    Forest forest;
    // No topology costs less.
    double bound;
  };
  // Each tie that feeds a junction costs `tieCost` more.
  Cut cut(const Table& values, const Choices& choices, double tieCost, const Cancel& cancel);

 private:
  struct Chain {
    // From one junction to another, and the edges between them.
    Ints sections, edges;
    // By colour: feeding its last junction from its first, and the reverse.
    std::array<Expr, 2> through;
    // By the colours of its first junction and its last.
    Expr cut;
    // For each of those, the edge that is open.
    Ints opened;
  };

  Ints peel(std::vector<Ints>& incident);
  void findChains(std::vector<Ints> incident);
  void addModel();
  void price(Term term, double cost);
  void priceThrough(const Chain& chain, const Forest::Costs& costs, const Choices& choices, double tieCost);
  void priceCut(Chain& chain, const Forest::Costs& costs, const Choices& choices);
  bool forbidCycles(const Reals& x);
  // Closes the edges that are least `open` first, and of those the files' own.
  [[nodiscard]] Forest forestOf(const Reals& open) const;

  const Graph& graph_;
  Ints junctions_;
  // Each section's position among those, or -1.
  Ints junctionOf_;
  std::vector<Chain> chains_;
  std::unique_ptr<Forest> hanging_;
  // By junction and colour: that it has the colour, and that it has it from within what hangs from it.
  std::vector<Expr> has_, within_;
  Lp lp_;
  HighsSolver solver_;
};

}  // namespace firebreak::linear::sections
