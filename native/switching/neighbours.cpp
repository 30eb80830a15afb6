#include "switching/neighbours.h"

#include <algorithm>
#include <utility>

namespace firebreak::switching {
namespace {

// How often each kind of move is tried. Where a plan is already good, most gains come from exchanges.
constexpr double sourceChance = 0.15;
constexpr double unitChance = 0.7;
constexpr double exchangeChance = 0.8;
constexpr double secondOpeningChance = 0.1;
// A branch to nothing is nearly always waste, but its charging can hold a voltage up.
constexpr double pruneChance = 0.95;
// Between two islands there is no loop, and any of this many branches near the new one may take its place.
constexpr int nearbyBranches = 4;

}  // namespace

Ints Neighbours::region(int centre, int size) const {
  Ints buses{centre};
  std::vector<char> reached(layout_.buses());
  reached[centre] = 1;
  int ends = 0;
  int next = 0;
  for (; next < count(buses) && ends < 2 * size; ++next) {
    for (const int k : layout_.incident[buses[next]]) {
      ends += layout_.isFree(k) ? 1 : 0;
      const int other = layout_.across(k, buses[next]);
      if (std::exchange(reached[other], 1) == 0) buses.push_back(other);
    }
  }
  buses.resize(next);
  std::erase_if(buses, [&](int bus) { return bus != centre && !layout_.canChange(bus); });
  return buses;
}

bool Neighbours::propose(const Ints& region, Ints& states) {
  const int bus = random_.among(region);
  const Ints& branches = layout_.incident[bus];
  const bool changed = branches.empty() || random_.chance(sourceChance) ? changeSource(bus, states)
                                                                        : changeBranch(random_.among(branches), states);
  return changed && layout_.complete(states);
}

bool Neighbours::changeSource(int bus, Ints& states) {
  const Ints& units = layout_.unitsAt[bus];
  const int live = layout_.busSwitch(bus);
  if (!units.empty() && (!layout_.isFree(live) || random_.chance(unitChance))) {
    const int unit = random_.among(units);
    if (layout_.unitSwitched[unit] != 0) {
      states[layout_.unitSwitch(unit)] ^= 1;
      states[live] = 1;
      return true;
    }
  }
  if (!layout_.isFree(live)) return false;
  for (const int k : layout_.incident[bus]) {
    if (states[k] == 1) open(k, states);
  }
  states[live] ^= 1;
  return true;
}

bool Neighbours::changeBranch(int branch, Ints& states) {
  if (!layout_.isFree(branch)) return false;
  if (states[branch] == 1) {
    open(branch, states);
    return true;
  }
  const Ints closed = close(branch, states);
  if (!random_.chance(exchangeChance)) return true;
  const Ints loop = loopOf(branch, states);
  Ints rivals = loop;
  for (int turn = 0, bus = layout_.from[branch]; loop.empty() && turn < nearbyBranches; ++turn) {
    bus = layout_.across(rivals.emplace_back(random_.among(layout_.incident[bus])), bus);
  }
  std::erase_if(rivals, [&](int k) { return !layout_.isFree(k) || states[k] == 0 || std::ranges::count(closed, k); });
  if (rivals.empty()) return false;
  open(random_.among(rivals), states);
  if (!random_.chance(secondOpeningChance)) return true;
  const int second = random_.among(layout_.incident[random_.chance(0.5) ? layout_.from[branch] : layout_.to[branch]]);
  if (states[second] == 1) open(second, states);
  return true;
}

// A branch that ends on a dead bus goes on from there, until it reaches a live one or something to serve.
Ints Neighbours::close(int branch, Ints& states) {
  Ints closed{branch};
  states[branch] = 1;
  for (int bus : {layout_.from[branch], layout_.to[branch]}) {
    while (std::exchange(states[layout_.busSwitch(bus)], 1) == 0) {
      for (const int u : layout_.unitsAt[bus]) states[layout_.unitSwitch(u)] = random_.below(2);
      Ints onward = layout_.incident[bus];
      std::erase_if(onward, [&](int k) { return !layout_.isFree(k) || states[k] == 1; });
      if (onward.empty() || (layout_.needed[bus] != 0 && random_.chance(0.5))) break;
      const int next = closed.emplace_back(random_.among(onward));
      states[next] = 1;
      bus = layout_.across(next, bus);
    }
  }
  return closed;
}

void Neighbours::open(int branch, Ints& states) {
  states[branch] = 0;
  if (!layout_.islands || !random_.chance(pruneChance)) return;
  const auto isOn = [&](int k) { return states[k] == 1; };
  for (int bus : {layout_.from[branch], layout_.to[branch]}) {
    while (layout_.needed[bus] == 0 && std::ranges::count_if(layout_.incident[bus], isOn) == 1) {
      const int last = *std::ranges::find_if(layout_.incident[bus], isOn);
      if (!layout_.isFree(last)) break;
      states[last] = 0;
      bus = layout_.across(last, bus);
    }
  }
}

// Another path between a branch's ends: a short one, but not always the shortest.
Ints Neighbours::loopOf(int branch, const Ints& states) {
  const int start = layout_.from[branch];
  const int end = layout_.to[branch];
  Ints reachedBy(layout_.buses(), -1);
  Ints queue{start};
  reachedBy[start] = branch;
  for (int next = 0; next < count(queue) && reachedBy[end] < 0; ++next) {
    std::swap(queue[next], queue[next + random_.below(count(queue) - next)]);
    for (const int k : layout_.incident[queue[next]]) {
      const int other = layout_.across(k, queue[next]);
      if (states[k] == 0 || reachedBy[other] >= 0 || k == branch) continue;
      reachedBy[other] = k;
      queue.push_back(other);
    }
  }
  Ints path;
  for (int bus = end; bus != start && reachedBy[end] >= 0; bus = layout_.across(path.back(), bus)) {
    path.push_back(reachedBy[bus]);
  }
  return path;
}

bool Neighbours::borrow(const Ints& region, const Ints& donor, Ints& states) {
  const Ints before = states;
  Ints closed;
  Ints spare;
  std::vector<char> inside(layout_.buses());
  for (const int bus : region) inside[bus] = 1;
  for (int k = 0; k < layout_.branches(); ++k) {
    if (states[k] == donor[k] || (inside[layout_.from[k]] == 0 && inside[layout_.to[k]] == 0)) continue;
    states[k] = donor[k];
    (donor[k] == 1 ? closed : spare).push_back(k);
  }
  for (const int bus : region) {
    states[layout_.busSwitch(bus)] = donor[layout_.busSwitch(bus)];
    for (const int u : layout_.unitsAt[bus]) states[layout_.unitSwitch(u)] = donor[layout_.unitSwitch(u)];
  }
  // The other half of an exchange may lie outside the region.
  for (const int k : closed) {
    states[layout_.busSwitch(layout_.from[k])] = states[layout_.busSwitch(layout_.to[k])] = 1;
    Ints loop = loopOf(k, states);
    std::erase_if(loop, [&](int other) { return donor[other] == 1; });
    if (!loop.empty()) states[random_.among(loop)] = 0;
  }
  for (const int k : spare) {
    if (!loopOf(k, states).empty()) continue;
    for (const int other : loopOf(k, donor)) {
      if (states[other] == 0 && loopOf(other, states).empty()) states[other] = 1;
    }
  }
  return layout_.complete(states) && states != before;
}

}  // namespace firebreak::switching
