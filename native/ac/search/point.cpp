#include "ac/search/point.h"

#include <deque>
#include <utility>

namespace firebreak::search {

Point Point::cold(const TrialData& data, double barrier) {
  Point point;
  for (const opf::GridBus& bus : data.grid.buses)
    point.buses.push_back({std::arg(bus.start), std::abs(bus.start), {}, {}});
  point.branches.resize(data.grid.branches.size());
  point.controls.resize(data.grid.controls.size());
  point.knees.resize(data.knees.size());
  point.mu = barrier;
  return point;
}

void Point::switchTo(const Ints& next, const TrialData& data, const switching::Layout& layout) {
  const Ints before = std::exchange(states, next);
  const auto listLive = [&](auto& parts, int firstSwitch, Ints& live) {
    live.clear();
    for (int k = 0; k < count(parts); ++k) {
      if (states[firstSwitch + k] == 1) {
        live.push_back(k);
      } else {
        parts[k] = {};
      }
    }
  };
  listLive(branches, 0, liveBranches);
  listLive(buses, layout.busSwitch(0), liveBuses);
  turnAngles(before, data, layout);

  liveControls.clear();
  for (int c = 0; c < count(controls); ++c) {
    const opf::GridControl& control = data.grid.controls[c];
    const auto actsIn = [&](const Ints& set) {
      const auto isLive = [&](const auto& end) { return set[layout.busSwitch(end.bus)] == 1; };
      return !set.empty() && set[data.controlSwitch[c]] == 1 && std::ranges::all_of(control.injections, isLive);
    };
    if (!actsIn(states)) continue;
    liveControls.push_back(c);
    if (actsIn(before) || control.low == control.high) continue;
    double reduced = control.price;
    for (const auto& [bus, perUnit] : control.injections) reduced -= dot(perUnit, buses[bus].price);
    controls[c].centre(control.high - control.low, reduced, mu);
  }
}

// A part that now hangs on a newly closed branch is turned so that the branch starts without flow.
void Point::turnAngles(const Ints& before, const TrialData& data, const switching::Layout& layout) {
  const auto wasOn = [&](int k) { return before.empty() ? data.grid.branches[k].start != 0.0 : before[k] == 1; };
  std::vector<char> reached(layout.buses());
  std::deque<std::pair<int, double>> queue;
  roots.clear();
  for (const int root : liveBuses) {
    if (reached[root] == 0) queue.emplace_back(roots.emplace_back(root), buses[root].angle);
    while (!queue.empty()) {
      const auto [bus, angle] = queue.front();
      queue.pop_front();
      if (std::exchange(reached[bus], 1) != 0) continue;
      const double turn = angle - std::exchange(buses[bus].angle, angle);
      for (const int k : layout.incident[bus]) {
        const int other = layout.across(k, bus);
        if (states[k] == 0 || reached[other] != 0) continue;
        if (wasOn(k)) {
          queue.emplace_front(other, buses[other].angle + turn);
        } else {
          const double shift = std::arg(data.grid.branches[k].ratio);
          queue.emplace_back(other, angle + (other == layout.to[k] ? -shift : shift));
        }
      }
    }
  }
}

}  // namespace firebreak::search
