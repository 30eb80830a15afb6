#include "linear/large/networks.h"

#include <algorithm>

#include "switching/batch/settings.h"

namespace firebreak::linear {
namespace {

// One per unit is `perUnit` of the grid's powers, which leaves `r` and `x` as they are.
Complex inPerUnit(double p, double q) { return Complex(p, q) / perUnit; }

void addRange(flow::Network& network, double low, double high, int bus, Complex injection) {
  network.controls.push_back({low / perUnit, high / perUnit, 0, bus, injection});
}

void addSupply(flow::Network& network, const Grid& grid, const Ints& states) {
  for (int u = 0; u < grid.units; ++u) {
    if (states[grid.unitSwitch(u)] == 0) continue;
    addRange(network, grid.pMin[u], grid.pMax[u], grid.unitBus[u], 1);
    if (grid.reactive) addRange(network, grid.qMin[u], grid.qMax[u], grid.unitBus[u], {0, 1});
  }
  for (int d = 0; d < grid.dcLines; ++d) {
    network.controls.push_back(
        {grid.dcMin[d] / perUnit, grid.dcMax[d] / perUnit, 0, grid.dcFrom[d], -1, grid.dcTo[d], 1});
    if (!grid.reactive) continue;
    addRange(network, grid.dcQFromMin[d], grid.dcQFromMax[d], grid.dcFrom[d], {0, 1});
    addRange(network, grid.dcQToMin[d], grid.dcQToMax[d], grid.dcTo[d], {0, 1});
  }
}

}  // namespace

double costUnit(const Grid& grid) {
  Reals weights;
  for (int i = 0; i < grid.buses; ++i) {
    if (grid.pd[i] > 0) weights.push_back(grid.weight[i]);
  }
  return perUnit * flow::typicalPrice(weights, 1);
}

flow::Network networkOf(const Grid& grid, const GridPeriod& period, const Ints& states, double riskCost) {
  flow::Network network = switching::searchNetwork(false);
  network.angles = grid.angles;
  const double unit = costUnit(grid);
  // A DC flow is the linear model without resistance, taps or reactive power.
  const double reactive = grid.reactive ? 1 : 0;
  for (int i = 0; i < grid.buses; ++i) {
    const Complex load = period.load * inPerUnit(grid.pd[i], reactive * grid.qd[i]);
    const Complex fixed = load + inPerUnit(period.extraMw[i], reactive * period.extraMvar[i]);
    network.buses.push_back(grid.reactive ? flow::Bus{fixed, inPerUnit(grid.gs[i], -grid.bs[i]), grid.wMin[i] / perUnit,
                                                      grid.wMax[i] / perUnit}
                                          : flow::Bus{fixed + grid.gs[i] / perUnit, 0, 0.5, 1.5});
    const double price = period.load * grid.pd[i] * grid.weight[i] - riskCost * period.loadRisk[i];
    if (grid.bulkShedding && load.real() > 0) network.controls.push_back({0, 1, price / unit, i, load});
  }
  addSupply(network, grid, states);
  for (int k = 0; k < grid.branches; ++k) {
    const auto rate = [&](double margin) { return std::max((grid.rate[k] - margin) / perUnit, leastRate); };
    network.branches.push_back({grid.from[k],
                                grid.to[k],
                                grid.reactive ? grid.ratio[k] : 1,
                                grid.shift[k] / perUnit,
                                {reactive * grid.r[k], grid.x[k]},
                                {},
                                {rate(period.marginMw[k]), rate(0)},
                                grid.angleMin[k] / perUnit,
                                grid.angleMax[k] / perUnit});
  }
  return network;
}

void addFeederLoads(flow::Network& network, const Grid& grid, const GridPeriod& period) {
  for (int f = 0; f < grid.feeders; ++f) {
    const Boundary& boundary = period.boundaries[f];
    const auto natural = [&](int k) {
      return std::max(std::min(boundary.natural[k], boundary.upper[k]), boundary.lower[k]);
    };
    const Complex load = inPerUnit(natural(Boundary::p), grid.reactive ? natural(Boundary::q) : 0);
    network.buses[grid.feederBus[f]].load += load;
    if (load.real() > 0)
      network.controls.push_back({0, 1, boundary.wholeCost / costUnit(grid), grid.feederBus[f], load});
  }
}

}  // namespace firebreak::linear
