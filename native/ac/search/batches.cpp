#include "ac/search/batches.h"

#include <algorithm>

#include "ac/opf/network_form.h"
#include "switching/batch/descent.h"
#include "switching/batch/settings.h"

namespace firebreak::search {
namespace {

// What is switched off keeps its place among the controls.
flow::Network networkOf(const TrialData& data, const Ints& states, double unit) {
  flow::Network network = switching::searchNetwork(true);
  opf::addWires(data.grid, network);
  for (int c = 0; c < count(data.grid.controls); ++c) {
    const opf::GridControl& given = data.grid.controls[c];
    const auto& ends = given.injections;
    const double on = states[data.controlSwitch[c]];
    flow::Control control{on * given.low, on * given.high, given.price / unit, ends[0].bus, ends[0].perUnit};
    if (ends.size() == 2) std::tie(control.farBus, control.farInjection) = std::pair(ends[1].bus, ends[1].perUnit);
    network.controls.push_back(control);
  }
  for (const auto& [bus, side, vPu, price] : data.knees)
    network.knees.push_back({bus, side, vPu * vPu, price / unit / 2});
  return network;
}

Message describePoint(const TrialData& data, const flow::Network& network, const flow::Iterate& point) {
  Phasors flows;
  for (int k = 0; k < count(point.branches); ++k) {
    const flow::Branch& given = network.branches[k];
    flows.push_back(point.branches[k].on ? point.branches[k].flow + given.shunts[0] * point.buses[given.from].w : 0);
  }
  Reals controls;
  for (int c = 0; c < count(point.controls); ++c) {
    const flow::Control& given = network.controls[c];
    // The barrier alone sheds this much.
    const bool idle = given.price * point.controls[c].a < 3 * point.mu && given.price > 0;
    controls.push_back(given.low + (idle ? 0 : point.controls[c].a));
  }
  Message message;
  message.set("voltages", opf::interleaved(opf::voltagesAt(data.grid, point)))
      .set("fromFlows", opf::interleaved(flows));
  message.set("controls", controls);
  return message;
}

}  // namespace

bool searchesInBatches(const switching::Layout& layout) {
  return layout.branches() > switching::batches::mostSmallBranches && !layout.islands;
}

Message searchInBatches(switching::Layout layout, const std::vector<const TrialData*>& periods,
                        const switching::Quest& quest) {
  double unit = 0;
  for (const TrialData* period : periods) unit = std::max(unit, opf::typicalShedPrice(period->grid, period->dearest));
  for (double& cost : layout.cost) cost /= unit > 0 ? unit : 1;
  const Ints& first = quest.starts.front();
  switching::Descent descent{{}, false, quest.mostSwitchCost / unit, quest.seed, quest.spent};
  for (Ints states : quest.starts) {
    std::copy(first.begin() + layout.branches(), first.end(), states.begin() + layout.branches());
    if (!layout.complete(states) && descent.starts.empty()) break;
    if (layout.complete(states)) descent.starts.push_back(states);
  }
  std::vector<flow::Network> networks;
  for (const TrialData* period : periods) networks.push_back(networkOf(*period, first, unit));
  switching::Descended result;
  if (!descent.starts.empty() && !networks.empty()) result = switching::descend(layout, networks, descent);

  std::vector<Message> found;
  const switching::Operated& best = result.best;
  if (best.holds && std::ranges::find(quest.excluded, best.states) == quest.excluded.end()) {
    std::vector<Message> points;
    for (int t = 0; t < count(periods); ++t) points.push_back(describePoint(*periods[t], networks[t], best.points[t]));
    found.emplace_back().set("states", best.states).set("cost", unit * best.cost).set("periods", std::move(points));
  }
  Message reply;
  reply.set("found", std::move(found)).set("firstCost", unit > 0 ? unit * result.firstCost : flow::unlimited);
  reply.setNumber("trials", result.solves).setNumber("settled", result.settled ? 1 : 0);
  return reply;
}

}  // namespace firebreak::search
