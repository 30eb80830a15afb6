#include "ac/search/trial_data.h"

#include <algorithm>

namespace firebreak::search {
namespace {

// Polar equations need an admittance. This impedance drops 0.01% of the voltage for each per unit of flow.
constexpr double leastImpedance = 1e-4;

Line lineOf(const opf::GridBranch& branch) {
  const double size = std::abs(branch.impedance);
  const Complex series = 1.0 / (size < leastImpedance ? Complex(0, leastImpedance) : branch.impedance);
  return {{std::conj(series / std::norm(branch.ratio) + branch.fromShunt), std::conj(series + branch.toShunt)},
          {-std::conj(series) / branch.ratio, -std::conj(series / branch.ratio)}};
}

}  // namespace

TrialData::TrialData(const Message& period, const switching::Layout& layout)
    : grid(period.child("grid")),
      controlSwitch(period.indices("controlSwitch", count(grid.controls), count(layout.domain))),
      deadCost(period.reals("deadCost", layout.buses())),
      dearest(period.number("dearest")) {
  if (count(grid.buses) != layout.buses() || count(grid.branches) != layout.branches() || dearest <= 0) {
    throw InputError("a period does not fit the switches");
  }
  for (const opf::GridBranch& branch : grid.branches) {
    if (branch.from != layout.from[count(lines)] || branch.to != layout.to[count(lines)]) {
      throw InputError("a period's branches are not the switches'");
    }
    lines.push_back(lineOf(branch));
    links.emplace_back(branch.from, branch.to);
  }
  for (const opf::GridControl& control : grid.controls) {
    const auto& ends = control.injections;
    if (ends.empty() || ends.size() > 2 || !(control.high - control.low >= 0 && control.high - control.low < 1e30)) {
      throw InputError("a control must act at one or two buses, within finite limits");
    }
    controlLink.push_back(ends.size() == 2 ? count(links) : -1);
    if (ends.size() == 2) links.emplace_back(ends[0].bus, ends[1].bus);
    leastCost += std::min({control.price * control.low, control.price * control.high, 0.0});
  }
  for (const double cost : deadCost) leastCost += std::min(cost, 0.0);
  for (const Message& knee : period.children("knees")) {
    knees.push_back({knee.integer("bus", 0, layout.buses() - 1), knee.flag("above") ? 1 : -1, knee.number("vPu"),
                     knee.number("price")});
    if (knees.back().price <= 0) throw InputError("a knee's price must be above 0");
  }
}

}  // namespace firebreak::search
