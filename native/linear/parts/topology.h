// The shape of a set of branches: a spanning forest, the bridges, and the series classes.
#pragma once

#include <functional>
#include <numeric>

#include "linear/parts/grid.h"

namespace firebreak::linear {

class DisjointSets {
 public:
  explicit DisjointSets(int size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }
  int find(int item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }
  // Whether they were apart. `a`'s representative stays.
  bool join(int a, int b) {
    a = find(a);
    b = find(b);
    parent_[b] = a;
    return a != b;
  }

 private:
  Ints parent_;
};

struct Topology {
  // Of the branches whose state is not 0.
  Topology(const Grid& grid, const Ints& states);

  [[nodiscard]] bool inTree(int branch) const { return child[branch] >= 0; }
  // Whether `bus` lies in the subtree of `top`.
  [[nodiscard]] bool below(int bus, int top) const {
    return enter[bus] >= enter[top] && enter[bus] < enter[top] + size[top];
  }
  // Adds each bus's range to its ancestors'.
  [[nodiscard]] std::vector<Range> subtreeSums(std::vector<Range> ranges) const;

  // Visits buses outwards from `start`, over branches whose state is not 0, until `visit` returns false. Returns the
  // branch by which each was reached, or -1.
  Ints spread(const Grid& grid, const Ints& states, int start, const std::function<bool(int)>& visit) const;
  // The shortest such path between the ends of a branch that is off.
  [[nodiscard]] Ints loopOf(const Grid& grid, const Ints& states, int branch) const;

  std::vector<Ints> incident;
  // Parents come before their children.
  Ints order;
  // By bus. A root has -1 for its parent and branch. A mesh is what no single branch can split, and is named by its
  // top.
  Ints parent, parentBranch, root, mesh, enter, size;
  // By branch: the bus below a tree branch, or -1.
  Ints child;
  std::vector<char> bridge;
  // Branches that lie on exactly the same cycles. Any two of one class are a cut.
  std::vector<Ints> series;
  int islands = 0;
};

}  // namespace firebreak::linear
