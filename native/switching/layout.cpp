#include "switching/layout.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace firebreak::switching {

double Layout::costOf(const Ints& states) const {
  return std::inner_product(cost.begin(), cost.end(), states.begin(), 0.0);
}

bool Layout::canChange(int bus) const {
  return isFree(busSwitch(bus)) || std::ranges::any_of(incident[bus], [&](int k) { return isFree(k); }) ||
         std::ranges::any_of(unitsAt[bus], [&](int u) { return isFree(unitSwitch(u)); });
}

void Layout::link() {
  incident.assign(buses(), {});
  unitsAt.assign(buses(), {});
  for (int k = 0; k < branches(); ++k) {
    incident[from[k]].push_back(k);
    if (to[k] != from[k]) incident[to[k]].push_back(k);
  }
  for (int u = 0; u < count(unitBus); ++u) unitsAt[unitBus[u]].push_back(u);
  if (!islands) fixBridges();
}

// Each branch outside a spanning tree marks the tree's path between its ends. What is left unmarked is a bridge.
void Layout::fixBridges() {
  Ints order{0};
  Ints depth(buses(), -1);
  Ints up(buses(), -1);
  depth[0] = 0;
  for (int next = 0; next < count(order); ++next) {
    for (const int k : incident[order[next]]) {
      const int other = across(k, order[next]);
      if (domain[k] == 0 || depth[other] >= 0) continue;
      depth[other] = depth[order[next]] + 1;
      up[order.emplace_back(other)] = k;
    }
  }
  std::vector<char> onLoop(buses());
  for (int k = 0; k < branches(); ++k) {
    if (domain[k] == 0 || up[from[k]] == k || up[to[k]] == k || depth[from[k]] < 0) continue;
    for (int a = from[k], b = to[k]; a != b; a = across(up[a], a)) {
      if (depth[a] < depth[b]) std::swap(a, b);
      onLoop[a] = 1;
    }
  }
  for (const int bus : order) {
    if (up[bus] >= 0 && onLoop[bus] == 0) domain[up[bus]] = 1;
  }
}

bool Layout::complete(Ints& states) const {
  Ints reached;
  std::vector<char> live(buses());
  const auto reach = [&](int bus) {
    if (states[busSwitch(bus)] == 1 && std::exchange(live[bus], 1) == 0) reached.push_back(bus);
  };
  if (!islands && buses() > 0) reach(0);
  for (int u = 0; u < count(unitBus) && islands; ++u) {
    if (unitSwitched[u] == 0 || states[unitSwitch(u)] == 1) reach(unitBus[u]);
  }
  for (int next = 0; next < count(reached); ++next) {
    for (const int k : incident[reached[next]]) {
      if (states[k] == 1) reach(across(k, reached[next]));
    }
  }
  if (!islands && count(reached) < buses()) return false;
  for (int bus = 0; bus < buses(); ++bus) states[busSwitch(bus)] = live[bus] != 0 ? 1 : 0;
  for (int k = 0; k < branches(); ++k) states[k] &= live[from[k]] & live[to[k]];
  for (int u = 0; u < count(unitBus); ++u) {
    states[unitSwitch(u)] = live[unitBus[u]] & (unitSwitched[u] == 0 ? 1 : states[unitSwitch(u)]);
  }
  return std::ranges::equal(domain, states, [](int allowed, int state) { return allowed == free || allowed == state; });
}

}  // namespace firebreak::switching
