#include "linear/sections/forest.h"

#include <algorithm>

namespace firebreak::linear::sections {

Forest::Forest(const Graph& graph, const Ints& edges, const Ints& roots)
    : graph_(&graph), edges_(edges), parent_(graph.size, -1), edge_(graph.size, -1) {
  std::vector<Ints> incident(graph.size);
  for (const int e : edges) {
    for (const int end : graph.edges[e].ends) incident[end].push_back(e);
  }
  std::vector<char> seen(graph.size);
  const auto grow = [&](int root) {
    if (seen[root] != 0) return;
    seen[root] = 1;
    order_.push_back(root);
    for (int k = count(order_) - 1; k < count(order_); ++k) {
      for (const int e : incident[order_[k]]) {
        const int child = graph.edges[e].other(order_[k]);
        if (seen[child] != 0) continue;
        seen[child] = 1;
        parent_[child] = order_[k];
        edge_[child] = e;
        order_.push_back(child);
      }
    }
  };
  for (const int root : roots) grow(root);
  for (int root = 0; root < graph.size; ++root) grow(root);
}

Forest::Costs Forest::fold(const Table& values, const Choices& choices) const {
  const int size = graph_->size;
  const int colours = graph_->colours();
  // Until a section's turn comes, `own` is what feeding it from within costs beyond `fed`.
  Costs costs{values, Table(size, colours, infinity), Table(size, colours, -1), Ints(size)};
  auto& [fed, own, from, alone] = costs;
  for (int m = 0; m < count(graph_->sources); ++m) {
    if (choices.usable(graph_->sources[m].feed) >= 0) own[graph_->sources[m].section][firstMicrogrid + m] = 0;
  }
  for (int k = size - 1; k >= 0; --k) {
    const int s = order_[k];
    own[s][dead] = 0;
    for (int c = 0; c < colours; ++c) {
      const bool forced = s == 0 && choices.onGrid;
      own[s][c] = forced ? (c == grid ? fed[s][c] : infinity) : own[s][c] + fed[s][c];
      if (own[s][c] < own[s][alone[s]]) alone[s] = c;
    }
    const int parent = parent_[s];
    if (parent < 0) continue;
    const Graph::Edge& edge = graph_->edges[edge_[s]];
    const bool down = choices.usable(edge.feedFrom(parent)) >= 0;
    const bool up = choices.usable(edge.feedFrom(s)) >= 0;
    const double apart = own[s][alone[s]];
    fed[parent][dead] += apart;
    for (int c = grid; c < colours; ++c) {
      const double best = down ? std::min(apart, fed[s][c]) : apart;
      fed[parent][c] += best;
      if (!up || own[s][c] - best >= own[parent][c]) continue;
      own[parent][c] = own[s][c] - best;
      from[parent][c] = s;
    }
  }
  return costs;
}

Colouring Forest::solve(const Table& values, const Choices& choices) const {
  const auto [fed, own, from, alone] = fold(values, choices);
  Colouring result{Ints(graph_->size), Ints(graph_->size, -1)};
  auto& [colour, feed, cost] = result;
  std::vector<char> fromWithin(graph_->size, 1);
  for (const int s : order_) {
    const int parent = parent_[s];
    const int above = parent < 0 ? dead : colour[parent];
    const double apart = own[s][alone[s]];
    colour[s] = alone[s];
    if (parent < 0) cost += apart;
    if (above != dead && fromWithin[parent] != 0 && from[parent][above] == s) {
      colour[s] = above;
    } else if (above != dead) {
      const int down = choices.usable(graph_->edges[edge_[s]].feedFrom(parent));
      // Where it makes no odds, the grid's switches stay as the files have them, and a microgrid stays small.
      const bool asFiled = above == grid && !graph_->edges[edge_[s]].tie;
      if (down >= 0 && (fed[s][above] < apart || (asFiled && fed[s][above] == apart))) {
        colour[s] = above;
        feed[s] = down;
        fromWithin[s] = 0;
      }
    }
    if (fromWithin[s] == 0 || colour[s] == dead) continue;
    const auto child = static_cast<int>(from[s][colour[s]]);
    if (colour[s] == grid) {
      feed[s] = 0;
    } else {
      feed[s] =
          child >= 0 ? graph_->edges[edge_[child]].feedFrom(child) : graph_->sources[colour[s] - firstMicrogrid].feed;
    }
  }
  return result;
}

}  // namespace firebreak::linear::sections
