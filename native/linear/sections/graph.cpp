#include "linear/sections/graph.h"

#include <numeric>

namespace firebreak::linear::sections {

Graph::Graph(const Sections& sections, const Ints& asFiled) : size(sections.size) {
  Ints edgeOf(sections.switches, -1);
  for (int a = 1; a < count(sections.feeds); ++a) {
    const auto& [to, from, via, battery, looped] = sections.feeds[a];
    if (battery >= 0) {
      sources.push_back({a, to, battery});
      continue;
    }
    if (edgeOf[via] < 0) {
      edgeOf[via] = count(edges);
      edges.push_back({{from, to}, {-1, -1}, true});
    }
    Edge& edge = edges[edgeOf[via]];
    edge.feeds[from == edge.ends[0] ? 0 : 1] = a;
    edge.tie = edge.tie && asFiled[to] != a;
  }
}

Ints Graph::spanningForest(const Ints& order) const {
  Ints leader(size);
  std::iota(leader.begin(), leader.end(), 0);
  const auto find = [&](int section) {
    while (leader[section] != section) section = leader[section] = leader[leader[section]];
    return section;
  };
  Ints forest;
  for (const int e : order) {
    const int a = find(edges[e].ends[0]);
    const int b = find(edges[e].ends[1]);
    leader[b] = a;
    if (a != b) forest.push_back(e);
  }
  return forest;
}

}  // namespace firebreak::linear::sections
