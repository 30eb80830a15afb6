#include "linear/parts/topology.h"

#include <random>
#include <unordered_map>

namespace firebreak::linear {
namespace {

void growForest(const Grid& grid, Topology& t) {
  const auto grow = [&](int root) {
    if (t.root[root] >= 0) return;
    ++t.islands;
    t.root[root] = root;
    t.order.push_back(root);
    for (int next = count(t.order) - 1; next < count(t.order); ++next) {
      const int bus = t.order[next];
      for (const int k : t.incident[bus]) {
        const int other = grid.from[k] + grid.to[k] - bus;
        if (t.root[other] >= 0) continue;
        t.root[other] = root;
        t.parent[other] = bus;
        t.parentBranch[other] = k;
        t.child[k] = other;
        t.order.push_back(other);
      }
    }
  };
  for (const int bus : grid.references) grow(bus);
  for (int bus = 0; bus < grid.buses; ++bus) grow(bus);
}

// Gives each loop a random 64-bit word. A branch's signature is the XOR of the loops through it, so equal signatures
// mean equal cycles, and none means a bridge.
void classify(const Grid& grid, const Ints& states, Topology& t) {
  std::mt19937_64 random(static_cast<std::uint64_t>(grid.branches));
  std::vector<std::uint64_t> signature(grid.branches);
  std::vector<std::uint64_t> crossing(grid.buses);
  for (int k = 0; k < grid.branches; ++k) {
    if (states[k] == 0 || t.inTree(k)) continue;
    signature[k] = random();
    crossing[grid.from[k]] ^= signature[k];
    crossing[grid.to[k]] ^= signature[k];
  }
  for (auto bus = t.order.rbegin(); bus != t.order.rend(); ++bus) {
    if (t.parent[*bus] < 0) continue;
    signature[t.parentBranch[*bus]] = crossing[*bus];
    crossing[t.parent[*bus]] ^= crossing[*bus];
    t.size[t.parent[*bus]] += t.size[*bus];
  }
  std::unordered_map<std::uint64_t, int> classes;
  for (int k = 0; k < grid.branches; ++k) {
    if (states[k] == 0) continue;
    t.bridge[k] = static_cast<char>(signature[k] == 0);
    if (signature[k] == 0) continue;
    const auto [entry, fresh] = classes.try_emplace(signature[k], count(t.series));
    if (fresh) t.series.emplace_back();
    t.series[entry->second].push_back(k);
  }
}

}  // namespace

Topology::Topology(const Grid& grid, const Ints& states)
    : incident(grid.buses),
      parent(grid.buses, -1),
      parentBranch(grid.buses, -1),
      root(grid.buses, -1),
      mesh(grid.buses),
      enter(grid.buses),
      size(grid.buses, 1),
      child(grid.branches, -1),
      bridge(grid.branches) {
  for (int k = 0; k < grid.branches; ++k) {
    if (states[k] == 0) continue;
    incident[grid.from[k]].push_back(k);
    incident[grid.to[k]].push_back(k);
  }
  growForest(grid, *this);
  classify(grid, states, *this);
  Ints nextChild(grid.buses);
  int nextRoot = 0;
  for (const int bus : order) {
    const bool top = parent[bus] < 0 || bridge[parentBranch[bus]] != 0;
    mesh[bus] = top ? bus : mesh[parent[bus]];
    int& next = parent[bus] < 0 ? nextRoot : nextChild[parent[bus]];
    enter[bus] = next;
    next += size[bus];
    nextChild[bus] = enter[bus] + 1;
  }
}

Ints Topology::spread(const Grid& grid, const Ints& states, int start, const std::function<bool(int)>& visit) const {
  Ints via(grid.buses, -1);
  Ints queue{start};
  for (int next = 0; next < count(queue) && visit(queue[next]); ++next) {
    for (const int k : incident[queue[next]]) {
      const int other = grid.from[k] + grid.to[k] - queue[next];
      if (states[k] == 0 || other == start || via[other] >= 0) continue;
      via[other] = k;
      queue.push_back(other);
    }
  }
  return via;
}

Ints Topology::loopOf(const Grid& grid, const Ints& states, int branch) const {
  const Ints via = spread(grid, states, grid.from[branch], [&](int bus) { return bus != grid.to[branch]; });
  Ints path;
  for (int bus = grid.to[branch]; via[bus] >= 0; bus = grid.from[via[bus]] + grid.to[via[bus]] - bus)
    path.push_back(via[bus]);
  return path;
}

std::vector<Range> Topology::subtreeSums(std::vector<Range> ranges) const {
  for (auto bus = order.rbegin(); bus != order.rend(); ++bus) {
    if (parent[*bus] < 0) continue;
    ranges[parent[*bus]].low += ranges[*bus].low;
    ranges[parent[*bus]].high += ranges[*bus].high;
  }
  return ranges;
}

}  // namespace firebreak::linear
