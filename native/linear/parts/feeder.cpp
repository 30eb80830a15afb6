#include "linear/parts/feeder.h"

#include <algorithm>

namespace firebreak::linear {
namespace {

std::vector<LoadSet> readLoadSets(const Message& data, int nodes) {
  std::vector<LoadSet> sets;
  for (const Message& set : data.children("loadSets")) {
    sets.emplace_back(set, nodes);
    if (sets.back().spread.size() != sets.front().spread.size()) throw InputError("load sets differ in size");
  }
  if (sets.empty()) throw InputError("a feeder needs a load set");
  return sets;
}

}  // namespace

Spread::Spread(const Message& data, int nodes)
    : start(data.starts("start")),
      node(data.indices("node", start.back(), nodes)),
      p(data.reals("p", start.back())),
      q(data.reals("q", start.back())) {}

LoadSet::LoadSet(const Message& data, int nodes)
    : spread(data, nodes),
      size(data.reals("size", spread.size())),
      mw(data.reals("mw", spread.size())),
      cost(data.reals("cost", spread.size())),
      netMw(data.reals("netMw", spread.size())) {}

Sections::Sections(const Message& data, Sizes sizes)
    : size(data.integer("size", 1, sizes.nodes)),
      switches(data.integer("switches", 1, sizes.conductors + 1)),
      whole(data.flag("whole")),
      nodeSection(data.indices("nodeSection", sizes.nodes, size)),
      conductorSwitch(data.indices("conductorSwitch", sizes.conductors, switches, -1)),
      lawConductor(data.indices("lawConductor", sizes.laws, sizes.conductors, -1)),
      nodeAngle(data.indices("nodeAngle", sizes.nodes, sizes.values)),
      floats(data.indices("floats", size, 2)),
      risk(data.reals("risk", sizes.periods * size)) {
  const Ints& to = data.indices("feedTo", Message::anySize, size);
  const Ints& from = data.indices("feedFrom", count(to), size, -1);
  const Ints& via = data.indices("feedSwitch", count(to), switches, -1);
  const Ints& battery = data.indices("feedBattery", count(to), sizes.batteries, -1);
  const Ints& looped = data.indices("feedLooped", count(to), 2);
  std::vector<std::pair<int, int>> ends(switches, {-1, -1});
  for (int a = 0; a < count(to); ++a) {
    const bool bySwitch = via[a] > 0 && from[a] >= 0 && from[a] != to[a] && battery[a] < 0;
    const bool sound = a == 0 ? to[a] == 0 && via[a] == 0 && from[a] < 0 && battery[a] < 0
                              : bySwitch || (via[a] < 0 && from[a] < 0 && battery[a] >= 0);
    if (!sound) throw InputError("a feed is neither the source's, a switch's nor a battery's");
    feeds.push_back({to[a], from[a], via[a], battery[a], looped[a] != 0});
    if (!bySwitch) continue;
    const std::pair<int, int> own = std::minmax(from[a], to[a]);
    if (ends[via[a]].first >= 0 && ends[via[a]] != own) throw InputError("a switch has more than two ends");
    ends[via[a]] = own;
  }
  if (feeds.empty()) throw InputError("sections need the source's feed");
}

Feeder::Feeder(const Message& data)
    : nodes(count(data.reals("fixedMw"))),
      w{data.limit("wMin"), data.limit("wMax")},
      boundaryW{data.number("boundaryWMin"), data.number("boundaryWMax")},
      fixedMw(data.reals("fixedMw")),
      fixedMvar(data.reals("fixedMvar", nodes)),
      conductorTo(data.indices("conductorTo", Message::anySize, nodes, -1)),
      stepMin(data.reals("stepMin")),
      stepMax(data.reals("stepMax", count(stepMin))),
      tieCount(data.integer("tieCount", 0, count(conductorTo))),
      conductorLimit(data.limits("conductorLimit", count(conductorTo))),
      feedStart(data.starts("feedStart", count(conductorTo))),
      feedNode(data.indices("feedNode", feedStart.back(), nodes)),
      feedRe(data.reals("feedRe", feedStart.back())),
      feedIm(data.reals("feedIm", feedStart.back())),
      helperCount(data.integer("helperCount", 0, 3 * nodes)),
      lawTo(data.indices("lawTo", Message::anySize, values(), -1)),
      termStart(data.starts("termStart", count(lawTo))),
      termValue(data.indices("termValue", termStart.back(), values())),
      termGain(data.reals("termGain", termStart.back())),
      dropStart(data.starts("dropStart", count(lawTo))),
      dropConductor(data.indices("dropConductor", dropStart.back(), count(conductorTo))),
      dropP(data.reals("dropP", dropStart.back())),
      dropQ(data.reals("dropQ", dropStart.back())),
      loadSets(readLoadSets(data, nodes)),
      loadScale(data.reals("loadScale")),
      loadSet(data.indices("loadSet", periods(), count(loadSets))),
      generators(data.child("generators"), nodes),
      generation(data.reals("generation", periods() * generators.size())),
      batteries(data.child("batteries"), nodes),
      batteryMw(data.reals("batteryMw", batteries.size())),
      batteryMvar(data.reals("batteryMvar", batteries.size())),
      efficiency(data.reals("efficiency", batteries.size())),
      batteryLoad(data.indices("batteryLoad", batteries.size(), loadSets.front().spread.size(), -1)) {
  if (nodes == 0 || periods() == 0) throw InputError("a feeder needs a node and a period");
  if (std::any_of(efficiency.begin(), efficiency.end(), [](double e) { return e <= 0 || e > 1; })) {
    throw InputError("an efficiency is not above 0 and at most 1");
  }
  if (!data.has("sections")) return;
  sections.emplace(data.child("sections"),
                   Sections::Sizes{nodes, count(conductorTo), count(lawTo), values(), batteries.size(), periods()});
  const auto hasGap = [](const Ints& start) { return std::ranges::adjacent_find(start) != start.end(); };
  const auto hasIdleBus = [&](const LoadSet& set) { return hasGap(set.spread.start); };
  if (hasGap(generators.start) || hasGap(batteries.start) || hasGap(feedStart) ||
      std::ranges::any_of(loadSets, hasIdleBus)) {
    throw InputError("a device or conductor is on no node");
  }
}

}  // namespace firebreak::linear
