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
}

}  // namespace firebreak::linear
