#include "linear/parts/grid.h"

namespace firebreak::linear {
namespace {

Reals optionalReals(const Message& data, const std::string& name, int size) {
  return data.has(name) ? data.reals(name, size) : Reals(size);
}

Reals records(const Message& data, const std::string& name, int width) {
  if (!data.has(name)) return {};
  const Reals& list = data.reals(name);
  if (count(list) % width != 0) throw InputError("\"" + name + "\" ends in the middle of a record");
  return list;
}

}  // namespace

Grid::Grid(const Message& data)
    : angles(data.flag("angles")),
      reactive(data.flag("reactive")),
      flatShunts(!reactive),
      islands(data.flag("islands")),
      bulkShedding(data.flag("bulkShedding")),
      buses(count(data.reals("wMin"))),
      branches(count(data.reals("r"))),
      units(count(data.reals("pMin"))),
      dcLines(count(data.reals("dcMin"))),
      feeders(count(data.indices("feederBus", Message::anySize, buses))),
      references(data.indices("references", Message::anySize, buses)),
      wMin(data.reals("wMin")),
      wMax(data.reals("wMax", buses)),
      pd(data.reals("pd", buses)),
      qd(data.reals("qd", buses)),
      gs(data.reals("gs", buses)),
      bs(data.reals("bs", buses)),
      weight(data.reals("weight", buses)),
      from(data.indices("from", branches, buses)),
      to(data.indices("to", branches, buses)),
      r(data.reals("r")),
      x(data.reals("x", branches)),
      ratio(data.reals("ratio", branches)),
      shift(data.reals("shift", branches)),
      rate(data.reals("rate", branches)),
      angleMin(data.limits("angleMin", branches)),
      angleMax(data.limits("angleMax", branches)),
      unitBus(data.indices("unitBus", units, buses)),
      unitSwitched(data.indices("unitSwitched", units, 2)),
      pMin(data.reals("pMin")),
      pMax(data.reals("pMax", units)),
      qMin(data.reals("qMin", units)),
      qMax(data.reals("qMax", units)),
      pStart(data.reals("pStart", units)),
      qStart(data.reals("qStart", units)),
      dcFrom(data.indices("dcFrom", dcLines, buses)),
      dcTo(data.indices("dcTo", dcLines, buses)),
      dcMin(data.reals("dcMin")),
      dcMax(data.reals("dcMax", dcLines)),
      dcQFromMin(data.reals("dcQFromMin", dcLines)),
      dcQFromMax(data.reals("dcQFromMax", dcLines)),
      dcQToMin(data.reals("dcQToMin", dcLines)),
      dcQToMax(data.reals("dcQToMax", dcLines)),
      feederBus(data.indices("feederBus", feeders, buses)) {
  if (buses == 0) throw InputError("the grid has no bus in service");
}

Grid Grid::transport() const {
  Grid relaxed = *this;
  relaxed.angles = false;
  relaxed.reactive = false;
  return relaxed;
}

Boundary::Boundary(const Message& data)
    : lower(data.reals("lower")),
      upper(data.reals("upper", size())),
      price(optionalReals(data, "price", size())),
      natural(optionalReals(data, "natural", 2)),
      wholeCost(data.number("wholeCost")),
      hasCuts(data.has("cuts")),
      cuts(records(data, "cuts", size() + 1)),
      deadCuts(records(data, "deadCuts", size() + 1)),
      deadUpper(optionalReals(data, "deadUpper", size())),
      anchors(records(data, "anchors", shared)),
      penalty(optionalReals(data, "penalty", shared)),
      anchorCosts(data.has("anchorCosts") ? data.reals("anchorCosts", count(anchors) / shared) : Reals{}) {
  if (size() < shared) throw InputError("a boundary needs P, Q and w");
}

GridPeriod::GridPeriod(const Grid& grid, const Message& data)
    : load(data.number("load")),
      baseRisk(data.number("baseRisk")),
      mostRisk(data.has("mostRisk") ? data.number("mostRisk") : infinity),
      risk(data.reals("risk", grid.switchCount())),
      loadRisk(data.reals("loadRisk", grid.buses)),
      switchPrice(data.has("switchPrice") ? data.reals("switchPrice", grid.branches) : Reals{}),
      extraMw(optionalReals(data, "extraMw", grid.buses)),
      extraMvar(optionalReals(data, "extraMvar", grid.buses)),
      marginMw(optionalReals(data, "marginMw", grid.branches)) {
  const auto start = [&](const std::string& name, Reals usual) {
    for (double& output : usual) output *= load;
    return data.has(name) ? data.reals(name, grid.units) : usual;
  };
  unitP = start("unitP", grid.pStart);
  unitQ = start("unitQ", grid.qStart);
  for (const Message& boundary : data.children("boundaries", grid.feeders)) boundaries.emplace_back(boundary);
}

std::vector<GridPeriod> readPeriods(const Grid& grid, const Message& request) {
  std::vector<GridPeriod> periods;
  for (const Message& period : request.children("periods")) periods.emplace_back(grid, period);
  if (periods.empty()) throw InputError("a request needs a period");
  return periods;
}

}  // namespace firebreak::linear
