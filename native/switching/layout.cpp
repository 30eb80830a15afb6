#include "switching/layout.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace firebreak::switching {

double Layout::costOf(const Ints& states) const {
  return std::inner_product(cost.begin(), cost.end(), states.begin(), 0.0);
}

void Layout::link() {
  incident.assign(buses(), {});
  unitsAt.assign(buses(), {});
  for (int k = 0; k < branches(); ++k) {
    incident[from[k]].push_back(k);
    if (to[k] != from[k]) incident[to[k]].push_back(k);
  }
  for (int u = 0; u < count(unitBus); ++u) unitsAt[unitBus[u]].push_back(u);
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
