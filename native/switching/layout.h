// A grid as a local search sees it: its switches, what each costs while it is on, and the rules that a switch set
// obeys. Switches are numbered branches first, then buses, then units.
#pragma once

#include "core/message.h"

namespace firebreak::switching {

struct Layout {
  static constexpr int free = -1;

  [[nodiscard]] int branches() const { return count(from); }
  [[nodiscard]] int buses() const { return count(needed); }
  [[nodiscard]] int busSwitch(int bus) const { return branches() + bus; }
  [[nodiscard]] int unitSwitch(int unit) const { return branches() + buses() + unit; }
  [[nodiscard]] int across(int branch, int bus) const { return from[branch] == bus ? to[branch] : from[branch]; }
  [[nodiscard]] bool isFree(int s) const { return domain[s] == free; }
  // Whether any switch at the bus can move.
  [[nodiscard]] bool canChange(int bus) const;
  [[nodiscard]] double costOf(const Ints& states) const;

  // Fills in `incident` and `unitsAt`, and fixes the branches that a connected grid cannot do without.
  void link();
  // Switches off what has no source. Gives false if the result is not allowed.
  bool complete(Ints& states) const;
  void fixBridges();

  bool islands;
  Ints from, to;
  // By bus: 1 if it has anything but branches.
  Ints needed;
  // A unit without a switch of its own is on with its bus.
  Ints unitBus, unitSwitched;
  // By switch: 0, 1 or `free`.
  Ints domain;
  Reals cost;

  std::vector<Ints> incident{}, unitsAt{};
};

}  // namespace firebreak::switching
