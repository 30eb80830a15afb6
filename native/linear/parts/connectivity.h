// Every live bus must be reached from a source over branches that are on: from the reference when the grid stays
// connected, and from any running generator with islands.
//
// The paper sends one unit of a commodity to each bus, (6) and (7), which leaves the LP far below the optimum. We ask
// instead for an arborescence y inside the branches that are on:
//
//   y(into v) = live(v),    y(a->b) + y(b->a) <= on(a, b),    y(into S) >= live(v) for v in S.
//
// Without islands the graph shrinks first. Bridges are on, and a series class acts as one branch, of which at most one
// member may open.
#pragma once

#include <set>

#include "linear/parts/switches.h"

namespace firebreak::linear {

class Connectivity {
 public:
  Connectivity(Lp& lp, const Grid& grid, const Switches& switches);

  // Adds rows of the third kind that `x` breaks, and returns how many.
  int separate(Lp& lp, const Reals& x, double tolerance);
  // Adds those for the clusters that Kruskal's method forms once the LP's other rows are priced at `duals`, which may
  // be empty. Together they prove the cheapest spanning tree. Only without islands. Returns how many are new.
  int addClusters(Lp& lp, const Reals& duals);

 private:
  struct Arc {
    int from;
    int to;
    Term use;
    int edge;
  };
  // Node 0 is the source.
  struct Edge {
    int a;
    int b;
    Expr on;
    bool oneWay;
  };

  std::vector<Edge> shrink(Lp& lp, const Grid& grid, const Switches& switches);
  std::vector<Edge> joinSources(const Grid& grid, const Switches& switches);
  void addArborescence(Lp& lp, const std::vector<Edge>& edges);
  void addCommodity(Lp& lp, const Expr& demands, double most);
  // Pushes flow to `node` until it has `wanted`; `reached_` then holds the nodes that could still send it more.
  double pushTo(int node, double wanted, const Reals& x);

  Expr live_;
  std::vector<Edge> edges_;
  std::vector<Arc> arcs_;
  std::set<Ints> clusters_;
  // The columns before this are switches and arcs.
  int ownColumns_ = 0;
  std::vector<Ints> touching_;
  Reals flow_;
  Ints via_;
  Ints reached_;
};

}  // namespace firebreak::linear
