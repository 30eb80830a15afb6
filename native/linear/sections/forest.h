// The cheapest topology on a forest of switches, by dynamic programming from the leaves.
//
// For the subtree of section s, fed[s][c] is its least cost if s has colour c and is fed from outside it, and own[s][c]
// if s is fed from within: by its battery, or up from a child. own[s][dead] is its cost if s is dead. A child either
// takes its parent's colour through their switch, or does the best that it can alone.
#pragma once

#include "linear/sections/graph.h"

namespace firebreak::linear::sections {

struct Colouring {
  // By section. A dead one's feed is -1.
  Ints colour, feed;
  double cost = 0;
};

class Forest {
 public:
  // Each tree is rooted at the first of `roots` that it has, or else at its lowest section.
  Forest(const Graph& graph, const Ints& edges, const Ints& roots = {0});

  [[nodiscard]] const Ints& edges() const { return edges_; }

  struct Costs {
    Table fed, own;
    // For each section and colour, the child that feeds it in `own`, or -1.
    Table from;
    Ints alone;
  };
  // `values` is what each section costs in each colour.
  [[nodiscard]] Costs fold(const Table& values, const Choices& choices) const;
  [[nodiscard]] Colouring solve(const Table& values, const Choices& choices) const;

 private:
  const Graph* graph_;
  Ints edges_;
  // Parents come first.
  Ints order_;
  // By section: its parent and the edge to that, or -1.
  Ints parent_, edge_;
};

}  // namespace firebreak::linear::sections
